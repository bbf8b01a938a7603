// Git refuses to remove a worktree with submodules, and when forced deletes their repositories unseen. So its folder
// and its git directory, which holds those repositories, move into the record.
import { basename, dirname, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { exists, isFree } from '../../disk/files';
import { afterRename, canonicalPathOf, isInside } from '../../disk/paths';
import { requireAbsolute } from '../../family/locate';
import { type Member, topOf } from '../../family/member';
import { type Family, listGitDirs, listStored, parentsFirst, readFamily } from '../../family/walk';
import { findCheckoutOf } from '../../git/links';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout, openCheckout, openGitDir, type Repository } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { listLinkedGitDirs } from '../../git/worktree-files';
import { copyCommits, listWorktrees } from '../../git/worktrees';
import { checkNoHiddenEdits } from '../../moving/hidden-edits';
import { type Action, runSlowAction } from '../../recovery/action';
import { FamilyLock } from '../../recovery/lock';
import { duplicate } from '../../recovery/making/duplicate';
import { takeSteps } from '../../recovery/plan';
import { headStep } from '../../recovery/steps/step';
import { type Doomed, listDoomed, listWorktreeLosses } from './losses';

export async function removeWorktree(
  top: Checkout,
  { directory, force }: { directory: string; force?: boolean },
  context: Context = {},
): Promise<Report> {
  const holder = await findHolder(top, directory).catch(() => top);
  return runSlowAction(holder, context, async (action) => {
    const location = await canonicalPathOf(requireAbsolute(directory));
    const [main, ...linked] = await mapLimited(await listWorktrees(top), async (one) => ({
      ...one,
      location: await canonicalPathOf(one.location),
    }));
    const worktree = linked.find((one) => one.location === location);
    if (!worktree)
      throw new Refusal(
        main?.location === location
          ? 'That is the main worktree, which holds the repository itself.'
          : `${directory} is not a worktree of this repository. Check the path.`,
      );
    if (worktree.isLocked)
      throw new Refusal(`${basename(location)} is locked. Run git worktree unlock first.`);
    const inner = linked.find((one) => one !== worktree && isInside(location, one.location));
    if (inner) throw new Refusal(`It holds another worktree, ${inner.location}. Remove that one first.`);
    const stored = await openStored(top, location);
    // Another repository may have taken the place of its folder.
    const checkout = await openCheckout(top, location).then((one) =>
      one?.gitDir === stored.gitDir ? one : undefined,
    );
    const { repository, doomed, objection } = await (checkout
      ? // Another window may be at work in it.
        new FamilyLock(checkout, context).during(() => inspect(checkout))
      : inspectRemains(stored, location));
    if (objection !== undefined && !force)
      throw new Refusal(objection, [
        {
          title: 'Remove Anyway',
          command: 'removeWorktree',
          args: { repository: top.workTree, directory, force: true },
        },
      ]);
    if (holder.gitDir === repository.gitDir)
      throw new Refusal(
        `No other checkout of this repository was found, whose Recovery view could keep ${basename(location)}. Open another, or add one, and remove it from there.`,
      );

    await shareCommits(repository, doomed);
    await action.describe(`Remove the worktree ${basename(location)}`);
    await action.locked(() => action.allOrNothing(() => takeAway(action, holder, repository)));
    const kept = holder === top ? 'the Recovery view' : `the Recovery view of ${holder.workTree}`;
    action.add(
      top.workTree,
      'done',
      `Removed the worktree ${basename(location)}. ${checkout ? 'All of it' : 'What git had of it'} is kept in ${kept}.`,
      {
        fixes: [action.markDestructive()],
      },
    );
  });
}

interface Inspected {
  readonly repository: Repository;
  readonly doomed: readonly Doomed[];
  /** Why the user has to confirm. */
  readonly objection?: string;
}

async function inspect(checkout: Checkout): Promise<Inspected> {
  const family = await readFamily(topOf(checkout));
  const members = await listStored(family);
  await checkNoWorktreesBelow(members);
  await checkNothingHidden(family);
  const doomed = await listDoomed(members);
  const losses = await listWorktreeLosses(family, doomed);
  const objection = `${basename(checkout.workTree)} holds work that is nowhere else: ${losses.join('; ')}. Commit and push it, or discard it, first.`;
  return { repository: checkout, doomed, objection: losses.length > 0 ? objection : undefined };
}

