import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { Branches, checkBranchName, isInOtherWorktree } from '../../branches/branches';
import { branchRef, type Ref, shortRef } from '../../git/refs';
import { sourcesOf } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { performWrite } from '../../recovery/perform';
import { Plan, when } from '../../recovery/plan';
import { absorb } from '../../submodules/links';
import { type Destination, SwitchPlanner } from './switch-planner';

export function switchBranch(
  top: Checkout,
  options: Pick<Destination, 'name' | 'skipUncloned'>,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const branches = await Branches.read(top);
    const { name, commit, source } = findBranch(branches, options.name);
    await switchTo(task, top, { ...options, name, commit }, () => {
      const plan = new Plan(top, `Switch to ${name}`);
      plan.add(when.first, ...branches.stepsTo(name, commit, source));
      return plan;
    });
  });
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

/** Adds the switch to a fresh plan from `begin`, and applies it if nothing blocks. */
export async function switchTo(
  task: Task,
  top: Checkout,
  destination: Destination,
  begin: () => Plan,
): Promise<void> {
  const planner = new SwitchPlanner(task, begin(), top, destination);
  await planner.planTop();
  if (!task.ok) return;
  if (planner.embedded.length === 0) return planner.plan.apply(task);
  for (const submodule of planner.embedded) await absorb(task, top, submodule);
  await switchTo(task, top, destination, begin);
}
