// The steps that rename folders, and that join a git directory to a work tree.
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Untouched } from '../../base/errors';
import { exists, isFree, removeEmptyFolders } from '../../disk/files';
import { gitPath, isInside, passesThroughLink, withSlashes } from '../../disk/paths';
import { moveToFreePlace, remove, writeDurably } from '../../disk/writes';
import { writeConfig } from '../../git/config-writing';
import {
  gitFileFor,
  hasGitFile,
  isEmbedded,
  isLinked,
  type Link,
  linkAfter,
  readWorkTreeSetting,
} from '../../git/links';
import type { Repository } from '../../git/repository';
import type { Runner } from '../../process/git';
import { followHomes } from './homes';
import type { Rename } from './step';

export async function renameFolder(runner: Runner, { from, to, within, links = [] }: Rename): Promise<void> {
  if (await passesThroughLink(to))
    throw new Untouched(`${to} leads through a symbolic link. Replace the link with a folder.`);
  // One that was deinitialised since has no files, and linking it would show them all as deleted.
  const live = await mapLimited(links, async (link) =>
    (await exists(join(link.workTree, '.git'))) ? [link] : [],
  );
  // A git directory that returns into its work tree takes the place of the file that leads to it.
  if (to === join(dirname(to), '.git') && (await isLinked({ workTree: dirname(to), gitDir: from })))
    await remove(to);
  await mkdir(dirname(to), { recursive: true });
  await moveToFreePlace(from, to);
  for (const link of live.flat()) await connect(runner, linkAfter(link, from, to));
  for (const link of links) await followHomes(runner, link, from, to);
  if (isInside(within, dirname(from)))
    await removeEmptyFolders(within, gitPath(within, dirname(from)) || '.');
}

/** Resolves to why it was left, if something else has taken the old place. */
export async function renameBack(
  runner: Runner,
  { from, to, within, links = [] }: Rename,
): Promise<string | undefined> {
  // The `.git` file that took the place of an absorbed git directory.
  const absorbed = links.find(({ gitDir }) => gitDir === from);
  if (absorbed && isEmbedded(absorbed) && (await isLinked({ ...absorbed, gitDir: to }))) await remove(from);
  const hasMoved = (await exists(to)) && !((await exists(from)) && (await isFree(to)));
  if (hasMoved && !(await isFree(from))) return `${from} is in use again, so ${to} was left where it is.`;
  if (hasMoved) await renameFolder(runner, { from: to, to: from, within });
  for (const link of links)
    if ((await exists(join(link.workTree, '.git'))) && (await exists(link.gitDir)))
      await connect(runner, link);
  for (const link of links) await followHomes(runner, linkAfter(link, from, to), to, from);
  return undefined;
}

/** Takes a git directory's links from one work tree to another, or to none. It never touches another's `.git`. */
export async function relink(
  repository: Repository,
  from: string | undefined,
  to: string | undefined,
): Promise<void> {
  const { gitDir } = repository;
  if (to !== undefined) {
    const isTaken = (await exists(join(to, '.git'))) && !(await isLinked({ workTree: to, gitDir }));
    if (isTaken || (await passesThroughLink(to)))
      throw new Untouched(`Something else has taken the place of ${to}. Move that away first.`);
    await connect(repository, { workTree: to, gitDir });
  } else await writeWorkTreeSetting(repository, undefined);
  if (from !== undefined && (await hasGitFile(from)) && (await isLinked({ workTree: from, gitDir })))
    await remove(join(from, '.git'));
}

/** Taking the step back must never unlink a checkout that was there before it. */
export async function checkCanLink(repository: Repository, workTree: string | undefined): Promise<void> {
  if (workTree === undefined) return;
  if (await exists(join(workTree, '.git')))
    throw new Untouched(`${workTree} holds a repository already. Move that away first.`);
  if (!(await exists(join(repository.gitDir, 'HEAD'))))
    throw new Untouched(`The git directory of ${workTree} is gone.`);
  const user = await readWorkTreeSetting(repository);
  if (user !== undefined && (await isLinked({ workTree: user, gitDir: repository.gitDir })))
    throw new Untouched(`The git directory of ${workTree} is in use by ${user} now. Remove that first.`);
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
async function connect(runner: Runner, link: Link): Promise<void> {
  const { workTree, gitDir } = link;
  if (!(await isLinked(link))) await writeDurably(join(workTree, '.git'), gitFileFor(link));
  // A linked worktree's git directory names its `.git` file instead.
  if (await exists(join(gitDir, 'commondir')))
    return writeDurably(join(gitDir, 'gitdir'), `${withSlashes(join(workTree, '.git'))}\n`);
  await writeWorkTreeSetting(
    { ...runner, gitDir, commonDir: gitDir },
    isEmbedded(link) ? undefined : workTree,
  );
}
