// Files in a work tree, as bytes.
import { readFile, readlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import { lstatIfPresent } from './files';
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
