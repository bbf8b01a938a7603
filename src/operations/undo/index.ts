import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Task } from '../../base/task';
import { type Checkout, isCheckout, locationOf, type Repository } from '../../git/repository';
import { listRecordHolders } from '../../recovery/holders';
import { expireEntries, forget, type JournalEntry, listEntries } from '../../recovery/journal';
import { performWrite } from '../../recovery/perform';
import { recoverCommit } from './commits';
import { planFileUndo } from './files';
import { listMovesIn, undoMoves } from './moves';
import { planSubmoduleUndo } from './submodules';

/** One action, with its part in each repository. */
export interface Action {
  readonly id: string;
  readonly title: string;
  readonly time: number;
  readonly parts: readonly JournalEntry[];
}

/** The journals of several repositories as one, newest first. */
export async function listActions(holders: readonly Repository[], expiryDays = 0): Promise<Action[]> {
  const entries = await mapLimited(holders, async (repository) => {
    await expireEntries(repository, expiryDays);
    return listEntries(repository);
  });
  const actions = new Map<string, Action>();
  for (const entry of entries.flat()) {
    const { id, title, time } = entry;
    actions.set(id, { id, title, time, parts: [...(actions.get(id)?.parts ?? []), entry] });
  }
  return [...actions.values()].sort((a, b) => (a.id < b.id ? 1 : -1));
}

export async function findAction(top: Checkout, id: string | undefined): Promise<Action> {
  const action = (await listActions(await listRecordHolders(top))).find((candidate) =>
    id === undefined ? !listMovesIn(candidate.parts)[0]?.item.isUndo : candidate.id === id,
  );
  if (action) return action;
  throw new Refusal(
    id === undefined
      ? 'There is nothing to undo here.'
      : `The undo journal has no entry '${id}'. It was undone already, or has expired.`,
  );
}

/** Checks every part first; if one cannot be put back, none is. */
export function undo(top: Checkout, id?: string): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const { parts, title } = await findAction(top, id);
    const plans = await mapLimited(parts, (entry) =>
      task.attempt(locationOf(entry.repository), () => plan(task, entry)),
    );
    const moves = listMovesIn(parts);
    if (!task.ok || (moves.length > 0 && !(await undoMoves(task, top, title, moves)))) return;
    for (const [at, entry] of parts.entries()) {
      const notes: string[] = [];
      for (const act of plans[at] ?? []) notes.push((await act()) ?? '');
      await forget(entry);
      task.add(locationOf(entry.repository), 'done', [`Undid: ${title}.`, ...notes].join(' ').trim(), {
        notable: notes.some(Boolean),
      });
    }
  });
}

type Act = () => Promise<string | undefined>;

function plan(task: Task, entry: JournalEntry): Promise<Act[]> {
  const { repository } = entry;
  return mapLimited(
    entry.items.filter((item) => item.kind !== 'move'),
    async (item): Promise<Act> => {
      if (item.kind === 'commit') return () => recoverCommit(repository, item);
      if (!isCheckout(repository))
        throw new Refusal('This submodule is not checked out. Update it, then undo.');
      const act = await (item.kind === 'submodule'
        ? planSubmoduleUndo(task, repository, entry, item)
        : planFileUndo(repository, entry, item));
      return () => act().then(() => undefined);
    },
    4,
  );
}

export function forgetAction(top: Checkout, id: string): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    for (const entry of (await findAction(top, id)).parts) {
      await forget(entry);
      task.add(locationOf(entry.repository), 'done', `Deleted the journal entry: ${entry.title}.`);
    }
  });
}
