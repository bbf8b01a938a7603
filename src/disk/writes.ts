// The raw calls that delete or overwrite. Only the recovery layer may use them, which has the proof for each.
import { randomUUID } from 'node:crypto';
import type { PathLike } from 'node:fs';
import { chmod, cp, mkdir, open, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { errorCode, Untouched } from '../base/errors';
import { checkWritable, type Content, diskPath, isLink } from './content';
import {
  exists,
  ignoreExisting,
  ignoreMissing,
  lstatIfPresent,
  removeEmptyFolders,
  removeEmptyTree,
} from './files';
import { isHeld, whenReleased } from './held';

const move = (from: PathLike, to: PathLike): Promise<void> => whenReleased(() => rename(from, to));

/** A path that is not there is no error. */
export const remove = (path: PathLike): Promise<void> => whenReleased(() => rm(path, { force: true }));

export const removeAll = (path: PathLike): Promise<void> =>
  whenReleased(() => rm(path, { recursive: true, force: true }));

/** Never replaces anything but empty folders. Between file systems, the original goes once the copy is whole. */
export async function moveToFreePlace(from: string, to: string): Promise<void> {
  const isEmptied = async (): Promise<boolean> =>
    removeEmptyTree(to).then(
      async () => !(await exists(to)),
      (error: unknown) => (isHeld(error) ? Promise.reject(error as Error) : false),
    );
  if ((await exists(to)) && !(await isEmptied()))
    throw new Untouched(`Something else has taken the place of ${to}. Move that away first.`);
  await move(from, to).catch(async (error: unknown) => {
    if (errorCode(error) !== 'EXDEV') throw error;
    const copy = `${to}.${randomUUID()}.tmp`;
    try {
      await cp(from, copy, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
      await move(copy, to);
    } finally {
      await removeAll(copy);
    }
    await removeAll(from);
  });
}

/** Fails if there is one already. */
export async function createFile(path: string, text: string): Promise<void> {
  await mkdir(dirname(path)).catch(ignoreExisting);
  await writeFile(path, text, { flag: 'wx' });
}

export async function append(path: string, text: string, isDurable: boolean): Promise<void> {
  const file = await open(path, 'a').catch(async (error: unknown) => {
    ignoreMissing(error);
    await mkdir(dirname(path), { recursive: true });
    return open(path, 'a');
  });
  try {
    await file.writeFile(text);
    if (isDurable) await file.sync();
  } finally {
    await file.close();
  }
}

/** The file is whole and on disk when this resolves, or not there at all. */
export async function writeDurably(path: string, content: Buffer | string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const scratch = `${path}.${randomUUID()}.tmp`;
  try {
    const file = await open(scratch, 'w');
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await move(scratch, path);
  } finally {
    await remove(scratch);
  }
}

/** Writes in place, which keeps the owner, unless another name shares the file. No content deletes the file. */
export async function writeContent(
  folder: string,
  path: string,
  content: Content | undefined,
): Promise<void> {
  await checkWritable(folder, path);
  const place = diskPath(folder, path);
  const old = await lstatIfPresent(place);
  const inPlace = old?.isFile() && old.nlink <= 1 && content && !isLink(content.mode);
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
