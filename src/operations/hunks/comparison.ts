// Two versions of a file, as git stores them, and the hunks between them.
import type { BigIntStats } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { type Content, diskPath, readContent } from '../../disk/content';
import { ignoreMissing, stampFrom, stampOf } from '../../disk/files';
import type { WorkFile } from '../../family/locate';
import {
  type Attributes,
  isIgnored,
  listRenames,
  patchBetweenBlobs,
  patchToWorkTree,
  readAttributes,
  type Sides,
} from '../../git/diff';
import {
  describeObjects,
  type Entry,
  idWhenAdded,
  isGitlink,
  modes,
  readBlob,
  readTreeEntry,
  resolveRevision,
  writeBlob,
} from '../../git/objects';
import { readIndexEntries, withScratchIndex } from '../../git/staging';
import { type Diff, wholeFileDiff } from '../../hunks/diff';
import { indexLines, Lines, nothing } from '../../hunks/lines';
import { isBinaryPatch, looksBinary, newModeOf, parsePatch } from '../../hunks/patch';
import { markedFormOf, narrow, type WideForm, wideFormOf } from '../../hunks/wide-text';
import { memo } from '../../process/memo';

export const sizeLimit = 20 * 1024 * 1024;

interface Versions {
  readonly file: WorkFile;
  readonly attributes: Attributes;
  readonly index?: Entry & { readonly sparse: boolean };
  /** Each side is absent where the file is. `path` differs in a staged rename. */
  readonly left?: Entry & { readonly path: string };
  readonly right?: { readonly mode: string; readonly id?: string };
  /** The right side as it is on disk, when that is what is compared. */
  readonly disk?: Content;
  /** Git stores it as UTF-16, and the diff is of the same text in UTF-8. */
  readonly wide?: WideForm;
}

export type Comparison = Versions &
  ({ readonly diff: Diff } | { readonly diff?: undefined; readonly whyWholeFile: string });
export type LineComparison = Versions & { readonly diff: Diff };

const reasons = {
  binary: 'it is binary',
  large: 'it is larger than 20 MB',
  lfs: 'Git LFS stores it',
  link: 'it is a symbolic link',
  conflict: 'it has a merge conflict',
  name: 'its name is not UTF-8',
  converted: 'git stores other lines for it than the editor shows',
};

const wholeFile = (versions: Versions, reason: keyof typeof reasons): Comparison => ({
  ...versions,
  whyWholeFile: reasons[reason],
});
const same = (bytes: Buffer): Diff => ({ left: new Lines(bytes), right: new Lines(bytes), hunks: [] });

export async function compare(file: WorkFile, sides: Sides): Promise<Comparison> {
  for (let attempt = 0; attempt < 5; attempt++) {
    const comparison = await compareOnce(file, sides);
    if (comparison) return comparison;
  }
  throw new Refusal(`${file.path} keeps changing. Try again when it is no longer being written.`);
}

/** Yields nothing if the file or the index changed while we read them. */
async function compareOnce(
  file: WorkFile,
  { staged, revision, target }: Sides,
): Promise<Comparison | undefined> {
  const { repository, path } = file;
  if (revision !== undefined && target !== undefined) return compareCommits(file, revision, target);
  const base = revision ?? (staged ? 'HEAD' : undefined);
  const onDisk = staged ? undefined : await lookAtDisk(file, base === undefined);
  const [entries, attributes, tree] = await Promise.all([
    readIndexEntries(repository, [path]),
    readAttributes(repository, path),
    base === undefined ? undefined : resolveRevision(repository, base, 'tree'),
  ]);
  const index = entries.find(({ stage }) => stage === 0);
  if (entries.some(({ mode }) => mode === modes.gitlink))
    throw new Refusal(`${path} is a submodule, not a file. Act on its pin, or on a file in it.`);
  if (/\p{Surrogate}/u.test(path)) return wholeFile({ file, attributes, index }, 'name');
  const left = tree === undefined ? index : await findInTree(file, tree, index !== undefined);
  const versions = { file, attributes, index, left };

  if (entries.length > 0 && !index) return wholeFile(versions, 'conflict');
  if (attributes.filter === 'lfs') return wholeFile(versions, 'lfs');
  if (left?.mode === modes.symlink || left?.mode === modes.gitlink) return wholeFile(versions, 'link');
  if (attributes.isBinary) return wholeFile(versions, 'binary');
  return onDisk ? compareWithDisk(versions, onDisk) : compareStored(versions, index);
}

