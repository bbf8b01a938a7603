// Merges, rebases, cherry-picks and reverts: what they are going to write, and how they end.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { type Fix, GitError, ignoreGitError, Refusal, throwIfCancelled, wasKilled } from '../base/errors';
import type { Task } from '../base/task';
import { listOf } from '../base/words';
import { exists } from '../disk/files';
import { conflictFix } from '../family/fixes';
import { settingOf, topOf } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { readConfig } from '../git/config';
import { isAncestor, listCommitIds } from '../git/history';
import { mayHaveHook } from '../git/hooks';
import { changesBackToHead, meetLocalChanges } from '../git/in-the-way';
import { predictMerge, predictPick } from '../git/merge';
import { isGitlink, isSameEntry } from '../git/objects';
import { readHead, readRef } from '../git/refs';
import { type Checkout, type GitCommands, placeOf, type Repository, run } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { listStashes, readAutostash } from '../git/stash';
import { type Change, isTrackedEdit, partlyStaged, readStatus, type Status } from '../git/status';
import { diffPairs, diffTrees, type PathChange } from '../git/tree-diff';
import {
  checkFinished,
  markingPick,
  readTodo,
  readUnfinished,
  settlingFixes,
  type Unfinished,
  withTodo,
} from '../git/unfinished';
import { asOptions } from '../process/overrides';
import type { Action } from '../recovery/action';
import { letGit } from '../recovery/by-git';
import type { Todo } from '../recovery/rewrite-record';
import { treeOf } from '../recovery/steps/checkout';
import { entryStep, indexStep } from '../recovery/steps/entries';
import type { StoppedMerge } from '../recovery/stopped-merge';
import { readStart } from './checkout';
import { watchingHeads } from './hooks';
import type { PlannedWrites } from './planner';

export interface Integration {
  /** For git, starting with the verb. */
  readonly args: readonly string[];
  /** What is merged, or rebased onto. */
  readonly commit: string;
  /** For a cherry-pick or revert, which applies the change from here to `commit`. */
  readonly base?: string;
  /** For a rebase that follows our list instead of git's own. */
  readonly todo?: Todo;
}

export const mergeOf = (commit: string, message?: string): Integration => ({
  args: ['merge', '--no-edit', ...(message === undefined ? [] : [`--message=${message}`]), commit],
  commit,
});

export const rebaseOnto = (commit: string): Integration => ({ args: ['rebase', commit], commit });

/** Git waits for the user, with the operation unfinished. */
export class Stopped extends Refusal {
  constructor(
    message: string,
    fixes: readonly Fix[],
    /** What git said, if the cause is no conflict. */
    readonly reason?: string,
  ) {
    super(message, fixes);
  }
}

/** A change of one repository that git makes by itself. */
export interface GitMove extends PlannedWrites {
  readonly run: () => Promise<void>;
  /** Takes back what a failed run has written. */
  readonly recover?: () => Promise<unknown>;
  /** The commit from which submodules follow, where an earlier try has moved HEAD already. */
  readonly since?: string;
  /** The merge of the family that it is part of, which notes what it moves. */
  readonly merge?: StoppedMerge;
}

