// What has become of a merge, rebase, cherry-pick or revert since we last saw it. A terminal may have finished it,
// or aborted it and begun the same again, which leaves git's own notes just as they were. HEAD's reflog tells.
import { ignoreGitError } from '../base/errors';
import { describeCommit, describeCommits, isAncestor, isMaking, readReflog } from './history';
import { branchRef, type Head, isAt } from './refs';
import type { Repository } from './repository';
import { diffTrees } from './tree-diff';
import { readOrigHead, readTarget, readUnfinished, type Unfinished } from './unfinished';

/** One that is running or stopped. */
export interface Begun {
  readonly from: Head;
  /** Both are known once it has stopped. */
  readonly verb?: Unfinished;
  readonly target?: string;
  /** The newest entries of HEAD's reflog when we last saw it. */
  readonly logged?: readonly string[];
}

type LogEntry = Awaited<ReturnType<typeof readReflog>>[number];

const lineOf = ({ id, time, action }: LogEntry): string => `${id} ${time} ${action}`;

const readLog = (repository: Repository): Promise<LogEntry[]> =>
  readReflog(repository, '--max-count=1000', 'HEAD');

/** Entries may be alike, so all of the newest one's second mark the place. */
export async function markLog(repository: Repository): Promise<string[]> {
  const log = await readLog(repository);
  return log.filter(({ time }) => time === log[0]?.time).map(lineOf);
}

/** Oldest first. Without a mark, or if that has expired, they are those since HEAD was last at the start. */
async function readLogSince(repository: Repository, { from, logged = [] }: Begun): Promise<LogEntry[]> {
  const log = await readLog(repository);
  const lines = log.map(lineOf);
  const [newest] = logged;
  const alike = lines.flatMap((line, at) => (line === newest ? at : []));
  const at =
    alike.at(-logged.filter((line) => line === newest).length) ??
    log.findIndex(({ id }) => id === from.commit);
  return log.slice(0, Math.max(at, 0)).reverse();
}

const phaseOf = ({ action }: LogEntry): string | undefined =>
  /^(?:rebase|pull)[^:]*\((start|abort|finish)\)/.exec(action)?.[1];

/** An abort is logged as a reset. Our own Abort, if that was undone, has left other entries. */
const endsStop = ({ action }: LogEntry): boolean => action.startsWith('reset: ') || isMaking(action);

/** Whether git is still in that very operation. */
export async function isStillStopped(repository: Repository, begun: Begun): Promise<boolean> {
  const verb = await readUnfinished(repository);
  if (!verb || !isAt(await readOrigHead(repository), begun.from)) return false;
  if (!begun.verb) return true;
  if (verb !== begun.verb || (await readTarget(repository, verb)) !== begun.target) return false;
  // A series of picks or reverts is known by where it began.
  if (!begun.logged || begun.target === begun.from.commit) return true;
  const since = await readLogSince(repository, begun);
  return !since.some(verb === 'rebase' ? phaseOf : endsStop);
}

/** The commit in which it has ended. Nothing if it was aborted, or nothing shows it. */
export async function findOutcome(
  repository: Repository,
  begun: Begun,
  /** The commits that it has made in submodules. */
  results: ReadonlySet<string | undefined>,
  /** Where a rebase has noted that its list ended. */
  noted?: string,
): Promise<string | undefined> {
  const { from, verb, target = '' } = begun;
  const since = await readLogSince(repository, begun);
  if (verb === 'rebase') {
    const own = since[0] && phaseOf(since[0]) === 'start' ? since.slice(1) : since;
    const end = own.findIndex(phaseOf);
    // A rebase without a branch logs no finish, and nothing at all after a last commit by hand.
    if (end < 0 && from.branch === undefined && noted !== undefined) return noted;
    const last = end < 0 ? own.findLast(({ action }) => action.startsWith('rebase')) : own[end];
    const isFinished = last && (phaseOf(last) ?? (from.branch === undefined && 'finish')) === 'finish';
    return isFinished && (await isAncestor(repository, target, last.id).catch(ignoreGitError))
      ? last.id
      : undefined;
  }
  if (verb === 'merge' && since.length === 0) return findMergeCommit(repository, begun);
  const first = since.find(endsStop);
  if (!first || !isMaking(first.action)) return undefined;
  const made = await describeCommit(repository, first.id);
  if (made.parents[0] !== from.commit) return undefined;
  if (verb === 'merge') return made.parents.includes(target) ? made.id : undefined;
  if (verb === 'cherry-pick') return first.action.startsWith('commit (cherry-pick)') ? made.id : undefined;
  // The commit that ends a revert is logged like any other, so only its message or its pins show what it is.
  if (made.message.match(/\b[0-9a-f]{7,}\b/g)?.some((id) => target.startsWith(id))) return made.id;
  const changes = await diffTrees(repository, `${made.id}^`, made.id);
  return changes.some(({ after }) => after && results.has(after.id)) ? made.id : undefined;
}

/** Where HEAD's reflog is off or has expired, a merge commit still shows by its parents. */
async function findMergeCommit(
  repository: Repository,
  { from, target = '' }: Begun,
): Promise<string | undefined> {
  const merges = await describeCommits(repository, {
    tips: [from.branch === undefined ? 'HEAD' : branchRef(from.branch)],
    not: [from.commit ?? ''],
    options: ['--first-parent', '--merges'],
  });
  return merges.find(({ parents }) => parents[0] === from.commit && parents.includes(target))?.id;
}
