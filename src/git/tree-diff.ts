// Which paths differ between trees, the index and the work tree.
import { runCached } from './facts';
import { type Entry, isGitlink } from './objects';
import { asLines, isNullId, literal, recordsOf } from './records';
import { type Checkout, type Repository, run } from './repository';

export interface PathChange {
  readonly path: string;
  readonly before?: Entry;
  readonly after?: Entry;
}

export interface TreeChange extends PathChange {
  /** Set when several commits were compared at once. */
  readonly commit: string;
}

export const pinOf = (entry: Entry | undefined): string | undefined =>
  isGitlink(entry) ? entry?.id : undefined;

export const isPin = ({ before, after }: PathChange): boolean => isGitlink(before) || isGitlink(after);

export const rawDiffOptions = ['-z', '--raw', '--no-abbrev', '--no-renames', '--ignore-submodules=dirty'];

/** `:<old mode> <new mode> <old id> <new id> <letter>`, and the path that follows it. */
export function parseRawChange(record: string, path: string): PathChange {
  const entry = (mode = '', id = ''): Entry | undefined => (isNullId(mode) ? undefined : { mode, id });
  const [oldMode, newMode, oldId, newId] = record.slice(1).split(' ');
  return { path, before: entry(oldMode, oldId), after: entry(newMode, newId) };
}

// <commit> NUL, then for each path <change> NUL <path> NUL
function parseRawDiff(output: Buffer): TreeChange[] {
  const changes: TreeChange[] = [];
  const records = recordsOf(output).values();
  let commit = '';
  for (const record of records) {
    if (record.startsWith(':'))
      changes.push({ commit, ...parseRawChange(record, records.next().value ?? '') });
    else commit = record;
  }
  return changes;
}

export async function diffTrees(repository: Repository, from: string, to: string): Promise<TreeChange[]> {
  const args = ['diff-tree', '-r', ...rawDiffOptions, from, to, '--'];
  return parseRawDiff((await runCached(repository, [from, to], args)).stdout);
}

/** From a tree to the index. */
export async function diffIndex(repository: Repository, from: string): Promise<TreeChange[]> {
  return parseRawDiff(
    (await run(repository, ['diff-index', '--cached', ...rawDiffOptions, from, '--'])).stdout,
  );
}

/** From a tree to the tracked files on disk. */
export async function diffWorkTree(checkout: Checkout, from: string): Promise<TreeChange[]> {
  const args = ['--no-optional-locks', 'diff', ...rawDiffOptions, from, '--'];
  return parseRawDiff((await run(checkout, args)).stdout);
}

/** What changes from the first commit of each pair to the second, in one process. They need not be related. */
export async function diffPairs(
  repository: Repository,
  pairs: readonly (readonly [from: string, to: string])[],
  paths: readonly string[] = [],
): Promise<TreeChange[]> {
  if (pairs.length === 0) return [];
  const input = asLines(pairs.map(([from, to]) => `${to} ${from}`));
  return parseRawDiff(
    (
      await run(repository, ['diff-tree', '--stdin', '-r', ...rawDiffOptions, '--', ...paths.map(literal)], {
        input,
      })
    ).stdout,
  );
}

/** What changes from each commit to the next in the list. */
export const diffInSequence = (
  repository: Repository,
  commits: readonly string[],
  paths?: readonly string[],
): Promise<TreeChange[]> =>
  diffPairs(
    repository,
    commits.slice(1).map((commit, at) => [commits[at] ?? '', commit]),
    paths,
  );
