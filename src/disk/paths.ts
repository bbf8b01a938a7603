// How paths relate, and where they lead.
import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { ignoreMissing, lstatIfPresent } from './files';

/** True for the folder itself too. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A relative path as git writes it, with forward slashes. */
export const gitPath = (from: string, to: string): string => relative(from, to).split(sep).join('/');

/** Resolves symbolic links as far as the path exists. */
export async function realPathOf(path: string): Promise<string> {
  const real = await realpath(path).catch(ignoreMissing);
  if (real !== undefined || dirname(path) === path) return real ?? path;
  return join(await realPathOf(dirname(path)), basename(path));
}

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
