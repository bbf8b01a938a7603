// How an operation of the family ends: finished, aborted, or left to the user in a terminal.
import type { Task } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { placeInFamily } from '../../family/locate';
import type { Member, Submodule } from '../../family/member';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { anyFile } from '../../git/in-the-way';
import { shortId } from '../../git/records';
import { type Checkout, run } from '../../git/repository';
import { addToIndex, editIndex } from '../../git/staging';
import { readAutostash, snapshotChanges } from '../../git/stash';
import { type Change, isTrackedEdit, partlyStaged, readStatus, unstagingEdits } from '../../git/status';
import { diffIndex } from '../../git/tree-diff';
import { readOrigin, readUnfinished } from '../../git/unfinished';
import { checkAutostashApplied, stageAgain } from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import { restore } from '../../moving/restore';
import { record } from '../../recovery/journal';
import { undoFix } from '../../recovery/journaling';
import {
  hasMoved,
  journalMoves,
  type Moved,
  type Operation,
  type Participant,
} from '../../recovery/operation';

/** The repositories that git has worked in and that are checked out, parents first. */
async function listInvolved(operation: Operation): Promise<Family[]> {
  const isInvolved = ({ repository }: Submodule): boolean =>
    repository !== undefined && operation.find(repository)?.branches !== undefined;
  return parentsFirst(await readFamily(await placeInFamily(operation.top), isInvolved));
}

/** New commits get a branch, and the whole becomes one entry in the journal. */
export async function conclude(task: Task, operation: Operation, { offersUndo = true } = {}): Promise<void> {
  const {
    top,
    record: { id, title, summary },
  } = operation;
  const involved = await listInvolved(operation);
  for (const member of involved.slice(1)) await attachIfPossible(task, top, member, { isForWork: true });
  const moves = await operation.listMoves();
  const hasChanged = moves.some(({ item }) => hasMoved(item));
  if (hasChanged) await journalMoves(title, moves, id);
  await operation.end();
  const fixes = hasChanged && offersUndo ? [undoFix(top, id)] : undefined;
  for (const { repository, location } of involved) {
    const isTop = location === top.workTree;
    const { to } = moves.find((move) => move.repository.gitDir === repository.gitDir)?.item ?? {};
    if (isTop && !hasChanged) task.add(location, 'unchanged');
    else if (isTop) task.add(location, 'done', summary, { fixes });
    else if (to?.commit)
      task.add(
        location,
        'done',
        `Now at ${shortId(to.commit)}${to.branch === undefined ? '' : `, on ${to.branch}`}.`,
      );
    await task.attempt(location, () => readStatus(repository).then(checkAutostashApplied));
  }
}

/** The outermost of its repositories in which git has stopped. */
export async function findStopped(operation: Operation): Promise<Family | undefined> {
  for (const member of await listInvolved(operation))
    if (await readUnfinished(member.repository)) return member;
  return undefined;
}

/** Whether git has stopped somewhere, or the top is back at its start while a submodule is where we took it. */
export async function isUnderWay(operation: Operation): Promise<boolean> {
  const [top, ...others] = await operation.listMoves();
  const isLeftOver = ({ repository, item }: Moved): boolean =>
    item.to.commit === operation.find(repository)?.reached;
  return (
    (await findStopped(operation)) !== undefined ||
    (top !== undefined && !hasMoved(top.item) && others.some(isLeftOver))
  );
}

/** For one that has ended by other means: what it replaced goes into the journal. Resolves to whether there was any. */
export async function retire(operation: Operation): Promise<boolean> {
  const moves = await operation.listMoves();
  const hasRun = moves.some(
    ({ repository, item }, at) => hasMoved(item) && (at === 0 || operation.find(repository)?.reached),
  );
  if (hasRun) await journalMoves(operation.record.title, moves, operation.record.id);
  await operation.end();
  return hasRun;
}

export async function takeBack(task: Task, mover: Mover, operation: Operation): Promise<void> {
  const {
    top,
    record: { title },
  } = operation;
  const involved = await listInvolved(operation);
  for (const member of involved.toReversed())
    if (!(await abortIn(mover, member, operation.find(member.repository) as Participant))) return;
  const moves = await operation.listMoves();
  if (!(await restore(task, mover, top, `Abort: ${title}`, moves))) return;
  for (const { repository } of await listInvolved(operation))
    await stageAgain(
      repository,
      (operation.find(repository)?.changes ?? []).filter(({ staged }) => staged),
    );
  await operation.end();
  task.add(
    top.workTree,
    'done',
    `Aborted: ${title}.${moves.some(({ item }) => hasMoved(item)) ? ' The Recovery view keeps the commits made since.' : ''}`,
  );
}

/** Has git abort, if it has stopped there. What was resolved or edited since goes into the journal first. */
async function abortIn(
  mover: Mover,
  member: Member<Checkout>,
  { changes: earlier = [] }: Participant,
): Promise<boolean> {
  const { repository } = member;
  const verb = await readUnfinished(repository);
  if (!verb) return true;
  const { commit: origin = 'HEAD' } = await readOrigin(repository);
  const { changes: local } = await readStatus(repository);
  const edits = local.filter(isTrackedEdit);
  const prepare = async (): Promise<void> => {
    if (edits.length === 0) return;
    const stash = `Aborted ${verb}`;
    await record(repository, `Abort a ${verb}, with what was resolved so far`, [
      { kind: 'commit', commit: await snapshotChanges(repository, edits, stash), stash },
    ]);
  };
  const abort = async (): Promise<void> => {
    const hasAutostash = (await readAutostash(repository)) !== undefined;
    const wasEdited = ({ path }: Change): boolean =>
      !hasAutostash && earlier.some((change) => change.path === path);
    // Git spares what is not staged, and gives up on a file that was edited after it was staged.
    await editIndex(repository, unstagingEdits(edits.filter((change) => change.staged && wasEdited(change))));
    await addToIndex(
      repository,
      partlyStaged(edits)
        .filter((change) => !wasEdited(change))
        .map(({ path }) => path),
    );
    await run(repository, [verb, '--abort'], { slow: true });
  };
  const conflicted = new Set(
    local
      .filter(({ unstaged, isSubmodule }) => unstaged === 'conflicted' && !isSubmodule)
      .map(({ path }) => path),
  );
  const changes = (await diffIndex(repository, origin)).map(({ path, before, after }) => ({
    path,
    before: conflicted.has(path) ? anyFile : after,
    after: before,
  }));
  return mover.letGitMove(
    { kind: 'shape' },
    'Abort',
    member,
    { changes, tree: origin, byGit: { movesFirst: false }, prepare, run: abort },
    false,
  );
}
