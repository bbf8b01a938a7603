// Steps that change where a submodule's work tree and git directory are, and keep them linked.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { exists, readIfPresent } from '../disk/files';
import { gitPath, isInside } from '../disk/paths';
import { labelOf, memberOf, populatedMember, type Submodule, topOf } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { listStored } from '../family/walk';
import { readConfigValues } from '../git/config-writing';
import { findCheckoutOf, gitFileFor, isEmbedded, type Link } from '../git/links';
import { type Checkout, isCheckout, type Place, placeOf, type Repository } from '../git/repository';
import type { Action } from '../recovery/action';
import { Plan, when } from '../recovery/plan';
import { smallFileStep } from '../recovery/steps/files';
import type { Step } from '../recovery/steps/step';
import { checkHome } from './registration';

/** Sets `core.worktree` alone. */
export async function workTreeStep(repository: Repository, workTree: string | undefined): Promise<Step> {
  const { gitDir } = repository;
  const from = await readConfigValues({ ...repository, workTree: undefined }, 'core.worktree');
  const to = workTree === undefined ? [] : [gitPath(gitDir, workTree)];
  return { kind: 'config', at: { gitDir, commonDir: gitDir }, key: 'core.worktree', from, to };
}

/** Replaces whatever `.git` file the work tree has. */
export async function gitFileStep(link: Link): Promise<Step> {
  const from = await readIfPresent(join(link.workTree, '.git'));
  return smallFileStep(
    { gitDir: link.gitDir, commonDir: link.gitDir },
    link.workTree,
    '.git',
    from,
    gitFileFor(link),
  );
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
export async function absorb(action: Action, submodule: Submodule): Promise<void> {
  const { parent, home } = submodule;
  let member = populatedMember(submodule);
  if (!member) return;
  const { repository } = member;
  if (isEmbedded(repository)) {
    await checkGitDirCanMove(repository, parent.repository, home);
    const plan = new Plan(action, `Absorb the git directory of ${labelOf(submodule)}`);
    plan.add(
      when.first,
      relocationStep(parent.repository, repository.gitDir, home, await listLinks(repository)),
    );
    await plan.apply();
    member = memberOf(submodule, { ...repository, gitDir: home, commonDir: home });
  }
  for (const nested of await listSubmodules(member)) await absorb(action, nested);
}
