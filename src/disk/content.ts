// Files in a work tree, as bytes.
import { chmod, mkdir, open, readFile, readlink, rmdir, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import { ignoreMissing, lstatIfPresent } from './files';
import { remove, whenReleased } from './held';
import { encodeName } from './names';

/** A file's content or a link's target. `mode` is as in `stat`, whose type bits git shares. */
export interface Content {
  readonly bytes: Buffer;
  readonly mode: number;
}

export const isLink = (mode: number): boolean => (mode & 0o170000) === 0o120000;

/** As bytes, since a name from git need not be UTF-8. */
export const diskPath = (folder: string, path: string): Buffer => encodeName(join(folder, path));

/** A folder counts as no file. */
export async function readContent(folder: string, path: string): Promise<Content | undefined> {
  const place = diskPath(folder, path);
  const stats = await lstatIfPresent(place);
  if (stats?.isSymbolicLink()) return { bytes: await readlink(place, 'buffer'), mode: stats.mode };
  return stats?.isFile() ? { bytes: await readFile(place), mode: stats.mode } : undefined;
}

/** Refuses a path that a file or link blocks, or that a folder holds. Git would delete what is in the way. */
export async function checkWritable(folder: string, path: string): Promise<void> {
  for (let above = dirname(path); above !== '.'; above = dirname(above)) {
    if ((await lstatIfPresent(diskPath(folder, above)))?.isDirectory() === false) {
      throw new Refusal(`${above} is no longer a folder, so ${path} cannot be written. Move it away first.`);
    }
  }
  if ((await lstatIfPresent(diskPath(folder, path)))?.isDirectory()) {
    throw new Refusal(`${path} is a folder now. Move it away first.`);
  }
}

/** Writes in place, which keeps owner and hard links. No content deletes the file. */
export async function writeContent(
  folder: string,
  path: string,
  content: Content | undefined,
): Promise<void> {
  await checkWritable(folder, path);
  const place = diskPath(folder, path);
  const old = await lstatIfPresent(place);
  const inPlace = old?.isFile() && content && !isLink(content.mode);
  if (old && !inPlace) await remove(place);
  if (!content) return removeEmptyFolders(folder, dirname(path));
  await mkdir(diskPath(folder, dirname(path)), { recursive: true });
  if (isLink(content.mode)) return symlink(content.bytes, place);

  if (old && inPlace && !(old.mode & 0o200)) await chmod(place, old.mode | 0o200);
  // Not emptied first, so that a full disk cannot take the room that the file has.
  const file = await whenReleased(() => open(place, inPlace ? 'r+' : 'wx'));
  try {
    await file.writeFile(content.bytes);
    await file.truncate(content.bytes.length);
    if ((await file.stat()).mode !== content.mode) await file.chmod(content.mode & 0o7777);
  } finally {
    await file.close();
  }
}

/** Removes `path` and the folders above it, below `folder`, as far as they are empty. */
export async function removeEmptyFolders(folder: string, path: string): Promise<void> {
  for (let empty = path; empty !== '.'; empty = dirname(empty)) {
    const gone = await rmdir(diskPath(folder, empty))
      .catch(ignoreMissing)
      .then(
        () => true,
        () => false,
      );
    if (!gone) return;
  }
}
