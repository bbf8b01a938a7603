// The steps that rename folders, and that join a git directory to a work tree.
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Untouched } from '../base/errors';
import { removeEmptyFolders } from '../disk/content';
import { exists, isFree, removeEmptyTree } from '../disk/files';
import { move, remove } from '../disk/held';
import { gitPath, passesThroughLink } from '../disk/paths';
import { followHomes } from '../git/homes';
import {
  connect,
  hasGitFile,
  isEmbedded,
  isLinked,
  type Link,
  linkAfter,
  writeWorkTreeSetting,
} from '../git/links';
import type { Repository } from '../git/repository';
import type { Runner } from '../process/git';

export interface Rename {
  readonly from: string;
  readonly to: string;
  /** Folders below this one go too, if the rename empties them. */
  readonly within: string;
  /** The checkouts whose links the rename breaks, as they are before it. */
  readonly links?: readonly Link[];
}

export async function renameFolder(runner: Runner, { from, to, within, links = [] }: Rename): Promise<void> {
  if (await passesThroughLink(to))
    throw new Untouched(`${to} leads through a symbolic link. Replace the link with a folder.`);
  await mkdir(dirname(to), { recursive: true });
  if (await exists(to)) await removeEmptyTree(to);
  await move(from, to);
  for (const link of links) await connect(runner, linkAfter(link, from, to));
  for (const link of links) await followHomes(runner, link, from, to);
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
