// Undoing a merge, rebase, amend or the like.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { listUnreferenced } from '../../git/history';
import { branchRef, readHead, readRef } from '../../git/refs';
import { type Checkout, isCheckout, locationOf } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { Mover } from '../../moving/mover';
import { restore } from '../../moving/restore';
import { isAt } from '../../recovery/checkout-step';
import type { JournalEntry } from '../../recovery/journal';
import type { Moved } from '../../recovery/operation';
import { recoverCommit } from './commits';

/** The outermost repository first. */
export const listMovesIn = (parts: readonly JournalEntry[]): Moved[] =>
  parts
    .flatMap(({ repository, items }) =>
      items.flatMap((item) => (item.kind === 'move' ? { repository, item } : [])),
    )
    .sort((a, b) => locationOf(a.repository).length - locationOf(b.repository).length);

async function isAsLeft({ repository, item }: Moved): Promise<boolean> {
  const tips = await mapLimited(item.branches, ({ name }) => readRef(repository, branchRef(name)));
  return isAt(await readHead(repository), item.to) && item.branches.every(({ to }, at) => tips[at] === to);
}

/** Resolves to whether the entry has served. Where work has gone on since, the old commits get branches instead. */
export async function undoMoves(
  task: Task,
  asked: Checkout,
  title: string,
  moves: readonly Moved[],
): Promise<boolean> {
  const top = moves[0]?.repository;
  if (!isCheckout(top)) throw new Refusal('This submodule is not checked out. Update it, then undo.');
  for (const { repository } of moves) await checkFinished(repository);
  if (!(await mapLimited(moves, isAsLeft)).includes(false)) {
    const mover = await Mover.create(task, asked, { skip: 'missing' });
    return restore(task, mover, top, `Undo: ${title}`, moves);
  }
  const replaced = await mapLimited(
    moves,
    async ({
      repository,
      item: {
        from: { commit },
      },
    }) =>
      commit !== undefined && (await listUnreferenced(repository, commit)).length > 0
        ? [{ repository, commit }]
        : [],
  );
  if (replaced.flat().length === 0)
    throw new Refusal(
      `Work has gone on since "${title}", so it was not undone. Switch back, or undo the later steps first.`,
    );
  for (const { repository, commit } of replaced.flat()) {
    const where = await recoverCommit(repository, { kind: 'commit', commit });
    task.add(
      locationOf(repository),
      'done',
      `Work has gone on since "${title}", so nothing was moved. ${where}`,
      { notable: true },
    );
  }
  return false;
}
