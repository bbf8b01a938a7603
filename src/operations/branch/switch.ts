import { type Fix, ignoreGitError, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { Branches, checkBranchName } from '../../branches/branches';
import { topOf } from '../../family/member';
import { resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { branchRef, isAt, readBranchRef, readHead, type Ref, shortRef } from '../../git/refs';
import { sourcesOf } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { isInOtherWorktree } from '../../git/worktrees';
import { type MoveOptions, type ParentBranch, sourcesFor, takeBranch } from '../../moving/goal';
import { moveFamily, type Mover } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import { runSlowAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';

interface SwitchOptions extends MoveOptions {
  readonly name: string;
  /** Leaves out submodules that are not cloned, instead of stopping at them. */
  readonly skipUncloned?: boolean;
}

export function switchBranch(top: Checkout, options: SwitchOptions, context: Context = {}): Promise<Report> {
  const again: Fix<'switchBranch'> = {
    title: 'Switch Without It',
    command: 'switchBranch',
    args: { repository: top.workTree, ...options },
  };
  const sources = sourcesFor(options, again);
  const skip = sources.skip ?? (options.skipUncloned ? 'uncloned' : undefined);
  return runSlowAction(top, context, (action) =>
    moveFamily(action, top, { ...sources, skip }, async (mover) => {
      const branches = await Branches.read(top);
      const { name, commit, source } = findBranch(branches, options.name);
      const plan = new Plan(action, `Switch to ${name}`);
      plan.add(when.first, ...branches.stepsTo(name, commit, source));
      await switchTo(mover, top, plan, { branch: name, commit });
    }),
  );
}

/** Checks out a tag or commit, detached. The name of a local branch switches to it. */
export async function checkOut(
  top: Checkout,
  options: MoveOptions & { revision: string },
  context: Context = {},
): Promise<Report> {
  const { revision, ...rest } = options;
  const ref = await readBranchRef(top, revision).catch(ignoreGitError);
  if (ref === branchRef(revision)) return switchBranch(top, { ...rest, name: revision }, context);
  const again: Fix<'checkout'> = {
    title: 'Check Out Without It',
    command: 'checkout',
    args: { repository: top.workTree, ...options },
  };
  return runSlowAction(top, context, (action) =>
    moveFamily(action, top, sourcesFor(options, again), async (mover) => {
      const commit = await resolveRevision(top, revision, 'commit');
      await switchTo(mover, top, new Plan(action, `Check out ${revision}`), { commit });
    }),
  );
}

/** Takes a local name, a name that only a remote has, or `<remote>/<name>`. */
function findBranch(branches: Branches, given: string): { name: string; commit: string; source?: Ref } {
  checkBranchName(given);
  const named = branches.local(given) ? undefined : branches.byRef(`refs/remotes/${given}`);
  const name = shortRef((named && sourcesOf(branches.config, named.name)[0]?.merge) ?? branchRef(given));
  const local = branches.local(name);
  const tip = local ?? named ?? branches.remote(name);
  if (!tip || name === 'HEAD')
    throw new Refusal(`There is no branch ${given}. Check the name, fetch, or create it.`);
  if (local && isInOtherWorktree(local))
    throw new Refusal(
      `${name} is checked out in ${local.checkedOutAt}. Work on it there, or switch that worktree first.`,
    );
  return { name, commit: tip.id, source: local ? undefined : tip };
}

/** Adds the switch to `plan`, and applies that if nothing blocks. */
export async function switchTo(
  mover: Mover,
  top: Checkout,
  plan: Plan,
  to: Omit<ParentBranch, 'leaving'>,
): Promise<void> {
  const { branch, commit } = to;
  const head = await readHead(top);
  plan.note(
    top.workTree,
    isAt(head, { branch, commit }) ? 'unchanged' : 'done',
    branch === undefined ? `Detached at ${shortId(commit)}.` : `On ${branch}.`,
  );
  const goal = takeBranch({ ...to, leaving: head.branch });
  await mover.checkOut(goal, plan, asPlanned(topOf(top)), { branch, commit });
}
