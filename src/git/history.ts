import { offline } from './environment';
import type { Entry } from './objects';
import { asLines, isNullId, linesOf, recordsOf } from './records';
import { type Checkout, type Repository, run, runText } from './repository';

export interface Commit {
  readonly id: string;
  readonly subject: string;
}

/** Commits that `tips` reach and nothing else does. `tips` may, and `notIn` must, be selectors such as `--remotes`. */
export interface Range {
  readonly tips: readonly string[];
  readonly not?: readonly string[];
  readonly notIn?: readonly string[];
  readonly limit?: number;
  readonly options?: readonly string[];
}

/** The refs that, as far as is known here, came from a remote. */
export const knownToRemotes = ['--remotes', '--tags', '--glob=refs/superproject/pins'];

async function revList(
  repository: Repository,
  range: Range,
  format: readonly string[] = [],
): Promise<string[]> {
  if (range.tips.length === 0) return [];
  const limit = range.limit === undefined ? [] : [`--max-count=${range.limit}`];
  const isSelector = (tip: string): boolean => tip.startsWith('--');
  const options = [
    ...format,
    ...limit,
    ...(range.options ?? []),
    '--ignore-missing',
    ...range.tips.filter(isSelector),
  ];
  const input = asLines([
    ...range.tips.filter((tip) => !isSelector(tip)),
    ...(range.not ?? []).map((id) => `^${id}`),
  ]);
  const { stdout } = await run(
    repository,
    ['rev-list', ...options, '--stdin', '--not', ...(range.notIn ?? []), '--'],
    { input, env: offline },
  );
  return linesOf(stdout);
}

/** Newest first. Names that are not here are passed over. */
export const listCommitIds = (repository: Repository, range: Range): Promise<string[]> =>
  revList(repository, range);

export async function listCommits(repository: Repository, range: Range): Promise<Commit[]> {
  const lines = await revList(repository, range, [
    '--no-commit-header',
    '--encoding=UTF-8',
    '--format=%H %s',
  ]);
  return lines.map((line) => ({
    id: line.slice(0, line.indexOf(' ')),
    subject: line.slice(line.indexOf(' ') + 1),
  }));
}

export async function isAncestor(
  repository: Repository,
  ancestor: string,
  descendant: string,
): Promise<boolean> {
  if (ancestor === descendant) return true;
  const args = ['merge-base', '--is-ancestor', ancestor, descendant];
  return (await run(repository, args, { expect: [0, 1], env: offline })).exitCode === 0;
}

export interface Distance {
  readonly ahead: number;
  readonly behind: number;
}

/** How far `commit` is from `base`. */
export async function distance(repository: Repository, base: string, commit: string): Promise<Distance> {
  if (base === commit) return { ahead: 0, behind: 0 };
  const counts = await runText(
    repository,
    ['rev-list', '--left-right', '--count', `${base}...${commit}`, '--'],
    { env: offline },
  );
  const [behind = 0, ahead = 0] = counts.split('\t').map(Number);
  return { ahead, behind };
}

/** The commits up to `commit` that only a detached HEAD keeps: no branch, tag or pin of ours, nor `other`. */
export const listUnreferenced = (repository: Repository, commit: string, other?: string): Promise<string[]> =>
  listCommitIds(repository, {
    tips: [commit],
    not: other === undefined ? [] : [other],
    notIn: ['--branches', ...knownToRemotes],
  });

/** The commits in the range, oldest first, and those just outside it that they build on. */
export async function splitAtBoundary(
  repository: Repository,
  range: Range,
): Promise<{ inside: string[]; boundary: string[] }> {
  const lines = await revList(repository, range, ['--boundary']);
  return {
    inside: lines.filter((line) => !line.startsWith('-')).reverse(),
    boundary: lines.filter((line) => line.startsWith('-')).map((line) => line.slice(1)),
  };
}

export interface TreeChange {
  /** Set when several commits were compared at once. */
  readonly commit: string;
  readonly path: string;
  readonly before?: Entry;
  readonly after?: Entry;
}

const rawDiffOptions = ['-z', '--raw', '--no-abbrev', '--no-renames', '--ignore-submodules=dirty'];

// <commit> NUL, then for each path :<old mode> <new mode> <old id> <new id> <letter> NUL <path> NUL
function parseRawDiff(output: Buffer): TreeChange[] {
  const changes: TreeChange[] = [];
  const records = recordsOf(output).values();
  const entry = (mode = '', id = ''): Entry | undefined => (isNullId(mode) ? undefined : { mode, id });
  let commit = '';
  for (const record of records) {
    if (!record.startsWith(':')) {
      commit = record;
      continue;
    }
    const [oldMode, newMode, oldId, newId] = record.slice(1).split(' ');
    changes.push({
      commit,
      path: records.next().value ?? '',
      before: entry(oldMode, oldId),
      after: entry(newMode, newId),
    });
  }
  return changes;
}

export async function diffTrees(repository: Repository, from: string, to: string): Promise<TreeChange[]> {
  return parseRawDiff((await run(repository, ['diff-tree', '-r', ...rawDiffOptions, from, to, '--'])).stdout);
}

/** From a tree to the index. */
export async function diffIndex(repository: Repository, from: string): Promise<TreeChange[]> {
  return parseRawDiff(
    (await run(repository, ['diff-index', '--cached', ...rawDiffOptions, from, '--'])).stdout,
  );
}

/** From a tree to the tracked files on disk. */
export async function diffWorkTree(checkout: Checkout, from: string): Promise<TreeChange[]> {
  const args = [
    '--no-optional-locks',
    '-c',
    'diff.autoRefreshIndex=true',
    'diff',
    '--no-relative',
    ...rawDiffOptions,
    from,
    '--',
  ];
  return parseRawDiff((await run(checkout, args)).stdout);
}

/** What changes from each commit to the next in the list, in one process. They need not be related. */
export async function diffInSequence(
  repository: Repository,
  commits: readonly string[],
): Promise<TreeChange[]> {
  const pairs = commits.slice(1).map((commit, at) => `${commit} ${commits[at] ?? ''}`);
  if (pairs.length === 0) return [];
  return parseRawDiff(
    (await run(repository, ['diff-tree', '--stdin', '-r', ...rawDiffOptions], { input: asLines(pairs) }))
      .stdout,
  );
}