interface OnDisk {
  readonly stats?: BigIntStats;
  readonly patchFromIndex?: Promise<Buffer>;
}

/** Git's diff is the slowest part of a comparison, so it starts before we know that it is needed. */
async function lookAtDisk({ repository, path }: WorkFile, isLeftTheIndex: boolean): Promise<OnDisk> {
  const stats = await lstat(diskPath(repository.workTree, path), { bigint: true }).catch(ignoreMissing);
  if (!isLeftTheIndex || !stats?.isFile() || stats.size > sizeLimit) return { stats };
  const patchFromIndex = patchToWorkTree(repository, path);
  patchFromIndex.catch(() => undefined);
  return { stats, patchFromIndex };
}

async function findInTree(
  { repository, path }: WorkFile,
  tree: string,
  isTracked: boolean,
): Promise<Versions['left']> {
  const entry = await readTreeEntry(repository, tree, path);
  if (entry || !isTracked) return entry && { ...entry, path };
  const oldPath = (await listRenames(repository, tree)).get(path);
  const renamed = oldPath === undefined ? undefined : await readTreeEntry(repository, tree, oldPath);
  return renamed && oldPath !== undefined ? { ...renamed, path: oldPath } : undefined;
}

/** Yields nothing for a blob past the limit. The last one is kept: a click follows the drawing of its lens. */
function readSide(
  { repository }: WorkFile,
  side: 'left' | 'right',
  id: string | undefined,
): Promise<Buffer | undefined> {
  if (id === undefined) return Promise.resolve(nothing);
  return memo(repository.git, `${side} blob`, id, async () => {
    const [object] = await describeObjects(repository, [id]);
    return object && object.size > sizeLimit ? undefined : readBlob(repository, id);
  });
}

async function compareCommits(file: WorkFile, ...revisions: string[]): Promise<Comparison | undefined> {
  const { repository, path } = file;
  const [left, right] = await mapLimited(revisions, async (name) =>
    readTreeEntry(repository, await resolveRevision(repository, name, 'tree'), path),
  );
  const versions = {
    file,
    attributes: await readAttributes(repository, path),
    left: left && { ...left, path },
  };
  if (versions.attributes.filter === 'lfs') return wholeFile(versions, 'lfs');
  if (left?.mode === modes.symlink || isGitlink(left) || isGitlink(right)) return wholeFile(versions, 'link');
  return compareStored(versions, right);
}

async function compareStored(given: Versions, right: Entry | undefined): Promise<Comparison | undefined> {
  const versions = { ...given, right };
  const { file, left } = versions;
  if (right?.mode === modes.symlink) return wholeFile(versions, 'link');
  const [before, after] = await Promise.all([
    readSide(file, 'left', left?.id),
    readSide(file, 'right', right?.id),
  ]);
  if (!before || !after) return wholeFile(versions, 'large');
  if (looksBinary(before) || looksBinary(after)) return compareWide(versions, before, after);
  if (left?.id === right?.id) return { ...versions, diff: same(before) };
  if (!left || !right) return { ...versions, diff: wholeFileDiff(before, after) };
  const patch = await patchBetweenBlobs(file.repository, left.id, right.id);
  const diff = parsePatch(before, patch);
  return diff && { ...versions, diff };
}

