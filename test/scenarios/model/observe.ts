// What the sandbox holds, read from the disk and with plain git. All paths count from the sandbox.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import type { Sandbox } from '../../../scripts/sandbox';

/** Everything that the user writes holds one of these, which upstream never does. */
export const tokenPattern = /precious-\d+-/g;

/** The user's clone, its second worktree, and where that is while the user has renamed it. */
export const folders = { main: 'p', second: 'w', renamed: 'renamed' };

export interface GitDir {
  head: string;
  /** Branches and the stash. A linked worktree has none of its own. */
  refs: Record<string, string>;
  config: string;
  index: string;
  /** In a merge, rebase, cherry-pick or revert. */
  isStopped: boolean;
}

export interface Observation {
  /** Every file and link of the family outside its git directories. */
  files: Record<string, string>;
  repositories: Record<string, GitDir>;
  /** Every folder with a `.git`, and the git directory that it leads to. */
  checkouts: Record<string, string>;
  /** Every git directory that has objects, also those that Superproject has put away. */
  stores: string[];
  tokensOnDisk: Set<string>;
}

const textOf = (file: string) => (existsSync(file) ? readFileSync(file, 'latin1') : '');
const pathOf = (sandbox: Sandbox, file: string) => relative(sandbox.root, file).replaceAll(sep, '/');
export const isWithin = (folder: string, path: string) => `${path}/`.startsWith(`${folder}/`);

export const inGitDir = (sandbox: Sandbox, gitDir: string, args: string[], input?: string) =>
  sandbox
    .at(gitDir)
    .bytes(['--git-dir=.', '--work-tree=.', ...args], input)
    .toString('latin1');

const listFiles = (folder: string) =>
  existsSync(folder)
    ? readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name))
    : [];

/** Loose and packed. A process for each repository at each step would double the time. */
export function readRefs(gitDir: string, wanted = /^refs\//): Record<string, string> {
  const packed = [...textOf(join(gitDir, 'packed-refs')).matchAll(/^(\w+) (.*)$/gm)];
  const refs = [
    ...packed.map(([, id, name]) => [name, id]),
    ...listFiles(join(gitDir, 'refs')).map((file) => [
      relative(gitDir, file).replaceAll(sep, '/'),
      textOf(file).trim(),
    ]),
  ];
  return Object.fromEntries(refs.filter(([name]) => wanted.test(name)));
}

export function observe(sandbox: Sandbox): Observation {
  const seen: Observation = {
    files: {},
    repositories: {},
    checkouts: {},
    stores: [],
    tokensOnDisk: new Set(),
  };
  /** `kept` is all that lies below `superproject/` in a git directory, in whatever form. */
  const walk = (folder: string, kind: 'work' | 'git' | 'kept') => {
    const path = pathOf(sandbox, folder);
    const entries = readdirSync(folder, { withFileTypes: true });
    const has = (name: string) => entries.some((entry) => entry.name === name);
    const isGitDir = kind !== 'work' && has('HEAD') && (has('objects') || has('commondir'));
    if (isGitDir && has('objects')) seen.stores.push(path);
    if (isGitDir && kind === 'git') seen.repositories[path] = readRepository(sandbox, path);
    for (const entry of entries) {
      const { name } = entry;
      const file = join(folder, name);
      const isLink = name === '.git' && kind === 'work';
      if (isLink)
        seen.checkouts[path] = pathOf(
          sandbox,
          entry.isDirectory() ? file : resolve(folder, textOf(file).slice('gitdir: '.length).trim()),
        );
      if (entry.isDirectory()) {
        if (isGitDir && ['objects', 'refs', 'logs'].includes(name)) continue;
        walk(file, isLink ? 'git' : isGitDir && name === 'superproject' ? 'kept' : kind);
      } else if (kind !== 'git') {
        const text = entry.isSymbolicLink() ? `-> ${readlinkSync(file)}` : textOf(file);
        if (kind === 'work') seen.files[pathOf(sandbox, file)] = text;
        for (const token of text.match(tokenPattern) ?? []) seen.tokensOnDisk.add(token);
      }
    }
  };
  for (const name of Object.values(folders))
    if (existsSync(sandbox.path(name))) walk(sandbox.path(name), 'work');
  return seen;
}

const indexes = new Map<string, string>();
const signsOfStop = ['MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD', 'rebase-merge', 'rebase-apply'];

function readRepository(sandbox: Sandbox, gitDir: string): GitDir {
  const at = (name: string) => sandbox.path(gitDir, name);
  const settings = textOf(at('config'))
    .split('\n')
    .filter((line) => line.includes('='));
  const key = createHash('sha1')
    .update(textOf(at('index')))
    .digest('hex');
  if (!indexes.has(key)) indexes.set(key, inGitDir(sandbox, gitDir, ['ls-files', '--stage']));
  return {
    head: textOf(at('HEAD')).trim(),
    refs: readRefs(at(''), /^refs\/(heads\/|stash$)/),
    config: settings.sort().join('\n'),
    index: indexes.get(key),
    isStopped: signsOfStop.some((name) => existsSync(at(name))),
  };
}

/** The bytes of all that is neither the family nor a server. */
export function observeOutside(sandbox: Sandbox) {
  const others = readdirSync(sandbox.root, { withFileTypes: true })
    .filter(({ name }) => ![...Object.values(folders), 'remotes'].includes(name))
    .flatMap((entry) =>
      entry.isDirectory() ? listFiles(sandbox.path(entry.name)) : sandbox.path(entry.name),
    );
  return Object.fromEntries(others.map((file) => [pathOf(sandbox, file), textOf(file)]));
}

/** Those of the tokens and commit ids that are in no work tree, index, ref, stash or journal. */
export function listLost(sandbox: Sandbox, seen: Observation, wanted: Iterable<string>) {
  const lost = new Set([...wanted].filter((one) => !seen.tokensOnDisk.has(one)));
  for (const gitDir of seen.stores) {
    if (lost.size === 0) break;
    // Reflogs expire, so only that of the stash counts.
    const stashes = textOf(sandbox.path(gitDir, 'logs/refs/stash')).match(/(?<=^\w+ )\w+/gm) ?? [];
    const ids = inGitDir(sandbox, gitDir, [
      ...['rev-list', '--objects', '--no-object-names', '--all', '--indexed-objects'],
      ...stashes,
    ]);
    for (const id of ids.split('\n')) lost.delete(id);
    if (![...lost].some((one) => one.startsWith('precious'))) continue;
    for (const token of inGitDir(sandbox, gitDir, ['cat-file', '--batch'], ids).match(tokenPattern) ?? [])
      lost.delete(token);
  }
  return [...lost];
}