/** The git directory of the worktree that git knows at this place, whatever is there now. */
async function openStored(top: Checkout, location: string): Promise<Repository> {
  for (const known of await listLinkedGitDirs(top)) {
    const repository =
      (await canonicalPathOf(known.location)) === location && (await openGitDir(top, known.gitDir));
    if (repository) return repository;
  }
  throw new Refusal(`The git directory of ${location} is damaged. Run git worktree repair.`);
}

/** Of a worktree whose folder is gone, the git directory is left. `git worktree prune` would delete that unseen. */
async function inspectRemains(stored: Repository, location: string): Promise<Inspected> {
  const listBelow = async (repository: Repository): Promise<Member[]> => [
    { repository, location: repository.gitDir },
    ...(await mapLimited(await listGitDirs(repository), listBelow)).flat(),
  ];
  const members = await listBelow(stored);
  await checkNoWorktreesBelow(members);
  const objection = `That worktree has no checkout at ${location} any more. If it was moved, run git worktree repair in its new folder. If it was deleted, Remove Anyway keeps its submodules' repositories in the Recovery view, and leaves whatever is at that place now.`;
  return { repository: stored, doomed: await listDoomed(members), objection };
}

/** The record must not go with the worktree, so a worktree that removes itself leaves it with another. */
async function findHolder(top: Checkout, directory: string): Promise<Checkout> {
  const location = await canonicalPathOf(requireAbsolute(directory));
  if (location !== top.workTree) return top;
  const others = [
    // For a submodule, git lists its git directory in place of its folder.
    await findCheckoutOf({ ...top, gitDir: top.commonDir, workTree: undefined }),
    ...(await mapLimited(await listWorktrees(top), (one) => openCheckout(top, one.location))),
  ];
  return others.find((one) => one && one.gitDir !== top.gitDir) ?? top;
}

/** The worktree's branch outlives it, and may pin commits that only its submodules have. The main worktree gets those. */
async function shareCommits({ gitDir, commonDir }: Repository, doomed: readonly Doomed[]): Promise<void> {
  const homeOf = ({ repository, submodule }: Member): string =>
    submodule
      ? join(homeOf(submodule.parent), 'modules', submodule.name)
      : afterRename(repository.gitDir, gitDir, commonDir);
  for (const { member, tips } of doomed) {
    const [{ repository }, [first], home] = [member, tips, homeOf(member)];
    if (first === undefined || repository.commonDir === commonDir || !isInside(commonDir, home)) continue;
    await copyCommits(
      repository,
      (await openGitDir(repository, home)) ?? (await duplicate(repository, home, first)),
      tips,
    );
  }
}

async function takeAway(action: Action, holder: Checkout, repository: Repository): Promise<void> {
  const { workTree, gitDir, commonDir } = repository;
  const head = await readHead(repository);
  // Its branch may move, or be checked out elsewhere, before an Undo.
  if (head.commit !== undefined)
    await takeSteps(action, '', [
      { ...headStep(repository, head, { commit: head.commit }), mayStayDetached: true },
    ]);
  await takeSteps(action, '', [
    ...(workTree === undefined ? [] : [action.keepStep(holder, workTree, dirname(workTree))]),
    action.keepStep(holder, gitDir, commonDir),
  ]);
}

async function checkNoWorktreesBelow(members: readonly Member[]): Promise<void> {
  for (const { repository } of members.slice(1)) {
    const others =
      repository.gitDir === repository.commonDir && (await exists(join(repository.gitDir, 'worktrees')));
    const [, linked] = others ? await listWorktrees({ ...repository, workTree: undefined }) : [];
    if (linked)
      throw new Refusal(
        `A submodule in it has a worktree of its own, ${linked.location}. Remove that one first.`,
      );
  }
}

/** Refuses for work that the list of losses could not name. */
async function checkNothingHidden(family: Family): Promise<void> {
  for (const { repository, submodules } of parentsFirst(family)) {
    await checkFinished(repository);
    await checkNoHiddenEdits(repository);
    for (const { repository: inner, location } of submodules)
      if (!isCheckout(inner) && !(await isFree(location)))
        throw new Refusal(
          `${location} holds files, although that submodule is not initialised. Move them away first.`,
        );
  }
}
