import { lstatIfPresent } from '../disk/files';
import { readConfig } from '../git/config';
import { readWorkTreeSetting } from '../git/links';
import { isCheckout } from '../git/repository';
import { hasIndex } from '../git/staging';
import type { Submodule } from './member';

/** Whether its git directory still names its folder, which is gone or has no `.git`. Deinitialising unsets that name. */
export async function hasLostItsFolder({ repository, location }: Submodule): Promise<boolean> {
  if (!repository || isCheckout(repository)) return false;
  // The config is read without a process, and mostly settles it.
  if ((await readConfig(repository)).local.get('core.worktree') === undefined) return false;
  // A file or a link in its place is a change like any other, which git lists.
  if ((await lstatIfPresent(location))?.isDirectory() === false) return false;
  return (await readWorkTreeSetting(repository)) === location && hasIndex(repository);
}
