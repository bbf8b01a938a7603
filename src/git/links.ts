// The two links between a submodule's work tree and its git directory: the `.git` file and `core.worktree`.
import { join, resolve } from 'node:path';
import { exists, lstatIfPresent } from '../disk/files';
import { afterRename, gitPath, realPathOf } from '../disk/paths';
import { isSamePlace } from '../disk/same-place';
import { readConfigValues } from './config-writing';
import { type Checkout, openCheckout, readGitFile, type Repository } from './repository';

export interface Link {
  readonly workTree: string;
  readonly gitDir: string;
}

export const linkAfter = ({ workTree, gitDir }: Link, from: string, to: string): Link => ({
  workTree: afterRename(workTree, from, to),
  gitDir: afterRename(gitDir, from, to),
});

export const isEmbedded = ({ gitDir, workTree }: Link): boolean => gitDir === join(workTree, '.git');

export const gitFileFor = ({ workTree, gitDir }: Link): Buffer =>
  Buffer.from(`gitdir: ${gitPath(workTree, gitDir)}\n`);

export const hasGitFile = async (workTree: string): Promise<boolean> =>
  (await lstatIfPresent(join(workTree, '.git')))?.isFile() === true;

/** Whether git, started in the work tree, would act on this git directory. */
export async function isLinked(link: Link): Promise<boolean> {
  const target = (await hasGitFile(link.workTree))
    ? await readGitFile(link.workTree)
    : join(link.workTree, '.git');
  return (
    target !== undefined && (await isSamePlace(await realPathOf(target), link.gitDir)) && exists(link.gitDir)
  );
}

export async function readWorkTreeSetting(repository: Repository): Promise<string | undefined> {
  const value = (await readConfigValues({ ...repository, workTree: undefined }, 'core.worktree')).at(-1);
  return value === undefined ? undefined : resolve(repository.gitDir, value);
}

/** The checkout that a git directory names as its work tree, if that leads back to it. */
export async function findCheckoutOf(stored: Repository): Promise<Checkout | undefined> {
  const workTree = await readWorkTreeSetting(stored);
  const isThere = workTree !== undefined && (await isLinked({ workTree, gitDir: stored.gitDir }));
  return isThere ? openCheckout(stored, workTree) : undefined;
}
