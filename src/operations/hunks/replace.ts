// The two ways in which a hunk action writes: to the index, and to the file on disk.
import { Untouched } from '../../base/errors';
import { checkWritable, type Content, readContent, writeContent } from '../../disk/content';
import type { Entry } from '../../git/objects';
import { editIndex } from '../../git/staging';
import type { FileItem, Source } from '../../recovery/journal';
import type { Comparison } from './comparison';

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
