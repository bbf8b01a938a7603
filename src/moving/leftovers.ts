// A merge or checkout of a parent leaves the folders of moved and removed submodules where they were.
import { join } from 'node:path';
import { Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { exists, listFolder } from '../disk/files';
import { gitPath, isInside } from '../disk/paths';
import { labelOf, populatedMember, type Submodule, topOf } from '../family/member';
import { parentsFirst, readFamily } from '../family/walk';
import { type Checkout, isCheckout, openCheckout, type Repository } from '../git/repository';
import { Plan, when } from '../recovery/plan';
import { placeOf } from '../recovery/steps';
import { isEmbedded, planRelocation, readWorkTreeSetting } from '../submodules/links';
import { planClear } from './moves';

/** If the submodule is still checked out at an earlier path, moves that folder, with its edits, to today's. */
export async function followMove(
  task: Task,
  top: Checkout,
  submodule: Submodule,
): Promise<Repository | undefined> {
  const { repository, location, parent } = submodule;
  if (!repository || isCheckout(repository)) return repository;
  const from = await readWorkTreeSetting(repository);
  const old = from === undefined ? undefined : await openCheckout(repository, from).catch(() => undefined);
  if (old?.gitDir !== repository.gitDir) return repository;
  if (!isInside(parent.location, old.workTree) || (await listFolder(location)).length > 0) {
    throw new Refusal(
      `Its git directory is in use by ${old.workTree}. Move that folder to ${location}, then run Check Health.`,
    );
  }
  const plan = new Plan(top, `Move ${labelOf(submodule)}`);
  await planRelocation(plan, topOf(old), {
    from: old.workTree,
    to: location,
    within: parent.location,
    parent: parent.repository,
  });
  plan.note(location, 'done', `Its folder was moved here from ${gitPath(parent.location, old.workTree)}.`, {
    notable: true,
  });
  await plan.applyAlone(task);
  return { ...repository, workTree: location };
}

/** Clears away those of `before` that the parent no longer has. One with work in it stays. */
export async function clearVanished(
  task: Task,
  top: Checkout,
  before: readonly Submodule[],
  now: readonly Submodule[],
): Promise<void> {
  const [names, paths] = [new Set(now.map(({ name }) => name)), new Set(now.map(({ path }) => path))];
  for (const submodule of before.filter(({ name, path }) => !names.has(name) && !paths.has(path))) {
    const { parent, path, location } = submodule;
    const member = populatedMember(submodule);
    if (!member || !(await exists(join(location, '.git')))) continue;
    const plan = new Plan(top, `Clear away ${labelOf(submodule)}`);
    try {
      if (parentsFirst(await readFamily(member)).some(({ repository }) => isEmbedded(repository)))
        throw new Refusal('It holds its own .git directory.');
      await planClear(plan, member);
      plan.add(when.last, {
        kind: 'empty-folder',
        at: placeOf(parent.repository),
        path,
        from: true,
        to: false,
      });
      plan.note(
        location,
        'done',
        'It is no longer a submodule, and was cleared away. Its git directory is kept.',
      );
      await plan.applyAlone(task);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      task.add(location, 'skipped', `It is no longer a submodule, but its folder stays. ${error.message}`, {
        notable: true,
      });
    }
  }
}
