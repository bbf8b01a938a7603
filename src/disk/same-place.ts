// Which spellings are one file. The file system is asked, since a Mac may tell letter case apart, and Linux may not.
import { readdir, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { exists, ignoreMissing } from './files';
import { hasOneUnicodeForm, isLookalike, Spellings } from './spelling';

const swapCase = (name: string): string =>
  name.replace(/[a-z]/gi, (letter) => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase()));

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** Whether the folder of this file, which exists and has letters in its name, ignores their case. */
export const foldsCaseAt = (file: string): Promise<boolean> =>
  exists(join(dirname(file), swapCase(basename(file)))).catch(() => false);

/** The path as the folders on disk list it, as far as it exists. Links are not followed. */
export async function spellOnDisk(path: string): Promise<string> {
  if (dirname(path) === path) return (await realpath(path).catch(ignoreMissing)) ?? path;
  const [folder, name] = [await spellOnDisk(dirname(path)), basename(path)];
  const given = join(folder, name);
  const mayDiffer = (swapCase(name) !== name && (await foldsCaseAt(given))) || /\P{ASCII}/u.test(name);
  if (!mayDiffer || !(await exists(given))) return given;
  return join(folder, new Spellings(await namesIn(folder)).find(name) ?? name);
}

export const isSamePlace = async (one: string, other: string): Promise<boolean> =>
  one === other || (isLookalike(one, other) && (await spellOnDisk(one)) === (await spellOnDisk(other)));

/** Whether a path in this work tree may have more than one spelling. */
export const mayBeSpelledOtherwise = async (workTree: string, paths: readonly string[]): Promise<boolean> =>
  !paths.every(hasOneUnicodeForm) || foldsCaseAt(join(workTree, '.git'));

/** Paths in a folder, which it recognises by any spelling that the file system does. */
export class PathSet {
  private readonly spellings: Spellings;

  constructor(
    private readonly folder: string,
    paths: Iterable<string>,
  ) {
    this.spellings = new Spellings(paths, true, '/');
  }

  async has(path: string): Promise<boolean> {
    const known = this.spellings.find(path);
    return known !== undefined && isSamePlace(join(this.folder, known), join(this.folder, path));
  }

  /** Gives the longest known start of `path` its known spelling. */
  async respell(path: string): Promise<string> {
    const known = this.spellings.respell(path);
    if (known === path || (await isSamePlace(join(this.folder, known), join(this.folder, path))))
      return known;
    // Neither may be on disk, as with a deleted file.
    const isCaseAlone = known.toLowerCase() === path.toLowerCase();
    return isCaseAlone && (await foldsCaseAt(join(this.folder, '.git'))) ? known : path;
  }
}