/** Uses the time in which git works out its diff. */
function indexingAhead<T>(side: T, bytes: Buffer | undefined): T {
  if (bytes && !looksBinary(bytes)) indexLines(bytes);
  return side;
}

async function compareWithDisk(
  versions: Versions,
  { stats, patchFromIndex }: OnDisk,
): Promise<Comparison | undefined> {
  const { file, left, index, attributes } = versions;
  const { repository, path } = file;

  if (stats?.isSymbolicLink()) return wholeFile(versions, 'link');
  if (stats && stats.size > sizeLimit) return wholeFile(versions, 'large');
  const isAbsent = !stats?.isFile();
  if (isAbsent ? index?.sparse || !left : !left && !index && (await isIgnored(repository, path)))
    return { ...versions, right: left, diff: same(nothing) };

  const [before, disk, patch] = await Promise.all([
    readSide(file, 'left', left?.id).then((bytes) => indexingAhead(bytes, bytes)),
    readContent(repository.workTree, path).then((content) => indexingAhead(content, content?.bytes)),
    isAbsent ? nothing : index && patchFromIndex ? patchFromIndex : patchFromEntry(file, left),
  ]);
  if (stampFrom(stats) !== (await stampOf(diskPath(repository.workTree, path)))) return undefined;
  if (!before) return wholeFile(versions, 'large');
  const right = { mode: newModeOf(patch) ?? left?.mode ?? modes.file };
  if (looksBinary(before) || isBinaryPatch(patch))
    return compareWide(disk ? { ...versions, right, disk } : versions, before, disk?.bytes ?? nothing);
  if (!disk) return { ...versions, diff: wholeFileDiff(before, nothing) };

  const diff = isPatchFrom(patch, left) ? parsePatch(before, patch, disk.bytes) : undefined;
  if (!diff) return undefined;
  const shown = narrow(disk.bytes, wideFormOf(attributes.encoding, disk.bytes));
  if (diff.hunks.length > 0 && !shown.equals(diff.right.bytes) && new Lines(shown).count !== diff.right.count)
    return wholeFile(versions, 'converted');
  return { ...versions, right, disk, diff: left ? diff : wholeFileDiff(nothing, diff.right.bytes) };
}

/** To git, UTF-16 is binary. */
async function compareWide(
  versions: Versions,
  before: Buffer,
  after: Buffer,
): Promise<Comparison | undefined> {
  const {
    file: { repository, path },
    attributes,
    left,
    right,
    disk,
  } = versions;
  const wide = (attributes.filter ?? attributes.encoding) ? undefined : markedFormOf(before, after);
  // With the attribute `text`, git would change bytes that look like line ends.
  if (
    !wide ||
    (disk && (await idWhenAdded(repository, after, path)) !== (await writeBlob(repository, after)))
  )
    return wholeFile(versions, 'binary');
  const [from, to] = [narrow(before, wide), narrow(after, wide)];
  if (!left || !right) return { ...versions, wide, diff: wholeFileDiff(from, to) };
  const ids = await Promise.all([writeBlob(repository, from), writeBlob(repository, to)]);
  const diff = parsePatch(from, await patchBetweenBlobs(repository, ...ids));
  return diff && { ...versions, wide, diff };
}

/** False if another process staged something between our two looks at the index. */
function isPatchFrom(patch: Buffer, left: Entry | undefined): boolean {
  const id = /^index ([0-9a-f]+)\./m.exec(patch.toString('latin1', 0, patch.indexOf('\n@@ ')))?.[1];
  return !left || id === undefined || id === left.id || /^0+$/.test(id);
}

/** Git converts the file on disk only when it compares it with an index, so it gets one that holds `left`. */
async function patchFromEntry({ repository, path }: WorkFile, left: Entry | undefined): Promise<Buffer> {
  const entry = left ?? { mode: modes.file, id: await writeBlob(repository, nothing) };
  return withScratchIndex(repository, { edits: [{ path, entry }] }, (env) =>
    patchToWorkTree(repository, path, env),
  );
}
