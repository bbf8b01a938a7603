import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { extension } from '../support/in-host';

const short = (id: string) => id.replace('superproject.', '');
const readProject = (path: string) => readFileSync(join(process.env.SUITE_PROJECT, path), 'utf8');

describe('The manifest', () => {
  let contributes, declared: string[];
  before(async () => {
    await extension().activate();
    ({ contributes } = extension().packageJSON);
    declared = contributes.commands.map(({ command }) => command).sort();
  });

  it('declares exactly the commands that are registered, and its menus and keys use no others', async () => {
    const views = Object.values(contributes.views)
      .flat()
      .map(({ id }) => `${id}.`);
    const registered = (await vscode.commands.getCommands()).filter(
      (id) => id.startsWith('superproject.') && !views.some((view) => id.startsWith(view)),
    );
    assert.deepEqual(registered.sort(), declared);
    const used = [...Object.values(contributes.menus).flat(), ...contributes.keybindings].flatMap(
      ({ command }) => command ?? [],
    );
    assert.deepEqual(
      used.filter((id) => !declared.includes(id)),
      [],
    );
  });

  it('has no setting that the reference leaves out', () => {
    const reference = readProject('docs/commands.md');
    assert.deepEqual(
      Object.keys(contributes.configuration.properties).filter((key) => !reference.includes(`\`${key}\``)),
      [],
    );
  });

  it('has keys that no other command has', async () => {
    const defaults = (
      await vscode.workspace.openTextDocument(vscode.Uri.parse('vscode://defaultsettings/keybindings.json'))
    ).getText();
    const users = [...defaults.matchAll(/"key": "ctrl\+alt\+h[ "].*?"command": "([^"]+)"/g)].map(
      ([, command]) => command,
    );
    assert.deepEqual(
      users.map(short).sort(),
      contributes.keybindings
        .filter(({ key }) => key.startsWith('ctrl+alt+h'))
        .map(({ command }) => short(command))
        .sort(),
    );
  });

  it('has a palette of at most 30 entries', () => {
    const hidden = contributes.menus.commandPalette.filter(({ when }) => when === 'false');
    assert.ok(declared.length - hidden.length <= 30, `${declared.length - hidden.length} entries`);
  });

  it('has the pictures of its walkthrough', () => {
    for (const { media } of contributes.walkthroughs[0].steps)
      assert.ok(existsSync(join(extension().extensionPath, media.image)), media.image);
  });
});
