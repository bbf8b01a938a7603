// What a release did to a family, kept as the files that it changed. Commits get a fixed date, so the family
// that it began with can be built again, with the same ids.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Repo, Sandbox } from '../../../scripts/sandbox';
import { buildFamily, copySandbox } from '../../support/fixtures';

/** By path. `null` is deleted, and `<root>` stands for the sandbox. */
export type Files = Record<string, string | { json: object } | { base64: string } | 'folder' | null>;

const dates = { GIT_AUTHOR_DATE: '1700000000 +0000', GIT_COMMITTER_DATE: '1700000000 +0000' };
let template: Sandbox | undefined;

export function datedFamily() {
  if (!template) {
    const sandbox = (template = new Sandbox());
    process.once('exit', () => sandbox.remove());
    Object.assign(sandbox.env, dates);
    buildFamily(sandbox);
    rmSync(sandbox.path('seeds'), { recursive: true });
  }
  const members = copySandbox(template);
  Object.assign(members.sandbox.env, dates);
  return members;
}

export function readFiles({ path: top, sandbox }: Repo): Files {
  const files: Files = {};
  for (const entry of readdirSync(top, { recursive: true, withFileTypes: true })) {
    const file = join(entry.parentPath, entry.name);
    const path = relative(top, file);
    const bytes = entry.isDirectory() ? undefined : readFileSync(file);
    // Reflogs still name the sandbox that this one was copied from.
    const text = bytes?.toString().replaceAll(sandbox.root, '<root>').replaceAll(template.root, '<root>');
    if (!bytes) files[path] = 'folder';
    else if (/[\0\ufffd]/.test(text)) files[path] = { base64: bytes.toString('base64') };
    else
      files[path] = path.endsWith('.json')
        ? { json: JSON.parse(text, (key, value) => (key === 'host' ? '<host>' : value)) }
        : text;
  }
  return files;
}

export function changesBetween(before: Files, after: Files): Files {
  const paths = [...new Set([...Object.keys(before), ...Object.keys(after)])].sort();
  const isImplied = (path: string) =>
    after[path] === 'folder'
      ? paths.some((other) => other.startsWith(`${path}/`) && other in after)
      : !(path in after) && dirname(path) !== '.' && !(dirname(path) in after);
  return Object.fromEntries(
    paths
      .filter((path) => !isDeepStrictEqual(before[path], after[path]) && !isImplied(path))
      .map((path) => [path, after[path] ?? null]),
  );
}

const fixtureOf = (version: string, name: string) => resolve(`test/fixtures/${version}/${name}.frozen`);

/** One line for each file. */
export function freeze(version: string, name: string, files: Files) {
  mkdirSync(dirname(fixtureOf(version, name)), { recursive: true });
  const lines = Object.entries(files).map((entry) => `${JSON.stringify(entry)}\n`);
  writeFileSync(fixtureOf(version, name), lines.join(''));
}

export function thaw(version: string, name: string, top: Repo) {
  const { sandbox } = top;
  const revive = (_: string, value: unknown) =>
    typeof value === 'string' && value.startsWith('<root>') ? sandbox.path(value.slice(6)) : value;
  for (const line of readFileSync(fixtureOf(version, name), 'utf8').trimEnd().split('\n')) {
    const [path, content] = JSON.parse(line);
    rmSync(top.file(path), { recursive: true, force: true });
    if (content === 'folder') mkdirSync(top.file(path), { recursive: true });
    else if (typeof content === 'string')
      top.write({ [path]: content.replaceAll('<root>', sandbox.root.replaceAll('\\', '/')) });
    else if (content?.json) top.write({ [path]: JSON.stringify(content.json, revive) });
    else if (content) top.write({ [path]: Buffer.from(content.base64, 'base64') });
  }
  for (const name of Object.keys(dates)) sandbox.env[name] = undefined;
}
