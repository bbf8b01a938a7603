// How paths relate, and where they lead.
import { realpathSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { ignoreMissing, lstatIfPresent } from './files';
import { readSyncIfFast } from './sync-if-fast';
import { spellOnDisk } from './same-place';
import { isLookalike } from './spelling';

/** True for the folder itself too. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A relative path as git writes it, with forward slashes. */
export const gitPath = (from: string, to: string): string => withSlashes(relative(from, to));

/** Git reads no backslashes in the paths that it keeps in files. */
export const withSlashes = (path: string): string => path.split(sep).join('/');

async function resolveLinks(path: string): Promise<string> {
  const real = await readSyncIfFast(
    () => realpathSync.native(path),
    () => realpath(path),
  ).catch(ignoreMissing);
  if (real !== undefined || dirname(path) === path) return real ?? path;
  return join(await resolveLinks(dirname(path)), basename(path));
}

/** Resolves symbolic links as far as the path exists. A path without any keeps its spelling, which may be git's. */
export async function realPathOf(path: string): Promise<string> {
  const real = await resolveLinks(path);
  return real === path || (isLookalike(real, path) && !(await passesThroughLink(path))) ? path : real;
}

/** The one spelling of a path that comes from outside: the disk's, without links. */
export const canonicalPathOf = async (path: string): Promise<string> => spellOnDisk(await resolveLinks(path));

export async function passesThroughLink(location: string): Promise<boolean> {
  for (let path = location; dirname(path) !== path; path = dirname(path))
    if ((await lstatIfPresent(path))?.isSymbolicLink()) return true;
  return false;
}

/** Where `path` is once the folder `from` has been renamed to `to`. */
export const afterRename = (path: string, from: string, to: string): string =>
  isInside(from, path) ? join(to, relative(from, path)) : path;

/** The folders that lead to a relative path, outermost first. */
export const foldersAbove = (path: string): string[] =>
  [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
