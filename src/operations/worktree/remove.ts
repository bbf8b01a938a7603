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
import { type Family, listStored, parentsFirst, readFamily } from '../../family/walk';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout, openCheckout, openGitDir } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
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
    const checkout = await openCheckout(top, location);
    if (!checkout)
      throw new Refusal(
        `${location} is gone, but its submodules' repositories may hold work. Restore it, or run git worktree prune.`,
      );

    // Another window may be at work in it.
    const { losses, doomed } = await new FamilyLock(checkout, context).during(async () => {
      const family = await readFamily(topOf(checkout));
      await checkNothingHidden(family);
      const found = await listDoomed(family);
      return { doomed: found, losses: await listWorktreeLosses(family, found) };
    });
    if (losses.length > 0 && !force)
      throw new Refusal(
        `${basename(location)} holds work that is nowhere else: ${losses.join('; ')}. Commit and push it, or discard it, first.`,
        [
          {
            title: 'Remove Anyway',
            command: 'removeWorktree',
            args: { repository: top.workTree, directory, force: true },
          },
        ],
      );

    await shareCommits(checkout, doomed);
    await action.describe(`Remove the worktree ${basename(location)}`);
    await action.locked(() => action.allOrNothing(() => takeAway(action, holder, checkout)));
    const kept = holder === top ? 'the Recovery view' : `the Recovery view of ${holder.workTree}`;
    action.add(
      top.workTree,
      'done',
      `Removed the worktree ${basename(location)}. All of it is kept in ${kept}.`,
      {
        fixes: [action.markDestructive()],
      },
    );
  });
}

/** The record must not go with the worktree, so a worktree that removes itself leaves it with another. */
async function findHolder(top: Checkout, directory: string): Promise<Checkout> {
  const location = await canonicalPathOf(requireAbsolute(directory));
  if (location !== top.workTree) return top;
  const others = await mapLimited(await listWorktrees(top), (one) => openCheckout(top, one.location));
  const bare = { ...top, workTree: top.commonDir, gitDir: top.commonDir };
  return others.find((one) => one && one.gitDir !== top.gitDir) ?? bare;
}

/** The worktree's branch outlives it, and may pin commits that only its submodules have. The main worktree gets those. */
async function shareCommits({ gitDir, commonDir }: Checkout, doomed: readonly Doomed[]): Promise<void> {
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

async function takeAway(action: Action, holder: Checkout, checkout: Checkout): Promise<void> {
  const { workTree, gitDir, commonDir } = checkout;
  const head = await readHead(checkout);
  // Its branch may move, or be checked out elsewhere, before an Undo.
  if (head.commit !== undefined)
    await takeSteps(action, '', [
      { ...headStep(checkout, head, { commit: head.commit }), mayStayDetached: true },
    ]);
  await takeSteps(action, '', [
    action.keepStep(holder, workTree, dirname(workTree)),
    action.keepStep(holder, gitDir, commonDir),
  ]);
}

/** Refuses for work that the list of losses could not name. */
async function checkNothingHidden(family: Family): Promise<void> {
  for (const { repository } of (await listStored(family)).slice(1)) {
    const others =
      repository.gitDir === repository.commonDir && (await exists(join(repository.gitDir, 'worktrees')));
    const [, linked] = others ? await listWorktrees({ ...repository, workTree: undefined }) : [];
    if (linked)
      throw new Refusal(
        `A submodule in it has a worktree of its own, ${linked.location}. Remove that one first.`,
      );
  }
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
