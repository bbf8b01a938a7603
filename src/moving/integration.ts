// Merges and rebases: what they are going to write, and how they end.
import { GitError, messageOf, Refusal, throwIfCancelled } from '../base/errors';
import type { Task } from '../base/task';
import { listOf } from '../base/words';
import { resolvePinFix } from '../family/fixes';
import { readConfig } from '../git/config';
import { isAncestor, listCommitIds } from '../git/history';
import { mayHaveHook } from '../git/hooks';
import { changesBackToHead } from '../git/in-the-way';
import { predictMerge } from '../git/merge';
import { isGitlink, isSameEntry } from '../git/objects';
import { readHead } from '../git/refs';
import { type Checkout, run } from '../git/repository';
import { editIndex, readIndexEntries } from '../git/staging';
import { readAutostash } from '../git/stash';
import { type Change, checkFinished, partlyStaged, readStatus, readUnfinished } from '../git/status';
import { diffPairs, diffTrees, type PathChange } from '../git/tree-diff';
import { stepBack, treeOf } from '../recovery/checkout-step';
import { forget, record } from '../recovery/journal';
import { indexItem } from '../recovery/journaling';
import { readStart } from './checkout';
import { watchingHeads } from './hooks';
import type { Writing } from './planner';

export interface Integration {
  /** For git, starting with `merge` or `rebase`. */
  readonly args: readonly string[];
  /** What is merged, or rebased onto. */
  readonly commit: string;
  /** What the user does after a conflict. */
  readonly afterwards?: string;
}

/** A change of one repository that git makes by itself. */
export interface GitMove extends Writing {
  readonly run: () => Promise<void>;
  /** Takes back what a failed run has written. */
  readonly recover?: () => Promise<unknown>;
  /** The commit from which submodules follow, where an earlier try has moved HEAD already. */
  readonly since?: string;
  /** A commit that the move rewrites, for the journal. */
  readonly rewrites?: string;
}

export async function prepareIntegration(
  task: Task,
  checkout: Checkout,
  integration: Integration,
): Promise<GitMove> {
  const { args, commit } = integration;
  const verb = args[0] === 'rebase' ? 'rebase' : 'merge';
  await checkFinished(checkout);
  const [head, config] = await Promise.all([readHead(checkout), readConfig(checkout)]);
  const start = await treeOf(checkout, head);
  const own =
    head.commit === undefined ? [] : await listCommitIds(checkout, { tips: [head.commit], not: [commit] });
  if (args.includes('--ff-only') && own.length > 0 && !(await isAncestor(checkout, commit, start)))
    throw new Refusal(
      'It has commits of its own, so it cannot fast-forward, and pull.ff allows nothing else. Merge or rebase it.',
    );
  const tree = own.length === 0 ? commit : await predictMerge(checkout, start, commit);
  const isReplayed = verb === 'rebase' && own.length > 0 && !(await isAncestor(checkout, commit, start));
  const passing: PathChange[] = isReplayed
    ? await diffPairs(
        checkout,
        [commit, ...own].map((id) => [start, id]),
      )
    : [];

  const { from, changes, edited } = await readStart(checkout, head, await diffTrees(checkout, start, tree));
  const local = tree === start ? [] : (await readStatus(checkout)).changes;
  const staged = local.filter((change) => change.staged);
  const stashes =
    args.includes('--autostash') ||
    (!args.includes('--no-autostash') && config.boolean(`${verb}.autoStash`) === true);
  // Git would refuse too, but only after a reset that deletes whatever is in its way.
  const mustBeClean = stashes
    ? staged.filter(changesShape)
    : own.length > 0 || args.includes('--no-ff')
      ? staged
      : [];
  const hasHooks = await mayHaveHook(checkout, config, 'post-merge', 'post-checkout', 'post-rewrite');
  const integrate = async (): Promise<void> => {
    const work = (): Promise<void> => runIntegration(task, checkout, integration);
    return stashes ? keepingStaged(checkout, staged, work) : work();
  };
  return {
    changes,
    tree,
    source: commit,
    passing: [...passing, ...(stashes ? changesBackToHead(local) : [])],
    edited: [...new Set([...(stashes ? [] : edited), ...mustBeClean.map(({ path }) => path)])],
    byGit: { movesFirst: true },
    rewrites: isReplayed ? head.commit : undefined,
    run: () => (hasHooks ? watchingHeads(task, checkout, integrate) : integrate()),
    recover: () =>
      stepBack({ ...checkout, withoutHooks: true }, from, { ...head, commit: isReplayed ? commit : tree }),
  };
}

/** An autostash brings the edits back, but not what was staged. What cannot be staged again stays in the journal. */
async function keepingStaged(
  checkout: Checkout,
  staged: readonly Change[],
  work: () => Promise<void>,
): Promise<void> {
  if (staged.length === 0) return work();
  const items = partlyStaged(staged).map(({ path, inIndex, inHead }) =>
    indexItem({ repository: checkout, path }, inIndex, inHead),
  );
  const entry = items.length > 0 ? await record(checkout, 'Unstage by an autostash', items) : undefined;
  await work();
  const edits = staged.filter(({ from }) => from === undefined);
  const now = new Map(
    (
      await readIndexEntries(
        checkout,
        edits.map(({ path }) => path),
      )
    ).map((one) => [one.path, one]),
  );
  const fitting = edits.filter(
    ({ path, inHead }) => !now.get(path)?.stage && (!inHead || isSameEntry(now.get(path), inHead)),
  );
  await editIndex(
    checkout,
    fitting.map(({ path, inIndex }) => ({ path, entry: inIndex })),
  );
  if (entry && partlyStaged(staged).every((change) => fitting.includes(change))) await forget(entry);
}

const changesShape = ({ from, inHead, inIndex }: Change): boolean =>
  (isGitlink(inHead) || isGitlink(inIndex)) &&
  (from !== undefined || isGitlink(inHead) !== isGitlink(inIndex));

/** Turns a conflict into a refusal that names the next step. */
async function runIntegration(
  task: Task,
  checkout: Checkout,
  { args, afterwards = 'update the submodules' }: Integration,
): Promise<void> {
  throwIfCancelled(task.signal);
  try {
    await run(checkout, args, { slow: true });
  } catch (error) {
    const unfinished = error instanceof GitError ? await readUnfinished(checkout) : undefined;
    if (!unfinished) throw error;
    const autostash = await readAutostash(checkout);
    if (autostash)
      await record(checkout, `Set edits aside for a ${unfinished}`, [
        { kind: 'commit', commit: autostash, stash: 'autostash' },
      ]);
    const conflicts = (await readStatus(checkout)).changes.filter(
      ({ unstaged }) => unstaged === 'conflicted',
    );
    const cause =
      conflicts.length > 0
        ? `at a conflict in ${listOf(conflicts.map(({ path }) => path))}. Resolve and stage that`
        : `(${messageOf(error)}). Mend that`;
    const next = unfinished === 'rebase' ? 'run git rebase --continue' : 'commit';
    const fixes = conflicts
      .filter(({ isSubmodule }) => isSubmodule)
      .map(({ path }) => resolvePinFix(checkout.workTree, path));
    throw new Refusal(
      `The ${unfinished} stopped ${cause}, ${next}, then ${afterwards}; or run git ${unfinished} --abort.${autostash ? ' Your uncommitted edits wait in an autostash until then, and the Recovery view has a copy.' : ''}`,
      fixes,
    );
  }
}
