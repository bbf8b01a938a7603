import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { exists, readIfPresent } from '../disk/files';
import { offline } from '../process/environment';
import { runCached } from './facts';
import { asLines, linesOf, shortId, splitFields } from './records';
import { type Repository, run } from './repository';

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

/** The refs that surely came from a remote. `knownToRemotes` adds the tags, which usually did. */
export const fromRemotes = ['--remotes', '--glob=refs/superproject/pins'];
export const knownToRemotes = [...fromRemotes, '--tags'];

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
  const lines = await revList(repository, range, ['--no-commit-header', '--format=%H %s']);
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
  return (
    (await runCached(repository, [ancestor, descendant], args, { expect: [0, 1], env: offline })).exitCode ===
    0
  );
}

export async function findMergeBase(
  repository: Repository,
  one: string,
  other: string,
): Promise<string | undefined> {
  const args = ['merge-base', one, other];
  return linesOf(
    (await runCached(repository, [one, other], args, { expect: [0, 1], env: offline })).stdout,
  )[0];
}

/** The newest commit of HEAD that `upstream` has ever had, by its reflog. */
export async function findForkPoint(repository: Repository, upstream: string): Promise<string | undefined> {
  const args = ['merge-base', '--fork-point', upstream, 'HEAD'];
  return linesOf((await run(repository, args, { expect: [0, 1], env: offline })).stdout)[0];
}

export interface CommitDetails extends Commit {
  readonly parents: readonly string[];
  readonly author: string;
  readonly email: string;
  /** When it was written, in seconds since 1970. A rebase keeps that. */
  readonly time: number;
  readonly message: string;
}

export async function describeCommits(repository: Repository, range: Range): Promise<CommitDetails[]> {
  const lines = await revList(repository, range, [
    '--no-commit-header',
    '--format=%H%x00%P%x00%an%x00%ae%x00%at%x00%s%x00%B%x00%x00',
  ]);
  return `${lines.join('\n')}\n`
    .split(/\0\0\n(?=[0-9a-f]{40}|$)/)
    .slice(0, -1)
    .map((record) => {
      const [id = '', parents = '', author = '', email = '', time, subject = '', message = ''] =
        record.split('\0');
      return {
        id,
        parents: parents.split(' ').filter(Boolean),
        author,
        email: email.toLowerCase(),
        time: Number(time),
        subject,
        message: message.trim(),
      };
    });
}

/** Those that none of the others builds on. */
export function newestOf(commits: readonly CommitDetails[]): CommitDetails[] {
  const older = new Set(commits.flatMap(({ parents }) => parents));
  return commits.filter(({ id }) => !older.has(id));
}

export async function describeCommit(repository: Repository, id: string): Promise<CommitDetails> {
  const [commit] = await describeCommits(repository, { tips: [id], limit: 1 });
  if (!commit) throw new Refusal(`Commit ${shortId(id)} is not here. Fetch first.`);
  return commit;
}

/** Where these refs have been, and what took them there. */
export async function readReflog(
  repository: Repository,
  ...refs: string[]
): Promise<{ id: string; time: string; action: string }[]> {
  const { stdout } = await run(repository, [
    'log',
    '--walk-reflogs',
    '--ignore-missing',
    '--date=unix',
    '--format=%H %gd %gs',
    ...refs,
    '--',
  ]);
  return linesOf(stdout).map((line) => {
    // <id> <ref>@{<time>} <action>
    const [[id = '', selector = ''], action] = splitFields(line, 2);
    return { id, time: selector.slice(selector.lastIndexOf('{') + 1, -1), action };
  });
}

export interface Distance {
  readonly ahead: number;
  readonly behind: number;
}

/** How far `commit` is from `base`. */
export async function distance(repository: Repository, base: string, commit: string): Promise<Distance> {
  if (base === commit) return { ahead: 0, behind: 0 };
  const args = ['rev-list', '--left-right', '--count', `${base}...${commit}`, '--'];
  const { stdout } = await runCached(repository, [base, commit], args, { env: offline });
  const [behind = 0, ahead = 0] = stdout.toString().split('\t').map(Number);
  return { ahead, behind };
}

/** Whether `tip` has commits beyond `base` that no remote is known to have. A tag proves nothing: it may be the user's own. */
export async function hasUnsharedCommits(
  repository: Repository,
  tip: string,
  base: string,
): Promise<boolean> {
  return (
    (await listCommitIds(repository, { tips: [tip], not: [base], notIn: fromRemotes, limit: 1 })).length > 0
  );
}

export const isShallow = ({ commonDir }: Repository): Promise<boolean> => exists(join(commonDir, 'shallow'));

/** The commits at which a shallow clone's history ends. */
export const listCuts = async ({ commonDir }: Repository): Promise<string[]> =>
  linesOf((await readIfPresent(join(commonDir, 'shallow'))) ?? Buffer.alloc(0));

/** Whether a shallow clone's history ends before the two commits meet, so that their order is unknown. */
export async function isCutBetween(repository: Repository, one: string, other: string): Promise<boolean> {
  const cuts = await listCuts(repository);
  if (cuts.length === 0) return false;
  const apart = await mapLimited(
    [
      [one, other],
      [other, one],
    ],
    ([tip = '', not = '']) => listCommitIds(repository, { tips: [tip], not: [not] }),
  );
  return apart.every(({ length }) => length > 0) && apart.flat().some((id) => cuts.includes(id));
}

/** Whether a line of a reflog tells of a new commit. */
export const isMaking = (action: string): boolean =>
  /^(commit|cherry-pick|revert)\b|^am: |^[^:]*\((pick|continue|reword|squash|fixup)\):|: Merge made by/.test(
    action,
  );

/** Whether the newest entry of a ref's log is a commit that was made in this clone. */
export async function endsInOwnCommit(repository: Repository, ref: string): Promise<boolean> {
  const [newest] = await readReflog(repository, '--max-count=1', ref);
  return isMaking(newest?.action ?? '');
}

/** The commits up to `commit` that only a detached HEAD keeps: no branch, tag or pin of ours, nor `other`. */
export async function listUnreferenced(
  repository: Repository,
  commit: string,
  other?: string,
): Promise<string[]> {
  const commits = await listCommitIds(repository, {
    tips: [commit],
    not: other === undefined ? [] : [other],
    notIn: ['--branches', ...knownToRemotes],
  });
  const cuts = commits.length > 0 ? await listCuts(repository) : [];
  if (!commits.some((id) => cuts.includes(id))) return commits;
  // A cut history hides that a branch of the server reaches them. Only what was made here is surely nowhere else.
  const log = await readReflog(repository, 'HEAD', 'refs/superproject/rewritten');
  const made = new Set(log.flatMap(({ id, action }) => (isMaking(action) ? id : [])));
  return commits.slice(0, commits.findLastIndex((id) => made.has(id)) + 1);
}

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
