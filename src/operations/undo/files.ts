import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Refusal } from '../../base/errors';
import { checkWritable, type Content, isLink, readContent, writeContent } from '../../disk/content';
import { withScratchFolder } from '../../disk/files';
import { modes, writeBlob } from '../../git/objects';
import { type Checkout, run } from '../../git/repository';
import { editIndex, readIndexEntries } from '../../git/staging';
import { type FileItem, type JournalEntry, loadSaved } from '../../recovery/journal';
import { blobSource } from '../../recovery/journaling';

const haveSameBytes = (a: Content | undefined, b: Content | undefined): boolean =>
  a && b ? a.bytes.equals(b.bytes) && isLink(a.mode) === isLink(b.mode) : a === b;

/** Checks that the item can be put back, and resolves to the action that does it. */
export async function planFileUndo(
  repository: Checkout,
  entry: JournalEntry,
  item: FileItem,
): Promise<() => Promise<void>> {
  const { path, kind } = item;
  const [staged] = kind === 'index' ? await readIndexEntries(repository, [path]) : [];
  if (staged?.stage) throw new Refusal(`${path} has a merge conflict now. Resolve it, then undo.`);
  if (kind === 'file') await checkWritable(repository.workTree, path);

  const readTarget = async (): Promise<Content | undefined> => {
    const now =
      kind === 'file'
        ? await readContent(repository.workTree, path)
        : await blobSource(repository, staged)?.();
    const [before, after] = await Promise.all([loadSaved(entry, item.before), loadSaved(entry, item.after)]);
    // A mode that was changed since is kept.
    const mode =
      (now && after && now.mode !== after.mode && before?.mode === after.mode ? now : before)?.mode ?? 0;
    if (haveSameBytes(now, after) || haveSameBytes(now, before)) return before && { ...before, mode };
    const bytes =
      now && before && after && ![now, before, after].some((side) => isLink(side.mode))
        ? await merge(repository, now, after, before)
        : undefined;
    if (bytes) return { bytes, mode };
    throw new Refusal(
      `${path} has changed at the same lines since, so nothing was undone. Open the entry in the Recovery view to copy from it.`,
    );
  };
  await readTarget();

  // Worked out again when its turn comes, so that an entry of many files is never in memory all at once.
  return async () => {
    const target = await readTarget();
    if (kind === 'file') return writeContent(repository.workTree, path, target);
    const mode = target?.mode.toString(8) ?? '';
    const id =
      target &&
      (mode === modes.gitlink ? target.bytes.toString() : await writeBlob(repository, target.bytes));
    await editIndex(repository, [
      { path, entry: id === undefined ? undefined : { mode, id }, sparse: staged?.sparse },
    ]);
  };
}

/** `now` with the change from `base` to `wanted` made; nothing if they clash, or are binary. */
function merge(
  repository: Checkout,
  now: Content,
  base: Content,
  wanted: Content,
): Promise<Buffer | undefined> {
  return withScratchFolder(async (folder) => {
    const files = [now, base, wanted].map((content, at) => ({ file: join(folder, String(at)), content }));
    for (const { file, content } of files) await writeFile(file, content.bytes);
    // The exit code is the number of conflicts, or 255 for a binary file.
    const expect = Array.from({ length: 256 }, (_, code) => code);
    const { stdout, exitCode } = await run(
      repository,
      ['merge-file', '--stdout', ...files.map(({ file }) => file)],
      { expect },
    );
    return exitCode === 0 ? stdout : undefined;
  });
}
