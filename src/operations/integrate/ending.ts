// How a merge of the family ends when git has finished everywhere.
import { attachIfPossible } from '../../branches/attachment';
import { placeInFamily } from '../../family/locate';
import type { Submodule } from '../../family/member';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { isCheckout } from '../../git/repository';
import { isTrackedEdit, readStatus } from '../../git/status';
import { readUnfinished, settlingFixes } from '../../git/unfinished';
import { checkAutostashApplied } from '../../moving/integration';
import { type Action, undoFix } from '../../recovery/action';
import { hasMoved } from '../../recovery/record';
import type { StoppedMerge } from '../../recovery/stopped-merge';

/** The repositories that git has worked in and that are checked out, parents first. */
async function listInvolved(merge: StoppedMerge): Promise<Family[]> {
  const isInvolved = ({ repository }: Submodule): boolean =>
    repository !== undefined && merge.find(repository)?.changes !== undefined;
  return parentsFirst(await readFamily(await placeInFamily(merge.leader), isInvolved));
}

/** New commits get a branch, and the whole becomes one entry in the journal. */
export async function conclude(
  action: Action,
  merge: StoppedMerge,
  { offersUndo = true } = {},
): Promise<void> {
  const {
    leader: top,
    details: { summary },
  } = merge;
  const involved = await listInvolved(merge);
  for (const member of involved.slice(1)) {
    const { repository, submodule } = member;
    const [participant, head] = [merge.find(repository), await readHead(repository)];
    // The user may have mended a submodule's result during a stop, and pinned that instead.
    if (participant && hasMoved(participant) && head.commit === submodule?.pin)
      await merge.noteResult(repository);
    if (!participant?.replayed && !merge.details.rewrite)
      await attachIfPossible(action, member, { isForWork: true });
  }
  const hasChanged = merge.list().some(({ participant }) => hasMoved(participant));
  await merge.file.note({ time: Date.now() });
  await merge.forgetAutostashes();
  await merge.end();

  const fixes = hasChanged && offersUndo ? [undoFix(merge.file)] : undefined;
  for (const { repository, location } of involved) {
    const isTop = location === top.workTree;
    const participant = merge.find(repository);
    const to = participant && hasMoved(participant) ? await readHead(repository) : undefined;
    if (isTop && !hasChanged) action.add(location, 'unchanged');
    else if (isTop) action.add(location, 'done', summary, { fixes });
    else if (
      to?.commit &&
      !action.results.some((result) => result.repository === location && result.outcome === 'done')
    )
      action.add(
        location,
        'done',
        `Now at ${shortId(to.commit)}${to.branch === undefined ? '' : `, on ${to.branch}`}.`,
      );
    await action.attempt(location, async () =>
      checkAutostashApplied(repository, await readStatus(repository)),
    );
  }
}

/** No branch has the submodules' new commits yet, or messages are still to be changed. So it stays open through the commands that clear its way. */
export async function holdUp(action: Action, merge: StoppedMerge): Promise<void> {
  const [leader, ...others] = merge.list().map(({ participant }) => participant);
  const { details, file, leader: top } = merge;
  const hasMore = details.rewrite?.verb === 'edit' || others.some(({ replayed }) => replayed);
  if (!leader || !hasMoved(leader) || !hasMore) return;
  await file.note({ merge: { ...details, isHeldUp: true } });
  action.add(
    top.workTree,
    'failed',
    `"${details.title}" has not ended. Continue once that is put right, or abort.`,
    { fixes: settlingFixes(top.workTree) },
  );
}

/** A submodule that is through may have had trouble with its autostash, which a stop further up must not hide. */
export async function checkAutostashes(action: Action, merge: StoppedMerge): Promise<void> {
  for (const { repository, participant } of merge.list())
    if (isCheckout(repository) && !participant.git && participant.changes?.some(isTrackedEdit))
      await action.attempt(repository.workTree, async () =>
        checkAutostashApplied(repository, await readStatus(repository)),
      );
}

/** The outermost of its repositories in which git has stopped. */
export async function findStopped(merge: StoppedMerge): Promise<Family | undefined> {
  for (const member of await listInvolved(merge)) if (await readUnfinished(member.repository)) return member;
  return undefined;
}