export async function prepareIntegration(
  action: Action,
  checkout: Checkout,
  integration: Integration,
): Promise<GitMove> {
  const { args, commit, base, todo } = integration;
  const [verb = ''] = args;
  await checkFinished(checkout);
  const [head, config] = await Promise.all([readHead(checkout), readConfig(checkout)]);
  const start = await treeOf(checkout, head);
  const own =
    head.commit === undefined || base !== undefined
      ? []
      : await listCommitIds(checkout, { tips: [head.commit], not: [commit] });
  if (args.includes('--ff-only') && own.length > 0 && !(await isAncestor(checkout, commit, start)))
    throw new Refusal(
      'It has commits of its own, so it cannot fast-forward, and pull.ff allows nothing else. Merge or rebase it.',
    );
  const tree =
    base !== undefined
      ? await predictPick(checkout, start, base, commit)
      : own.length === 0 || todo?.commits.length === 0
        ? commit
        : await predictMerge(checkout, start, commit);
  const isReplayed =
    todo !== undefined ||
    (verb === 'rebase' && own.length > 0 && !(await isAncestor(checkout, commit, start)));
  const passing: PathChange[] = isReplayed
    ? await diffPairs(
        checkout,
        [commit, ...(todo?.commits ?? own), ...(todo?.visited ?? [])].map((id) => [start, id]),
      )
    : [];

  const [written, local] = await Promise.all([
    diffTrees(checkout, start, tree),
    tree === start && verb === 'merge' ? [] : readStatus(checkout).then((status) => status.changes),
  ]);
  const { from, changes, edited } = await readStart(checkout, head, written, local);
  const staged = local.filter((change) => change.staged);
  const wish = args.includes('--no-autostash')
    ? false
    : args.includes('--autostash') || config.boolean(`${verb}.autoStash`);
  // Git rebases no work tree with edits, even if it would not touch them.
  const carries =
    verb === 'rebase' &&
    wish === undefined &&
    edited.length === 0 &&
    local.some(isTrackedEdit) &&
    meetLocalChanges(passing, local).inTheWay.length === 0;
  const stashes = wish === true || carries;
  const dirty = verb === 'rebase' ? meetLocalChanges(passing, local).inTheWay : [];
  // Git would refuse too, but only after a reset that deletes whatever is in its way.
  const mustBeClean = stashes
    ? [...staged.filter(changesShape), ...local.filter(isOnlyAnnounced)]
    : own.length > 0 || base !== undefined || args.includes('--no-ff')
      ? staged
      : [];
  const hasHooks = await mayHaveHook(checkout, config, 'post-merge', 'post-checkout', 'post-rewrite');
  const options = await seeingAllPins(checkout);
  const integrate = async (): Promise<void> => {
    // A squash would leave nothing to continue or abort.
    const flags = [...(carries ? ['--autostash'] : []), ...(verb === 'merge' ? ['--no-squash'] : [])];
    const begin = (git: GitCommands): Promise<unknown> =>
      withTodo(todo?.lines, (env) =>
        git([...options, verb, ...flags, ...args.slice(1)], { slow: true, env }),
      ).catch(async (error: unknown) => {
        // What a killed git leaves is no state to go on from.
        if (wasKilled(error) && (await readUnfinished(checkout)))
          await git([verb, '--abort'], {}, true).catch(ignoreGitError);
        throw error;
      });
    const work = (): Promise<void> =>
      untilStopped(action, checkout, (git) =>
        verb === 'cherry-pick' ? markingPick(git, commit, () => begin(git)) : begin(git),
      );

    await waitForIndexLock(checkout);
    if (isReplayed && head.commit !== undefined) await action.file.hold(checkout, head.commit);
    return stashes ? keepingStaged(action, checkout, staged, work) : work();
  };
  return {
    changes,
    tree,
    source: commit,
    passing: [...passing, ...(stashes ? changesBackToHead(local) : [])],
    edited: [...new Set([...(stashes ? [] : [...edited, ...dirty]), ...mustBeClean.map(({ path }) => path)])],
    byGit: { movesFirst: true },

    run: () => (hasHooks ? watchingHeads(action, checkout, integrate) : integrate()),
    recover: () => action.takeBackCheckout(checkout, from, { ...head, commit: isReplayed ? commit : tree }),
  };
}

/** Under a held lock, git notes a merge as begun although it has merged nothing. This waits for it, or names it. */
async function waitForIndexLock(checkout: Checkout): Promise<void> {
  if (await exists(join(checkout.gitDir, 'index.lock'))) await run(checkout, ['write-tree', '--missing-ok']);
}

/** With `ignore = all`, git takes a commit that only moves that pin for an empty one, and drops it. */
export async function seeingAllPins(checkout: Checkout): Promise<string[]> {
  const ignored = (await listSubmodules(topOf(checkout))).filter((one) => settingOf(one, 'ignore') === 'all');
  return asOptions(ignored.map(({ name }) => `submodule.${name}.ignore=dirty`));
}

/** An autostash brings the edits back, but not what was staged. What cannot be staged again stays in the journal. */
async function keepingStaged(
  action: Action,
  checkout: Checkout,
  staged: readonly Change[],
  work: () => Promise<void>,
): Promise<void> {
  if (staged.length === 0) return work();
  const steps = partlyStaged(staged).map(({ path, inIndex, inHead }) =>
    entryStep(checkout, path, inIndex, inHead),
  );
  const releases = await mapLimited(steps, (step) => action.leaveBehind({ step }));
  await work();
  if (await stageAgain(action, checkout, staged)) for (const letGo of releases) await letGo();
}

