// Undo Last Commit moves only HEAD, and leaves the commit's changes staged. So does the Undo of a commit or an
// amend. If they have been unstaged or stashed since, moving HEAD forward again would leave their reverse staged,
// and the next commit would take them out.
import { mapLimited } from '../base/concurrency';
import { listOf } from '../base/words';
import { isLink, readContent } from '../disk/content';
import { isAncestor } from '../git/history';
import { type Entry, isBlob, modes, readBlob, writeBlob, writeBlobAsAdded } from '../git/objects';
import type { Checkout } from '../git/repository';
import { listDifferingOnDisk } from '../git/staging';
import { diffIndex, diffTrees, isPin, type PathChange } from '../git/tree-diff';
import { compareVersions } from '../hunks/diff';
import { looksBinary } from '../hunks/patch';
import { listTaken } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { indexStep, pathsOf } from '../recovery/steps/entries';
import { MovedOn, type Step, type StepOf } from '../recovery/steps/step';

/** Stages again what is still on disk, and refuses if anything is not. `step` is the inverse of one in `source`. */
export async function withRestaging(
  source: RecordFile,
  checkout: Checkout,
  step: StepOf<'head'>,
): Promise<Step[]> {
  const [from, to] = [step.from.commit, step.to.commit];
  if (!from || !to || from === to || source.record.aborted) return [step];
  const wasLeftStaged = step.leavesStaged ?? (await isAncestor(checkout, from, to));
  const move = { ...step, leavesStaged: !wasLeftStaged };
  if (!wasLeftStaged) return [move];

  const own = listTaken(source.record)
    .flat(2)
    .filter(({ at }) => at.gitDir === checkout.gitDir);
  const indexed = new Set(own.flatMap((one) => (one.kind === 'index' ? pathsOf(one) : [])));
  const written = new Set(own.flatMap((one) => (one.kind === 'file' ? one.path : [])));
  const inIndex = new Map((await diffIndex(checkout, to)).map(({ path, after }) => [path, after]));
  const changes = (await diffTrees(checkout, from, to)).filter((change) =>
    indexed.has(change.path) ? !isPin(change) && !written.has(change.path) : inIndex.has(change.path),
  );
  if (changes.length === 0) return [move];

  const edits = changes.map(({ path, after }) => ({ path, entry: after }));
  const changed = await listDifferingOnDisk(checkout, edits);
  for (const { path, entry } of edits)
    if (!entry && (await readContent(checkout.workTree, path))) changed.add(path);
  // A file that has all of the change, and later work too, stays as it is. The record itself stages what it had unstaged.
  const gone = await mapLimited(
    changes.filter(({ path }) => changed.has(path)),
    async (change) => {
      const { path } = change;
      const now = indexed.has(path) ? await storeFromDisk(checkout, path) : inIndex.get(path);
      return (await lacksPart(checkout, change, now)) ? [path] : [];
    },
    4,
  );
  if (gone.flat().length > 0)
    throw new MovedOn(`The commit's changes to ${listOf(gone.flat())} are no longer staged.`);
  const onDisk = edits.filter(({ path }) => !changed.has(path) && !indexed.has(path));
  return onDisk.length > 0 ? [await indexStep(checkout, onDisk), move] : [move];
}

async function storeFromDisk(checkout: Checkout, path: string): Promise<Entry | undefined> {
  const content = await readContent(checkout.workTree, path);
  if (!content) return undefined;
  return isLink(content.mode)
    ? { mode: modes.symlink, id: await writeBlob(checkout, content.bytes) }
    : { mode: modes.file, id: await writeBlobAsAdded(checkout, content.bytes, path) };
}

/** Whether the version `now`, or some of its lines, are still as they were before the change. */
async function lacksPart(checkout: Checkout, { before, after }: PathChange, now?: Entry): Promise<boolean> {
  if (now?.id === before?.id) return true;
  if (!before || !after || !now || ![before, after, now].every(isBlob)) return false;
  const read = ({ id }: Entry): Promise<Buffer> => readBlob(checkout, id);
  const [old, changed, current] = await Promise.all([read(before), read(after), read(now)]);
  if ([old, changed, current].some(looksBinary)) return false;
  const edited = compareVersions(old, current).hunks.map(({ left }) => left);
  // Added lines replace none, so an edit that borders on their place may hold them.
  return compareVersions(old, changed).hunks.some(({ left: { start, end } }) =>
    edited.every((one) =>
      start === end ? one.end < start || one.start > end : one.end <= start || one.start >= end,
    ),
  );
}
