// Steps that change where a submodule's work tree and git directory are, and keep them linked.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { exists } from '../disk/files';
import { gitPath, isInside } from '../disk/paths';
import { labelOf, memberOf, populatedMember, type Submodule, topOf } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { listStored } from '../family/walk';
import { readConfigValues } from '../git/config-writing';
import { gitFileFor, isEmbedded, isLinked, type Link, readWorkTreeSetting } from '../git/links';
import { type Checkout, isCheckout, openCheckout, type Repository } from '../git/repository';
import { Plan, when } from '../recovery/plan';
import { type Place, placeOf, readSmallFile, type Step } from '../recovery/steps';
import { checkHome } from './registration';

/** Sets `core.worktree` alone. */
export async function workTreeStep(repository: Repository, workTree: string | undefined): Promise<Step> {
  const { gitDir } = repository;
  const from = await readConfigValues({ ...repository, workTree: undefined }, 'core.worktree');
  const to = workTree === undefined ? [] : [gitPath(gitDir, workTree)];
  return { kind: 'config', at: { gitDir, commonDir: gitDir }, key: 'core.worktree', from, to };
}

/** Replaces whatever `.git` file the work tree has. `folder` is where that is until the step runs. */
export async function gitFileStep(link: Link, folder = link.workTree): Promise<Step> {
  const file = join(link.workTree, '.git');
  const at = { ...link, commonDir: link.gitDir };
  return {
    kind: 'file',
    at,
    file,
    from: await readSmallFile(join(folder, '.git')),
    to: gitFileFor(link).toString('base64'),
  };
}

export const linkStep = (gitDir: string, from: string | undefined, to: string | undefined): Step => ({
  kind: 'link',
  at: { gitDir, commonDir: gitDir },
  from,
  to,
});

/** The checkout that a git directory names as its work tree, if that leads back to it. */
export async function findCheckoutOf(stored: Repository): Promise<Checkout | undefined> {
  const workTree = await readWorkTreeSetting(stored);
  const isThere = workTree !== undefined && (await isLinked({ workTree, gitDir: stored.gitDir }));
  return isThere ? openCheckout(stored, workTree) : undefined;
}

/** A checkout and all in it, also those that a checkout without recursion has left behind. */
export async function listLinks(checkout: Checkout): Promise<Link[]> {
  const found = await mapLimited(await listStored(topOf(checkout)), async ({ repository }) =>
    isCheckout(repository) ? repository : findCheckoutOf(repository),
  );
  return found.flatMap((one) => (one ? { workTree: one.workTree, gitDir: one.gitDir } : []));
}

/** Renames a work tree or git directory below `parent`, and mends those of `links` that this breaks. */
export function relocationStep(parent: Place, from: string, to: string, links: readonly Link[]): Step {
  const within = isInside(parent.gitDir, from) ? parent.gitDir : (parent.workTree ?? parent.gitDir);
  const broken = links.filter(({ workTree, gitDir }) => isInside(from, workTree) || isInside(from, gitDir));
  return { kind: 'folder', at: placeOf(parent), from, to, within, links: broken };
}

/** Linked worktrees name their repository's git directory by its full path. */
export async function checkGitDirCanMove(
  { gitDir }: Repository,
  parent: Repository,
  home: string,
): Promise<void> {
  await checkHome(parent, home);
  if (await exists(join(gitDir, 'worktrees')))
    throw new Refusal('It has linked worktrees, so its git directory cannot move. Remove them first.');
}

/** Moves embedded `.git` directories into their parents' git directories, so that they outlive the folders. */
export async function absorb(task: Task, top: Checkout, submodule: Submodule): Promise<void> {
  const { parent, home } = submodule;
  let member = populatedMember(submodule);
  if (!member) return;
  const { repository } = member;
  if (isEmbedded(repository)) {
    await checkGitDirCanMove(repository, parent.repository, home);
    const plan = new Plan(top, `Absorb the git directory of ${labelOf(submodule)}`);
    plan.add(
      when.first,
      relocationStep(parent.repository, repository.gitDir, home, await listLinks(repository)),
    );
    await plan.apply(task);
    member = memberOf(submodule, { ...repository, gitDir: home, commonDir: home });
  }
  for (const nested of await listSubmodules(member)) await absorb(task, top, nested);
}
