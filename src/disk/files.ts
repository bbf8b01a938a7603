import { randomUUID } from 'node:crypto';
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
import { lstat, mkdir, mkdtemp, open, readdir, readFile, rmdir, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { errorCode } from '../base/errors';
import { glance } from './glance';
import { move, remove, removeAll, whenReleased } from './held';

/** For `.catch()`: a path that is not there is no error. */
export function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
  throw error;
}

export const lstatIfPresent = (path: PathLike): Promise<Stats | undefined> =>
  glance(
    () => lstatSync(path, { throwIfNoEntry: false }),
    () => lstat(path),
  ).catch(ignoreMissing);
export const statIfPresent = (path: PathLike): Promise<BigIntStats | undefined> =>
  glance(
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
      ? glance(
          () => readFileSync(path),
          () => readFile(path),
        )
      : readFile(path)
    ).catch(ignoreMissing)
  );
}

export const listDirents = async (path: string): Promise<Dirent[]> =>
  (await glance(
    () => readdirSync(path, { withFileTypes: true }),
    () => readdir(path, { withFileTypes: true }),
  ).catch(ignoreMissing)) ?? [];
export const listFolder = async (path: string): Promise<string[]> =>
  (await listDirents(path)).map(({ name }) => name);

/** A value that changes whenever the file is written or replaced. */
export const stampFrom = (file: BigIntStats | undefined): string =>
  file ? [file.ino, file.size, file.mtimeNs, file.ctimeNs].join() : 'missing';

export const stampOf = async (path: PathLike): Promise<string> => stampFrom(await statIfPresent(path));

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

export async function makeScratchFolder(parent = tmpdir()): Promise<string> {
  await mkdir(parent, { recursive: true });
  return mkdtemp(join(parent, 'superproject-'));
}

/** What cannot be removed is litter, and no reason to fail. */
export const removeScratchFolder = (folder: string): Promise<void> =>
  removeAll(folder).catch(() => undefined);

export async function withScratchFolder<T>(
  work: (folder: string) => Promise<T>,
  parent?: string,
): Promise<T> {
  const folder = await makeScratchFolder(parent);
  try {
    return await work(folder);
  } finally {
    await removeScratchFolder(folder);
  }
}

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

/** A folder that only the user can open, with a path that is short enough for sockets. */
export const makePrivateFolder = (): Promise<string> =>
  mkdtemp(join(process.platform !== 'win32' && tmpdir().length > 16 ? '/tmp' : tmpdir(), 'sp-'));
