// What becomes of a record when its command ends.
import { mapLimited } from '../base/concurrency';
import { exists } from '../disk/files';
import { afterRename, isInside } from '../disk/paths';
import { isLinked } from '../git/links';
import { readHead } from '../git/refs';
import type { Repository } from '../git/repository';
import { readUnfinished } from '../git/unfinished';
import { type ActionRecord, canBeUndone, listLeft, listOpen, listTaken } from './record';
import type { RecordFile } from './record-file';
import { movesHead } from './steps/step';
import type { StoppedMerge } from './stopped-merge';

/** Ends the record. One that has nothing to take back and keeps nothing is deleted. */
export async function closeRecord(file: RecordFile, merge?: StoppedMerge): Promise<void> {
  const { record } = file;
  if (!file.isOnDisk) return record.keeps ? file.forget() : undefined;
  if (listOpen(record).length > 0) return file.write({ owner: null });
  const isStopped = record.merge !== undefined && (await merge?.isOpen());
  const hasChanged = record.isFinal === true || listTaken(record).length > 0;
  if (!isStopped && !canBeUndone(record) && listLeft(record).length === 0 && !(record.keeps && hasChanged))
    return file.forget();
  const { title, keeps, isDestructive } = record;
  const ending = { title, keeps, isDestructive, repositories: await locateAll(file) };
  if (!record.merge) {
    await file.write({ ...ending, time: Date.now(), state: 'done' }, false);
    // An Undo goes by the times of files to see whether a folder has been edited since.
    const hasMovedFolder = listTaken(record)
      .flat(2)
      .some(({ kind }) => kind === 'folder');
    return hasMovedFolder ? file.letDiskClockPass() : undefined;
  }
  await file.write(ending, false);
  await file.setState(isStopped ? 'stopped' : 'done');
}

/** Where the repositories that it has changed are at the end. */
async function locateAll(file: RecordFile): Promise<ActionRecord['repositories']> {
  const left = listLeft(file.record).map((item) => ('step' in item ? item.step.at : item.at));
  let places = new Map(left.map((at) => [at.gitDir, { ...at, dependsOnHead: false }]));
  for (const step of listTaken(file.record).flat(2)) {
    const known = places.get(step.at.gitDir);
    const workTree = step.kind === 'link' ? step.to : (step.at.workTree ?? known?.workTree);
    const dependsOnHead =
      step.kind === 'index' ||
      (step.kind === 'link' && step.to === undefined) ||
      (known?.dependsOnHead === true && !movesHead(step));
    places.set(step.at.gitDir, { ...step.at, workTree, dependsOnHead });
    if (step.kind !== 'folder') continue;
    const moved = (path: string): string => afterRename(path, step.from, step.to);
    const all = [...places.values()].map((place) => ({
      ...place,
      ...{ gitDir: moved(place.gitDir), commonDir: moved(place.commonDir) },
      workTree: place.workTree && moved(place.workTree),
    }));
    places = new Map(all.map((place) => [place.gitDir, place]));
  }
  const entries = await mapLimited([...places.values()], async ({ dependsOnHead, workTree, ...place }) => {
    const repository: Repository = { ...file.runner, ...place };
    if (isInside(file.folder, place.gitDir) || !(await exists(place.gitDir))) return [];
    return Object.entries(
      await file.locate(repository, {
        workTree: workTree !== undefined && (await isLinked({ ...place, workTree })) ? workTree : undefined,
        head: dependsOnHead ? (await readHead(repository)).commit : undefined,
        wasStopped: dependsOnHead && (await readUnfinished(repository)) ? true : undefined,
      }),
    );
  });
  return Object.fromEntries(entries.flat());
}
