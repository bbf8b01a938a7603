// Taking repositories back to where a merge, rebase or amend found them: all or nothing.
import { Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { topOf } from '../family/member';
import { parentsFirst, readFamily } from '../family/walk';
import { readConfig } from '../git/config';
import type { Checkout, Repository } from '../git/repository';
import type { MoveItem } from '../recovery/journal';
import { hasMoved, type Moved } from '../recovery/operation';
import { branchStep, configSteps, pinStep, Plan, unsetting, when } from '../recovery/plan';
import { placeOf } from '../recovery/steps';
import type { Mover } from './mover';
import { siteOf } from './site';

const reverse = ({ from, to, branches, keepsFiles }: MoveItem): MoveItem => ({
  kind: 'move',
  from: to,
  to: from,
  branches: branches.map((branch) => ({ name: branch.name, from: branch.to, to: branch.from })),
  keepsFiles,
  isUndo: true,
});

/** The first of `moves` holds the others. What they leave is journaled under `title`. Resolves to whether they went back. */
export async function restore(
  task: Task,
  mover: Mover,
  top: Checkout,
  title: string,
  moves: readonly Moved[],
): Promise<boolean> {
  const plan = new Plan(top, title);
  for (const { repository, item } of moves.some(({ item: one }) => hasMoved(one)) ? moves : []) {
    plan.keep(repository, reverse(item));
    await planBranches(plan, { ...repository, workTree: undefined }, item);
  }
  const start = moves[0]?.item;
  if (start?.keepsFiles) {
    await planPins(plan, top, moves);
    await plan.apply(task);
    return true;
  }
  if (start?.from.commit === undefined) throw new Refusal('There is no commit to go back to.');
  const heads = new Map(moves.map(({ repository, item }) => [repository.gitDir, item.from]));
  return mover.checkOut({ kind: 'follow', heads }, plan, siteOf(topOf(top)), {
    ...start.from,
    commit: start.from.commit,
  });
}

async function planBranches(
  plan: Plan,
  repository: Repository,
  { from, to, branches, keepsFiles }: MoveItem,
): Promise<void> {
  for (const branch of branches) {
    const isCurrent = branch.name === to.branch;
    // A checkout moves the branch that it stays on.
    if (isCurrent && branch.name === from.branch && !keepsFiles) continue;
    plan.add(isCurrent ? when.last : when.first, branchStep(repository, branch.name, branch.to, branch.from));
    if (branch.from !== undefined) continue;
    const config = await readConfig(repository);
    plan.add(
      when.last,
      ...configSteps(repository, config, unsetting(config.local.section(`branch.${branch.name}`))),
    );
  }
  if (keepsFiles && (from.branch === undefined || from.branch !== to.branch))
    plan.add(when.first, { kind: 'head', at: placeOf(repository), from: to, to: from });
}

/** Where no file moves, a staged pin still has to follow its submodule. */
async function planPins(plan: Plan, top: Checkout, moves: readonly Moved[]): Promise<void> {
  const items = new Map(moves.map(({ repository, item }) => [repository.gitDir, item]));
  for (const { repository, submodule } of parentsFirst(await readFamily(topOf(top)))) {
    const item = items.get(repository.gitDir);
    if (submodule && item?.to.commit === submodule.pin)
      plan.add(
        when.last,
        pinStep(submodule.parent.repository, submodule.path, submodule.pin, item.from.commit),
      );
  }
}
