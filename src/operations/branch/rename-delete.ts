import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { count } from '../../base/words';
import { Branches, checkBranchName } from '../../branches/branches';
import { isLookalike } from '../../disk/spelling';
import { type Member, topOf } from '../../family/member';
import { listStored } from '../../family/walk';
import { listCommitIds } from '../../git/history';
import { readHead, shortRef } from '../../git/refs';
import { type Checkout, isCheckout, placeOf } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { readBisected } from '../../git/worktree-files';
import { isInOtherWorktree } from '../../git/worktrees';
import { runAction } from '../../recovery/action';
import { branchStep, configSteps, Plan, unsetting, when } from '../../recovery/plan';
import { headStep } from '../../recovery/steps/step';

/** Runs `visit` in every repository of the family, and refuses if none has the branch. */
async function inEachRepository(
  task: Task,
  top: Checkout,
  name: string,
  visit: (member: Member, branches: Branches) => Promise<void> | void,
): Promise<void> {
  checkBranchName(name);
  const all = await mapLimited(await listStored(topOf(top)), async (member) => ({
    member,
    branches: await Branches.read(member.repository),
  }));
  if (!all.some(({ branches }) => branches.local(name)))
    throw new Refusal(`No repository here has a branch ${name}. Check the name.`);
  await mapLimited(all, ({ member, branches }) =>
    task.attempt(member.location, async () => {
      if (branches.local(name) && (await readBisected(member.repository)) === name)
        throw new Refusal(`${name} is being bisected. End that with git bisect reset first.`);
      await visit(member, branches);
    }),
  );
}

export function renameBranch(
  top: Checkout,
  name: string,
  newName: string,
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, async (action) => {
    checkBranchName(newName);
    const plan = new Plan(action, `Rename the branch ${name} to ${newName}`);
    await inEachRepository(action, top, name, ({ repository, location }, branches) => {
      const obstacle = branches.obstacleTo(newName);
      if (obstacle && (obstacle !== name || name === newName))
        throw new Refusal(`A branch ${obstacle} exists already. Choose another name.`);
      if (!branches.local(name)) return plan.note(location, 'unchanged');
      const at = placeOf(repository);
      // Git would find the new name taken, by the branch itself.
      const via = obstacle === name && isLookalike(name, newName) ? `renaming-${action.id}` : name;
      if (via !== name) plan.add(when.first, { kind: 'branch-name', at, from: name, to: via });
      plan.add(when.last, { kind: 'branch-name', at, from: via, to: newName });
      plan.note(location, 'done', `Renamed ${name} to ${newName}.`, {
        gist: `Renamed ${name} to ${newName} in %.`,
      });
    });
    if (action.ok) await plan.apply();
  });
}

export function deleteBranch(
  top: Checkout,
  { name, force }: { name: string; force?: boolean },
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, async (action) => {
    const plan = new Plan(action, `Delete the branch ${name}`);
    await inEachRepository(action, top, name, async ({ repository, location }, branches) => {
      const ref = branches.local(name);
      if (!ref) return plan.note(location, 'unchanged');
      const isHead =
        ref.isHead || (branches.foldsCase && isLookalike((await readHead(repository)).branch ?? '', name));
      if (isInOtherWorktree(ref) || (isHead && isCheckout(repository))) {
        throw new Refusal(
          `${name} is checked out${isHead ? '' : ` in ${ref.checkedOutAt}`}. Switch to another branch first.`,
        );
      }
      await checkFinished(repository);
      // A symbolic ref to it holds nothing once it is gone.
      const names = branches.locals.filter((one) => one === ref || one.target === ref.name);
      const excluded = names.map((one) => `--exclude=${shortRef(one.name)}`);
      const notIn = [...excluded, '--branches', '--remotes', '--tags'];
      const unmerged = force ? [] : await listCommitIds(repository, { tips: [ref.id], notIn });
      if (unmerged.length > 0) {
        throw new Refusal(
          `${name} has ${count(unmerged.length, 'commit')} that no other branch has. Merge it first, or delete it anyway.`,
          [
            {
              title: 'Delete Anyway',
              command: 'deleteBranch',
              args: { repository: top.workTree, name, force: true },
            },
          ],
        );
      }
      const config = branches.config.local
        .section(`branch.${name}`)
        .map(({ key, value }) => ({ key, value }));

      // The HEAD of a submodule that is not checked out may still name the branch.
      if (ref.isHead)
        plan.add(when.first, headStep(repository, { commit: ref.id, branch: name }, { commit: ref.id }));
      plan.add(
        when.first,
        branchStep(repository, name, ref.id, undefined),
        ...configSteps(repository, branches.config, unsetting(config)),
      );
      plan.note(location, 'done', `Deleted ${name}.`, {
        gist: `Deleted ${name} in %.`,
        fixes: [action.markDestructive()],
      });
    });
    if (action.ok) await plan.apply();
  });
}
