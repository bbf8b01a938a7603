// The two links between a submodule's work tree and its git directory: the `.git` file and `core.worktree`.
import { join, resolve } from 'node:path';
import { exists, lstatIfPresent, writeDurably } from '../disk/files';
import { afterRename, gitPath, realPathOf } from '../disk/paths';
import { isSamePlace } from '../disk/same-place';
import type { Runner } from '../process/git';
import { readConfigValues, writeConfig } from './config-writing';
import { readGitFile, type Repository } from './repository';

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

export async function writeWorkTreeSetting(
  repository: Repository,
  workTree: string | undefined,
): Promise<void> {
  if ((await readWorkTreeSetting(repository)) === workTree) return;
  const values = workTree === undefined ? [] : [gitPath(repository.gitDir, workTree)];
  await writeConfig({ ...repository, workTree: undefined }, 'core.worktree', values);
}

/** Makes both links lead to each other, whatever they said before. */
export async function connect(runner: Runner, link: Link): Promise<void> {
  const { workTree, gitDir } = link;
  if (!(await isLinked(link))) await writeDurably(join(workTree, '.git'), gitFileFor(link));
  // A linked worktree's git directory names its `.git` file instead.
  if (await exists(join(gitDir, 'commondir')))
    return writeDurably(join(gitDir, 'gitdir'), `${join(workTree, '.git')}\n`);
  await writeWorkTreeSetting(
    { ...runner, gitDir, commonDir: gitDir },
    isEmbedded(link) ? undefined : workTree,
  );
}
