import {
  type BigIntStats,
  type Dirent,
  lstatSync,
  type PathLike,
  readdirSync,
  readFileSync,
  type Stats,
  statSync,
} from 'node:fs';
import { lstat, readdir, readFile, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorCode } from '../base/errors';
import { readSyncIfFast } from './sync-if-fast';
import { whenReleased } from './held';
import { encodeName } from './names';

/** For `.catch()`: a path that is not there is no error. */
export function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
  throw error;
}

/** For `.catch()` after making something that must not be there yet. */
export function ignoreExisting(error: unknown): false {
  if (errorCode(error) === 'EEXIST') return false;
  throw error;
}

export const lstatIfPresent = (path: PathLike): Promise<Stats | undefined> =>
  readSyncIfFast(
    () => lstatSync(path, { throwIfNoEntry: false }),
    () => lstat(path),
  ).catch(ignoreMissing);
export const statIfPresent = (path: PathLike): Promise<BigIntStats | undefined> =>
  readSyncIfFast(
    () => statSync(path, { bigint: true, throwIfNoEntry: false }),
    () => stat(path, { bigint: true }),
  ).catch(ignoreMissing);
export const exists = async (path: string): Promise<boolean> => (await lstatIfPresent(path)) !== undefined;

const smallFile = 256 * 1024;

export async function readIfPresent(path: PathLike): Promise<Buffer | undefined> {
  const stats = await statIfPresent(path);
  const isSmall = stats?.isFile() && stats.size <= smallFile;
  return (
    stats &&
    (isSmall
      ? readSyncIfFast(
          () => readFileSync(path),
          () => readFile(path),
        )
      : readFile(path)
    ).catch(ignoreMissing)
  );
}

export const listDirents = async (path: string): Promise<Dirent[]> =>
  (await readSyncIfFast(
    () => readdirSync(path, { withFileTypes: true }),
    () => readdir(path, { withFileTypes: true }),
  ).catch(ignoreMissing)) ?? [];
export const listFolder = async (path: string): Promise<string[]> =>
  (await listDirents(path)).map(({ name }) => name);

/** A value that changes whenever the file is written or replaced. */
export const stampFrom = (file: BigIntStats | undefined): string =>
  file ? [file.ino, file.size, file.mtimeNs, file.ctimeNs].join() : 'missing';

export const stampOf = async (path: PathLike): Promise<string> => stampFrom(await statIfPresent(path));

/** Nothing is there, or an empty folder. */
export async function isFree(path: string): Promise<boolean> {
  const stats = await lstatIfPresent(path);
  return !stats || (stats.isDirectory() && (await listFolder(path)).length === 0);
}

/** Removes a folder that holds only empty folders. Anything else in it is an error. */
export async function removeEmptyTree(path: string): Promise<void> {
  for (const entry of await listDirents(path))
    if (entry.isDirectory()) await removeEmptyTree(join(path, entry.name));
  await whenReleased(() => rmdir(path)).catch(ignoreMissing);
}

/** Removes `path` and the folders above it, below `folder`, as far as they are empty. */
export async function removeEmptyFolders(folder: string, path: string): Promise<void> {
  for (let empty = path; empty !== '.'; empty = dirname(empty)) {
    const gone = await rmdir(encodeName(join(folder, empty)))
      .catch(ignoreMissing)
      .then(
        () => true,
        () => false,
      );
    if (!gone) return;
  }
}
