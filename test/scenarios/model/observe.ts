// What the user's clone holds, read from the disk and with plain git.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Repo } from '../../../scripts/sandbox';

/** Everything that the user writes holds one of these, which upstream never does. */
export const tokenPattern = /precious-\d+-/g;

export interface Observation {
  /** Every file and link outside the git directories. */
  files: Record<string, string>;
  /** HEAD, branches, stash, config and index of each git directory. */
  repositories: Record<string, { links: string; index: string }>;
  /** Every folder with a `.git`, from the top. */
  checkouts: string[];
  tokensOnDisk: Set<string>;
}

const textOf = (file: string) => (existsSync(file) ? readFileSync(file, 'latin1') : '');

export const inGitDir = (top: Repo, gitDir: string, args: string[], input?: string) =>
  top
    .at(gitDir)
    .bytes(['--git-dir=.', '--work-tree=.', ...args], input)
    .toString('latin1');

const indexes = new Map<string, string>();

export function observe(top: Repo): Observation {
  const seen: Observation = { files: {}, repositories: {}, checkouts: [], tokensOnDisk: new Set() };
  const collect = (text: string) =>
    text.match(tokenPattern)?.forEach((token) => seen.tokensOnDisk.add(token));
  const walk = (folder: string, isGits: boolean) => {
    const path = relative(top.path, folder);
    if (isGits && existsSync(join(folder, 'objects')) && existsSync(join(folder, 'HEAD')))
      seen.repositories[path] = readRepository(top, path);
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const file = join(folder, entry.name);
      if (entry.name === '.git' && !isGits) seen.checkouts.push(path);
      if (entry.isDirectory()) {
        if (!isGits || !['objects', 'refs', 'logs'].includes(entry.name))
          walk(file, isGits || entry.name === '.git');
        continue;
      }
      const text = entry.isSymbolicLink() ? `-> ${readlinkSync(file)}` : textOf(file);
      if (!isGits) seen.files[relative(top.path, file)] = text;
      if (!isGits || file.includes('/superproject/journal/')) collect(text);
    }
  };
  walk(top.path, false);
  return seen;
}

function readRepository(top: Repo, gitDir: string) {
  const at = (...parts: string[]) => join(top.path, gitDir, ...parts);
  const branches = readdirSync(at('refs/heads')).map((name) => `${name} ${textOf(at('refs/heads', name))}`);
  const config = textOf(at('config'))
    .split('\n')
    .filter((line) => line.includes('='));
  const key = createHash('sha1')
    .update(textOf(at('index')))
    .digest('hex');
  if (!indexes.has(key)) indexes.set(key, inGitDir(top, gitDir, ['ls-files', '--stage']));
  return {
    links: [textOf(at('HEAD')), textOf(at('refs/stash')), ...branches, ...config.sort()].join('\n'),
    index: indexes.get(key),
  };
}

/** Those of the tokens and commit ids that are in no work tree, index, ref, stash or journal. */
export function listLost(top: Repo, seen: Observation, wanted: Iterable<string>) {
  const lost = new Set([...wanted].filter((one) => !seen.tokensOnDisk.has(one)));
  for (const gitDir of Object.keys(seen.repositories)) {
    if (lost.size === 0) break;
    // Reflogs expire, so only that of the stash counts.
    const stashes = textOf(top.file(`${gitDir}/logs/refs/stash`)).match(/(?<=^\w+ )\w+/gm) ?? [];
    const ids = inGitDir(top, gitDir, [
      'rev-list',
      '--objects',
      '--no-object-names',
      '--all',
      '--indexed-objects',
      ...stashes,
    ]);
    for (const id of ids.split('\n')) lost.delete(id);
    if (![...lost].some((one) => one.startsWith('precious'))) continue;
    for (const token of inGitDir(top, gitDir, ['cat-file', '--batch'], ids).match(tokenPattern) ?? [])
      lost.delete(token);
  }
  return [...lost];
}
