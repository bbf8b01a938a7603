import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Aborted, type Call, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { exists } from '../../disk/files';
import { isInside } from '../../disk/paths';
import { reviewFix } from '../../family/fixes';
import { type Checkout, locationOf, type Repository } from '../../git/repository';
import { settlingFixes } from '../../git/unfinished';
import { type Action, runAction } from '../../recovery/action';
import { listRecordHolders } from '../../recovery/holders';
import {
  entriesOf,
  expire,
  expireScratch,
  isInterrupted,
  type JournalEntry,
  listRecords,
} from '../../recovery/journal';
import { LegacyEntry } from '../../recovery/legacy/journal';
import { canBeUndone, listLeft, listPlaces, listTaken } from '../../recovery/record';
import type { RecordFile } from '../../recovery/record-file';
import { relocate } from '../../recovery/relocate';
import { MovedOn } from '../../recovery/steps/step';
import { reverse } from '../../reversing/reverse';
import { listReplaced, recoverCommit, recoverLeft } from './left';
import { mayMovePins, readStandings, tellOfPins } from './pins';

/** The journal of a family, newest first. With `expiryDays`, what is older goes first. */
export async function listActions(
  holders: readonly Repository[],
  expiryDays?: number,
): Promise<JournalEntry[]> {
  let files = await listRecords(holders);
  if (expiryDays !== undefined) {
    files = await expire(files, expiryDays);
    await mapLimited(holders, (holder) => expireScratch(holder, expiryDays));
  }
  return (await mapLimited(files, entriesOf)).flat();
}

/** Without an id: the latest that has replaced or removed work in this repository, or in one inside it. */
export async function findAction(checkout: Checkout, id: string | undefined): Promise<JournalEntry> {
  const isHere = ({ file: { holder, record } }: JournalEntry): boolean =>
    isInside(checkout.workTree, holder.workTree) ||
    listPlaces(record).some(
      (place) => isInside(checkout.gitDir, place.gitDir) || isInside(checkout.workTree, locationOf(place)),
    );
  const entries = await listActions(await listRecordHolders(checkout));
  const entry =
    id === undefined
      ? entries.find((one) => one.isDestructive && isHere(one))
      : entries.find((one) => one.id === id);
  if (entry) return entry;
  throw new Refusal(
    id === undefined
      ? 'There is nothing to undo here. The Recovery view lists what else can be taken back.'
      : `The undo journal has no entry '${id}'. It was undone already, or has expired.`,
  );
}

/** All or nothing. */
export function undo(checkout: Checkout, id?: string): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    await action.listStopped();
    const entry = await findAction(checkout, id);
    const { file, title, hasAction, hasLeft } = entry;
    if (file.record.state === 'stopped' && hasAction)
      throw new Refusal(
        `"${title}" has not ended. Continue or abort it.`,
        settlingFixes(file.holder.workTree),
      );
    const call: Call = { command: 'undo', args: { repository: checkout.workTree, entry: entry.id } };
    const name = title.startsWith('Undo: ') ? title.replace('Undo', 'Redo') : `Undo: ${title}`;
    const places = new Set(
      listPlaces((await relocate(file.record, file.holder)).record).flatMap(({ workTree }) => workTree ?? []),
    );

    if (hasLeft) {
      await action.file.write({ title: name, call, isReversal: true });
      await action.allOrNothing(() => recoverLeft(action, file));
      if (!hasAction) return dropLeft(file);
      file.record = { ...file.record, left: {} };
    }
    const standings = mayMovePins(file.record)
      ? await readStandings(action.top).catch(() => undefined)
      : undefined;
    try {
      if (!(await reverse(action, file, name, call))) return;
    } catch (error) {
      const cause = error instanceof Aborted && error.isUndone ? error.failure.error : error;
      if (!(cause instanceof MovedOn)) throw error;
      return recoverReplaced(action, entry, cause);
    }
    if (listTaken(action.file.record).length === 0)
      return action.add(checkout.workTree, 'unchanged', `Nothing was left to undo of: ${title}.`);
    if (standings) await tellOfPins(action, standings, places);
    const present = await mapLimited([...places], async (place) =>
      (await exists(join(place, '.git'))) ? [place] : [],
    );
    for (const location of present.flat().length > 0 ? present.flat() : [checkout.workTree])
      action.add(location, 'done', `Undid: ${title}.`);
  });
}

/** Where work has gone on since, the old commits get branches instead. */
async function recoverReplaced(action: Action, { file, title }: JournalEntry, cause: MovedOn): Promise<void> {
  const [replaced, preface] = [await listReplaced(file), `Work has gone on since "${title}", so`];
  if (replaced.length === 0)
    throw new Refusal(
      `${preface} it was not undone. ${cause.message} Switch back, or undo the later steps first.`,
    );
  await action.describe(`Recover the commits from before: ${title}`);
  for (const item of replaced) await recoverCommit(action, item, `${preface} nothing was moved. `);
}

async function dropLeft(file: RecordFile): Promise<void> {
  const { record } = file;
  if (file instanceof LegacyEntry || (record.state === 'done' && !canBeUndone(record))) return file.forget();
  await file.write({ left: Object.fromEntries(Object.keys(record.left).map((key) => [key, null])) });
}

export function forgetAction(checkout: Checkout, id: string): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    const stuck = (await listRecords(await listRecordHolders(checkout))).find(
      (one) => one.record.id === id && isInterrupted(one),
    );
    if (stuck) {
      // Its copies expire counting from now, however long ago the crash was.
      await stuck.write({ isFinal: true, time: Date.now() });
      await stuck.setState('done');
      return action.add(
        checkout.workTree,
        'done',
        `Left half done: ${stuck.record.title}. Check which files it has changed. Its copies stay in ${stuck.folder} until they expire.`,
        { fixes: [reviewFix(checkout.workTree)] },
      );
    }
    await action.listStopped();
    const { file, title, hasAction, hasLeft } = await findAction(checkout, id);
    if (!hasAction) await dropLeft(file);
    else if (hasLeft || listLeft(file.record).length === 0) await file.forget();
    else await file.write({ isFinal: true });
    action.add(checkout.workTree, 'done', `Deleted the journal entry: ${title}.`);
  });
}