/** Resolves to whether every version that was only in the index is there again. */
export async function stageAgain(
  action: Action,
  checkout: Checkout,
  staged: readonly Change[],
): Promise<boolean> {
  const edits = staged.filter(({ from }) => from === undefined);
  const entries = await readIndexEntries(
    checkout,
    edits.map(({ path }) => path),
  );
  const now = new Map(entries.map((one) => [one.path, one]));
  const fitting = edits.filter(
    ({ path, inHead }) => !now.get(path)?.stage && (!inHead || isSameEntry(now.get(path), inHead)),
  );
  await action.applyUnlisted(
    await indexStep(
      checkout,
      fitting.map(({ path, inIndex }) => ({ path, entry: inIndex })),
    ),
  );
  return partlyStaged(staged).every((change) => fitting.includes(change));
}

/** After `git add --intent-to-add`. Git cannot stash such a file. */
const isOnlyAnnounced = ({ unstaged }: Change): boolean => unstaged === 'added';

const changesShape = ({ from, inHead, inIndex }: Change): boolean =>
  (isGitlink(inHead) || isGitlink(inIndex)) &&
  (from !== undefined || isGitlink(inHead) !== isGitlink(inIndex));

/** Runs git. If that leaves an operation unfinished, other than a merge that was told to, this throws `Stopped`. */
export async function untilStopped(
  action: Action,
  checkout: Checkout,
  work: (git: GitCommands) => Promise<unknown>,
): Promise<void> {
  throwIfCancelled(action.signal);
  const [stash, earlier] = [await readRef(checkout, 'refs/stash'), await readAutostash(checkout)];
  const failures: GitError[] = [];
  await letGit(action, checkout, { kind: 'checkout' }, work).catch((error: unknown) => {
    if (!(error instanceof GitError)) throw error;
    failures.push(error);
  });
  const [unfinished, [failure]] = [await readUnfinished(checkout), failures];
  if (!unfinished) await noteStashed(action, checkout, stash);
  if (!unfinished && failure) throw failure;
  if (!unfinished || (unfinished === 'merge' && !failure)) return;
  const autostash = await readAutostash(checkout);
  if (autostash && autostash !== earlier)
    await action.leaveBehind({ at: placeOf(checkout), commit: autostash, stash: 'autostash' });
  const conflicts = (await readStatus(checkout)).changes.filter(({ unstaged }) => unstaged === 'conflicted');
  const reason = conflicts.length > 0 ? undefined : failure?.message;
  throw new Stopped(
    await describeStop(checkout, unfinished, conflicts, reason),
    [
      ...conflicts.slice(0, 1).map((change) => conflictFix(checkout.workTree, change)),
      ...settlingFixes(checkout.workTree),
    ],
    reason,
  );
}

/** Git ends well although it could not put an autostash back. It adds that to the stash list instead. */
async function noteStashed(task: Task, checkout: Checkout, before: string | undefined): Promise<void> {
  if ((await readRef(checkout, 'refs/stash')) === before) return;
  const [newest] = await listStashes(checkout);
  const hasConflicts = (await readStatus(checkout)).changes.some(({ unstaged }) => unstaged === 'conflicted');
  if (newest?.subject === 'autostash' && !hasConflicts)
    task.add(
      checkout.workTree,
      'done',
      `Your uncommitted edits could not be put back. They are in git stash list, as ${newest.name}: clear their way, then run git stash pop.`,
      { notable: true },
    );
}

export async function describeStop(
  repository: Repository,
  unfinished: Unfinished,
  conflicts: readonly Change[],
  reason?: string,
): Promise<string> {
  const { title } = await readTodo(repository);
  const what = title === undefined ? `The ${unfinished}` : `"${title}"`;
  if (conflicts.length > 0)
    return `${what} stopped at a conflict in ${listOf(conflicts.map(({ path }) => path))}. Resolve and stage that, then continue.`;
  return reason === undefined
    ? `${what} has paused, as it was told to. Continue when you are ready.`
    : `${what} stopped (${reason}). Mend that, then continue.`;
}

/** Git ends well although putting its autostash back has failed. */
export async function checkAutostashApplied(checkout: Checkout, { changes }: Status): Promise<void> {
  if (!changes.some(({ unstaged }) => unstaged === 'conflicted') || (await readUnfinished(checkout))) return;
  if ((await listStashes(checkout))[0]?.subject === 'autostash')
    throw new Refusal(
      'Your local changes conflict with what came in. Resolve the conflicts; the stash has a copy of them.',
    );
}
