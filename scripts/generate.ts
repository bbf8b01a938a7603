// Writes the commands of src/catalog/ into package.json and docs/commands.md. With --check, it only says what is stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { catalog, commandNames } from '../src/catalog';
import { type Declaration, fieldsOf, hasTwin, placesIn } from '../src/catalog/declaration';
import { jobs } from '../src/catalog/jobs';
import { conditions, type Menus, submenus } from '../src/catalog/places';

const idOf = (name: string): string => `superproject.${name}`;

function contributions(): object {
  const [commands, keybindings]: [object[], object[]] = [[], []];
  const menus: Record<string, object[]> = {};
  const add = (menu: string, item: object): unknown => (menus[menu] ??= []).push(item);
  const place = (where: Menus | undefined, item: object, twin = item): void => {
    for (const { menus: names, when, groups, usesTwin } of placesIn(where))
      for (const menu of names)
        for (const [group, submenu] of groups.map((one) => one.split('/').reverse()))
          add(submenu ? idOf(submenu) : menu, { ...(usesTwin ? twin : item), when, group });
  };
  for (const name of commandNames) {
    const usual = Object.values(jobs).some(({ variants }) => name in variants)
      ? 'never'
      : 'mayHaveRepository';
    const { title, shortTitle, icon, key, palette = usual, menus: where } = catalog[name];
    const [command, twin] = [idOf(name), idOf(`root.${name}`)];
    const look = { title, category: 'Superproject', icon: icon && `$(${icon})` };
    commands.push({ command, ...look, shortTitle });
    if (palette !== 'always') add('commandPalette', { command, when: conditions[palette] });
    if (hasTwin(catalog[name])) {
      commands.push({ command: twin, ...look });
      add('commandPalette', { command: twin, when: conditions.never });
    }
    if (key) keybindings.push({ command, ...key, when: conditions[key.when] });
    place(where, { command }, { command: twin });
  }
  for (const [name, { title, palette = 'mayHaveRepository', menus: where }] of Object.entries(jobs)) {
    const command = idOf(`choose.${name}`);
    commands.push({ command, title, category: 'Superproject' });
    if (palette !== 'always') add('commandPalette', { command, when: conditions[palette] });
    place(where, { command });
  }
  for (const [name, submenu] of Object.entries(submenus)) place(submenu.menus, { submenu: idOf(name) });
  const labels = Object.entries(submenus).map(([name, { label }]) => ({ id: idOf(name), label }));
  return { commands, submenus: labels, menus, keybindings };
}

function withContributions(text: string): string {
  const manifest = JSON.parse(text) as { contributes: object };
  Object.assign(manifest.contributes, contributions());
  return `${JSON.stringify(manifest, undefined, 2)}\n`;
}

const noted = (name: string, ...notes: (string | undefined)[]): string =>
  `\`${name}\`${notes.some(Boolean) ? ` (${notes.filter(Boolean).join('; ')})` : ''}`;

function fieldCells(name: string, declaration: Declaration): string {
  const { required = {}, optional = {}, oneOf = [], notes = {} } = declaration;
  const fields = fieldsOf(declaration);
  const stray = [...Object.keys(notes), ...oneOf].find((field) => !(field in fields));
  if (stray)
    throw new Error(`The declaration of ${name} mentions '${stray}', which is not one of its fields.`);
  const describe = (field: string): string => {
    const words = typeof fields[field] === 'object' ? fields[field].filter(Boolean) : [];
    return noted(field, words.map((word) => `\`${word}\``).join(', '), notes[field]);
  };
  const needed = [...Object.keys(required).map(describe), oneOf.map(describe).join(' or ')];
  const others = Object.keys(optional).filter((field) => !oneOf.includes(field));
  return `${needed.filter(Boolean).join(', ')} | ${others.map(describe).join(', ')}`;
}

/** Commands with the same fields share a row. */
function withTable(text: string): string {
  const rows = new Map<string, string[]>();
  for (const name of commandNames) {
    const cells = fieldCells(name, catalog[name]);
    rows.set(cells, [...(rows.get(cells) ?? []), noted(name, catalog[name].note)]);
  }
  const lines = [...rows].map(([cells, names]) => `| ${names.join(', ')} | ${cells} |\n`.replace(/ +/g, ' '));
  const table = /(?<=^\| Command \| Required \| Optional \|\n.*\n)(\|.*\n)*/m;
  if (!table.test(text))
    throw new Error('docs/commands.md has lost the heading row of its table. Restore it.');
  return text.replace(table, () => lines.join(''));
}

for (const [name, update] of Object.entries({
  'package.json': withContributions,
  'docs/commands.md': withTable,
})) {
  const path = join(__dirname, '..', name);
  const text = readFileSync(path, 'utf8');
  const fresh = update(text);
  if (fresh === text) continue;
  if (process.argv.includes('--check')) {
    console.error(`${name} does not agree with src/catalog/. Run npm run generate.`);
    process.exitCode = 1;
  } else writeFileSync(path, fresh);
}
