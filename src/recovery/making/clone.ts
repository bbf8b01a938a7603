// A clone has no repository yet that could hold its record, so it marks what it makes.
import { join } from 'node:path';
import { exists, listFolder, readIfPresent } from '../../disk/files';
import { removeAll } from '../../disk/writes';

/** In the config of a clone until its download has ended. */
export const unfinishedMark = 'superproject.cloning';

/** Removes all that a clone of ours leaves if it dies during its download: a marked git directory that was never used. */
export async function removeHalfClone(folder: string): Promise<void> {
  const config = await readIfPresent(join(folder, '.git/config'));
  const isOurs =
    /^\s*cloning = true/m.test(config?.toString() ?? '') &&
    (await listFolder(folder)).length === 1 &&
    !(await exists(join(folder, '.git/index')));
  if (isOurs) await removeAll(join(folder, '.git'));
}
