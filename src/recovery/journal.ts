// The records of a family, as the entries that the Recovery view lists and Undo chooses from.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listFolder, lstatIfPresent } from '../disk/files';
import { removeAll } from '../disk/writes';
import { isCheckout, ownFolder, type Repository } from '../git/repository';
import { readUnfinished } from '../git/unfinished';
import { leftSuffix } from './action';
import { LegacyEntry, readLegacyEntries } from './legacy/journal';
import { readLegacyPending } from './legacy/pending';
import { isRunning } from './owner';
import { canBeUndone, journalFolder, listLeft, readRecord } from './record';
import { RecordFile } from './record-file';
import { relocateTop } from './relocate';

export interface JournalEntry {
  readonly id: string;
  readonly title: string;
  readonly time: number;
  readonly file: RecordFile;
  /** Whether undoing it takes the action back, and whether it brings back what that has left behind. */
  readonly hasAction: boolean;
  readonly hasLeft: boolean;
  /** Undo takes the latest of these when it is not told which. */
  readonly isDestructive: boolean;
}

/** Newest first. `holders` are a family's repositories, the outermost first. */
export async function listRecords(holders: readonly Repository[]): Promise<RecordFile[]> {
  const [top] = holders;
  if (!isCheckout(top)) return [];
  const folders = await mapLimited(holders, async (repository) =>
    (await listFolder(journalFolder(repository))).map((id) => ({ repository, id })),
  );
  const found = await mapLimited(folders.flat(), async (folder) => {
    const { repository, id } = folder;
    const record = await readRecord(repository, id);
    const file =
      record && isCheckout(repository) && new RecordFile(repository, relocateTop(record, repository));
    return { ...folder, file };
  });
  const files = [
    ...found.flatMap(({ file }) => (file ? [file] : [])),
    ...(await readLegacyEntries(
      top,
      found.filter(({ file }) => !file),
    )),
    ...(await mapLimited(holders.filter(isCheckout), readLegacyPending)).flat(),
  ];
  return files.sort((a, b) => b.record.time - a.record.time || (a.record.id < b.record.id ? 1 : -1));
}

export const isInterrupted = ({ record: { state, owner } }: RecordFile): boolean =>
  state === 'running' && !(owner && isRunning(owner));

/** A merge that has ended in a terminal stays `stopped` until the next command closes it. */
async function isOver({ record, runner }: RecordFile): Promise<boolean> {
  if (record.state !== 'stopped') return record.state === 'done';
  const stops = await mapLimited(Object.values(record.participants), ({ gitDir }) =>
    readUnfinished({ ...runner, gitDir, commonDir: gitDir }),
  );
  return !stops.some(Boolean);
}

export async function entriesOf(file: RecordFile): Promise<JournalEntry[]> {
  const { id, title, time, isDestructive = false } = file.record;
  const hasAction = canBeUndone(file.record) && (await isOver(file));
  const hasLeft = listLeft(file.record).length > 0 && file.record.state !== 'running';
  const entry = { id, title, time, file, hasAction, hasLeft, isDestructive };
  if (file instanceof LegacyEntry) return [entry];
  const left = { id: `${id}${leftSuffix}`, title: `Left behind by: ${title}`, isDestructive: true };
  return [
    ...(hasAction ? [{ ...entry, hasLeft: false }] : []),
    ...(hasLeft ? [{ ...entry, ...left, hasAction: false }] : []),
  ];
}

/** How many are kept of the records that hold nothing that is not elsewhere too. */
const routineLimit = 100;

/** Resolves to the others. With 0 days, no record that keeps anything expires. */
export async function expire(
  files: readonly RecordFile[],
  days: number,
  now = Date.now(),
): Promise<RecordFile[]> {
  const isOld = (time: number): boolean => days > 0 && now - time > days * 86_400_000;
  const done = files.filter(({ record }) => record.state === 'done');
  const routine = done.filter(({ record }) => !record.keeps && !record.isDestructive && !record.merge);
  const due = new Set([
    ...done.filter(({ record }) => isOld(record.time)),
    ...routine.filter((file) => !(file instanceof LegacyEntry)).slice(routineLimit),
  ]);
  for (const file of due) await file.forget();
  return files.filter((file) => !due.has(file));
}

/** Deletes the downloads that a killed process has left in our own scratch folder. */
export async function expireScratch(repository: Repository, days: number): Promise<void> {
  const scratch = ownFolder(repository, 'scratch');
  for (const folder of days > 0 ? (await listFolder(scratch)).map((name) => join(scratch, name)) : []) {
    const time = (await lstatIfPresent(folder))?.mtimeMs ?? Date.now();
    if (Date.now() - time > days * 86_400_000) await removeAll(folder);
  }
}
