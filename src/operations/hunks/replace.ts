// The two ways in which a hunk action writes: to the index, and to the file on disk.
import { checkWritable, type Content, readContent, writeContent } from '../../git/disk';
import { type Fix, Refusal } from '../../git/errors';
import { type Entry, modes, readBlob } from '../../git/objects';
import { locationOf, type Repository } from '../../git/repository';
import { editIndex } from '../../git/staging';
import { type FileItem, forget, type JournalEntry, record, type Source } from '../../recovery/journal';
import type { Comparison } from './comparison';

export const undoFix = (repository: Repository, entry: string): Fix => ({
  title: 'Undo',
  command: 'undo',
  args: { repository: locationOf(repository), entry },
});

export function blobSource(repository: Repository, entry: Entry | undefined): Source | undefined {
  if (!entry) return undefined;
  return async () => ({
    bytes: entry.mode === modes.gitlink ? Buffer.from(entry.id) : await readBlob(repository, entry.id),
    mode: parseInt(entry.mode, 8),
  });
}

export const indexItem = (
  { repository, path }: { repository: Repository; path: string },
  before: Entry | undefined,
  after: Entry | undefined,
): FileItem<Source> => ({
  kind: 'index',
  path,
  before: blobSource(repository, before),
  after: blobSource(repository, after),
});

export const diskItem = ({ file, disk }: Comparison, after: Content | undefined): FileItem<Source> => ({
  kind: 'file',
  path: file.path,
  before: () => Promise.resolve(disk),
  after: () => Promise.resolve(after),
});

export const replaceInIndex = ({ file, index }: Comparison, entry: Entry | undefined): Promise<void> =>
  editIndex(file.repository, [{ path: file.path, entry, sparse: index?.sparse }]);

/** Writes only if the file still holds what was compared. */
export async function replaceOnDisk({ file, disk }: Comparison, content: Content | undefined): Promise<void> {
  const { workTree } = file.repository;
  await checkWritable(workTree, file.path);
  const now = await readContent(workTree, file.path);
  if (now && disk ? !now.bytes.equals(disk.bytes) : now !== disk)
    throw new Untouched(`${file.path} was written to just now, so it was left alone. Try again.`);
  await writeContent(workTree, file.path, content);
}

class Untouched extends Refusal {}

/** Journals, then acts. The entry stays after a failure, unless the action is known not to have begun. */
export async function journaled(
  repository: Repository,
  title: string,
  items: readonly FileItem<Source>[],
  act: () => Promise<void>,
): Promise<JournalEntry> {
  const entry = await record(repository, title, items);
  try {
    await act();
  } catch (error) {
    if (error instanceof Untouched) await forget(entry);
    throw error;
  }
  return entry;
}
