import { join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Untouched } from '../base/errors';
import { exists, listFolder } from '../disk/files';
import { isInside } from '../disk/paths';
import type { Runner } from '../process/git';
import { type Link, readWorkTreeSetting } from './links';
import { hasCommit } from './objects';
import { asLines } from './records';
import { listRefs, type Ref, shortRef } from './refs';
import { openGitDir, type Repository, run, runText } from './repository';
import { listLinkedGitDirs } from './worktree-files';

interface Worktree {
  readonly location: string;
  readonly branch?: string;
  /** By the user. A lock of ours is left from a crash while it was added. */
  readonly isLocked: boolean;
}

export const ownLockReason = 'Being added by Superproject';

export const isInOtherWorktree = (ref: Ref): boolean => ref.checkedOutAt !== '' && !ref.isHead;

/** The refs of a shared repository that go with one worktree. */
export const worktreeRefs = ['HEAD', '--glob=refs/worktree', '--glob=refs/bisect'];

/** The main one first. */
export async function listWorktrees(repository: Repository): Promise<Worktree[]> {
  // worktree <path> LF, further lines such as `branch <ref>`, and an empty line
  const blocks = (await runText(repository, ['worktree', 'list', '--porcelain'])).trim().split('\n\n');
  return blocks.map((block) => {
    const ref = /^branch (.*)$/m.exec(block)?.[1];
    return {
      location: resolve(/^worktree (.*)$/m.exec(block)?.[1] ?? ''),
      branch: ref && shortRef(ref),
      isLocked: /^locked/m.test(block) && !block.includes(`\nlocked ${ownLockReason}`),
    };
  });
}

/** Git knows a worktree by its path. Once that is gone, it prunes the worktree, and then its commits. */
export async function checkNoWorktreeIn(
  runner: Runner,
  folder: string,
  links: readonly Link[] = [],
): Promise<void> {
  for (const { gitDir } of links)
    for (const { location } of await listLinkedGitDirs({ ...runner, gitDir, commonDir: gitDir }))
      if (isInside(folder, location) && (await exists(join(location, '.git'))))
        throw new Untouched(
          `${folder} holds the worktree ${location}. Take that out with git worktree move, or remove it, first.`,
        );
}

/** The git directories that the other worktrees of a submodule's superproject have for that submodule. */
export async function listSiblings(runner: Runner, gitDir: string): Promise<Repository[]> {
  for (const { index } of gitDir.matchAll(/[/\\]modules(?=[/\\])/g)) {
    const owner = await openGitDir(runner, gitDir.slice(0, index));
    const linked = owner ? await listFolder(join(owner.commonDir, 'worktrees')) : [];
    if (!owner || linked.length === 0) continue;
    const owners = [owner.commonDir, ...linked.map((name) => join(owner.commonDir, 'worktrees', name))];
    const found = await mapLimited(
      owners.filter((one) => one !== owner.gitDir),
      (one) => openGitDir(runner, one + gitDir.slice(index)),
    );
    return found.flatMap((one) => one ?? []);
  }
  return [];
}

/** From a repository on this disk. A ref keeps each commit, and does not say that a remote has it. */
export async function copyCommits(from: Repository, to: Repository, ids: readonly string[]): Promise<void> {
  const args = [
    '-c',
    'protocol.file.allow=always',
    '-c',
    'protocol.version=2',
    'fetch',
    '--quiet',
    '--no-recurse-submodules',
    '--no-tags',
    '--no-prune',
    '--no-write-fetch-head',
  ];
  const input = asLines(ids.map((id) => `+${id}:refs/superproject/borrowed/${id}`));
  if (ids.length === 0) return;
  const folder = await readWorkTreeSetting(from);
  if (folder !== undefined && !(await exists(folder))) await copyObjects(from, to, ids);
  await run(to, [...args, '--stdin', '--', from.gitDir], { input });
}

/** A repository whose folder was deleted cannot serve a fetch any objects, so they go ahead of it. */
async function copyObjects(from: Repository, to: Repository, ids: readonly string[]): Promise<void> {
  const known = (await listRefs(to)).map(({ id }) => `^${id}`);
  const { stdout } = await run(from, ['rev-list', '--objects', '--ignore-missing', '--stdin'], {
    input: asLines([...ids, ...known]),
  });
  await run(from, ['pack-objects', '--quiet', join(to.commonDir, 'objects/pack/pack')], { input: stdout });
}

/** Resolves to whether the commit is here, if need be from another worktree. */
export async function borrowCommit(repository: Repository, id: string): Promise<boolean> {
  if (await hasCommit(repository, id)) return true;
  for (const sibling of await listSiblings(repository, repository.gitDir))
    if (await hasCommit(sibling, id)) return copyCommits(sibling, repository, [id]).then(() => true);
  return false;
}
