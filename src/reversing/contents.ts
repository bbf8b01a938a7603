// Taking back a change of a file, or of its staged version, that has been changed again since.
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { checkWritable, type Content, isLink, readContent } from '../disk/content';
import { gitmodulesPath } from '../family/gitmodules';
import { mergeFiles } from '../git/merge';
import { describeObjects, isGitlink, readBlob, writeBlob } from '../git/objects';
import { type Checkout, placeOf, type Repository } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { applyChoices, transplant, wholeHunk } from '../hunks/apply';
import { compareVersions } from '../hunks/diff';
import { looksBinary } from '../hunks/patch';
import type { Action } from '../recovery/action';
import type { RecordFile } from '../recovery/record-file';
import { areSameEntries, groupByPath, pathsOf } from '../recovery/steps/entries';
import { haveSameBytes, loadVersion, smallFileStep } from '../recovery/steps/files';
import type { Staged, Step, StepOf } from '../recovery/steps/step';

const changedSince = (path: string, how = 'has changed at the same lines'): Refusal =>
  new Refusal(
    `${path} ${how} since, so nothing was undone. Open the entry in the Recovery view to copy from it.`,
  );

export async function fitFile(action: Action, checkout: Checkout, step: StepOf<'file'>): Promise<Step[]> {
  const { folder, path } = step;
  await checkWritable(folder, path);
  const now = await readContent(folder, path);
  // A sparse checkout may have taken the file off the disk.
  const isSparse = !now && step.from && (await readIndexEntries(checkout, [path]))[0]?.sparse;
  const target = await carryChange(
    checkout,
    path,
    now,
    isSparse ? undefined : await loadVersion(step.from),
    await loadVersion(step.to),
  );
  if ((step.from ?? step.to)?.mode === undefined)
    return [smallFileStep(checkout, folder, path, now?.bytes, target?.bytes)];
  return [await action.fileStep(checkout, path, now, target)];
}

export async function fitEntries(
  source: RecordFile,
  repository: Repository,
  step: StepOf<'index'>,
): Promise<Step[]> {
  const paths = pathsOf(step);
  const now = groupByPath(await readIndexEntries(repository, paths));
  const written = groupByPath(await restoreBlobs(source, repository, step.from, false));
  const wanted = groupByPath(await restoreBlobs(source, repository, step.to, true));
  const read = async ([entry, conflicting]: readonly Staged[] = []): Promise<Content | undefined> =>
    entry && !conflicting && !isGitlink(entry) && entry.id !== ''
      ? { bytes: await readBlob(repository, entry.id), mode: parseInt(entry.mode, 8) }
      : undefined;

  const fitted = await mapLimited(
    paths,
    async (path): Promise<{ from: Staged[]; to: Staged[] }> => {
      const [from = [], base, to = []] = [now.get(path), written.get(path), wanted.get(path)];
      if (areSameEntries(from, base) || areSameEntries(from, to) || areSameEntries(base, to))
        // Only the record knows whether an entry is a mere intent to add.
        return {
          from: base && areSameEntries(from, base) ? base : from,
          to: areSameEntries(base, to) ? from : to,
        };
      if (from.some(({ stage }) => stage))
        throw new Refusal(`${path} has a merge conflict now. Resolve it, then undo.`);
      const sides = [await read(from), await read(base), await read(to)] as const;
      const merged = sides.every(Boolean) ? await carryChange(repository, path, ...sides) : undefined;
      if (!merged)
        throw new Refusal(`Something else has been staged for ${path} since, so nothing was undone.`);
      const entry = { path, mode: merged.mode.toString(8), id: await writeBlob(repository, merged.bytes) };
      return { from, to: [{ ...entry, sparse: from[0]?.sparse }] };
    },
    4,
  );
  const [from, to] = [fitted.flatMap((one) => one.from), fitted.flatMap((one) => one.to)];
  return [{ kind: 'index', at: placeOf(repository), from, to }];
}

/** Stores again the blobs that `git gc` has taken. An entry whose blob cannot be had gets no id, or is refused. */
async function restoreBlobs(
  source: RecordFile,
  repository: Repository,
  entries: readonly Staged[],
  isNeeded: boolean,
): Promise<Staged[]> {
  const blobs = entries.filter((entry) => !isGitlink(entry) && !entry.isIntended && entry.id !== '');
  const found = await describeObjects(
    repository,
    blobs.map(({ id }) => id),
  );
  const missing = new Set(blobs.filter((_, at) => !found[at]));
  return mapLimited(
    entries,
    async (entry) => {
      const { copy, ...plain } = entry;
      if (!copy && !missing.has(entry)) return entry;
      const bytes = copy ? (await loadVersion(copy))?.bytes : await source.findBlob(entry.id);
      if (!bytes && isNeeded)
        throw new Refusal(`The earlier version of ${entry.path} is gone, with the commit that had it.`);
      return { ...plain, id: bytes ? await writeBlob(repository, bytes) : '' };
    },
    4,
  );
}

/** `now`, with the change from `written` to `wanted` made. Refuses if the two changes clash. */
export async function carryChange(
  repository: Repository,
  path: string,
  now: Content | undefined,
  written: Content | undefined,
  wanted: Content | undefined,
): Promise<Content | undefined> {
  // A mode that was changed since is kept.
  const mode =
    (now && written && now.mode !== written.mode && wanted?.mode === written.mode ? now : wanted)?.mode ?? 0;
  if (haveSameBytes(now, written) || haveSameBytes(now, wanted)) return wanted && { ...wanted, mode };
  if (!now) throw changedSince(path, 'has been deleted or renamed');
  if (!written || !wanted || [now, written, wanted].some((side) => isLink(side.mode)))
    throw changedSince(path);

  const bytes =
    (await mergeFiles(repository, now.bytes, written.bytes, wanted.bytes)) ??
    mergeNeighbours(now.bytes, written.bytes, wanted.bytes) ??
    (path === gitmodulesPath ? appendBoth(now.bytes, written.bytes, wanted.bytes) : undefined);
  if (!bytes) throw changedSince(path);
  return { bytes, mode };
}

/** To git, changes of two lines clash if no line stands between them. */
function mergeNeighbours(now: Buffer, written: Buffer, wanted: Buffer): Buffer | undefined {
  if ([now, written, wanted].some(looksBinary)) return undefined;
  const [undoing, since] = [compareVersions(written, wanted), compareVersions(now, written)];
  const choices = undoing.hunks.flatMap((hunk) => transplant(wholeHunk(hunk), since) ?? []);
  return choices.length === undoing.hunks.length
    ? applyChoices({ left: since.left, right: undoing.right, hunks: [] }, choices)
    : undefined;
}

/** Two entries that were both added at the end of `.gitmodules` may stand in either order. */
function appendBoth(now: Buffer, written: Buffer, wanted: Buffer): Buffer | undefined {
  const isAddition = (side: Buffer): boolean => side.subarray(0, written.length).equals(written);
  const gap = Buffer.from(now.at(-1) === 0x0a ? '' : '\n');
  return isAddition(wanted) && isAddition(now)
    ? Buffer.concat([now, gap, wanted.subarray(written.length)])
    : undefined;
}
