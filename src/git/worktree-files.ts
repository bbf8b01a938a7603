// What git knows of a repository's worktrees, but lists nowhere.
import { basename, dirname, join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listFolder, readIfPresent } from '../disk/files';
import type { Repository } from './repository';

const readText = async (gitDir: string, name: string): Promise<string> =>
  (await readIfPresent(join(gitDir, name)))?.toString().trimEnd() ?? '';

/** Each linked worktree's git directory, and where its folder was last seen. */
export async function listLinkedGitDirs({
  commonDir,
}: Repository): Promise<{ gitDir: string; location: string }[]> {
  const found = await mapLimited(await listFolder(join(commonDir, 'worktrees')), async (name) => {
    const gitDir = join(commonDir, 'worktrees', name);
    const gitFile = await readText(gitDir, 'gitdir');
    return gitFile ? [{ gitDir, location: dirname(resolve(gitDir, gitFile)) }] : [];
  });
  return found.flat();
}

/** The branch to which this worktree returns when its bisection ends. */
export const readBisected = ({ gitDir }: Pick<Repository, 'gitDir'>): Promise<string> =>
  readText(gitDir, 'BISECT_START');

/** The refs that another worktree is rebasing or bisecting, each with its folder. HEAD is detached there meanwhile. */
export async function readBusyBranches(repository: Repository): Promise<Map<string, string>> {
  const { commonDir } = repository;
  const main = {
    gitDir: commonDir,
    location: basename(commonDir) === '.git' ? dirname(commonDir) : commonDir,
  };
  const others = [main, ...(await listLinkedGitDirs(repository))].filter(
    ({ gitDir }) => gitDir !== repository.gitDir,
  );
  const lists = await mapLimited(others, async ({ gitDir, location }) => {
    const notes = await mapLimited(
      ['rebase-merge/head-name', 'rebase-merge/update-refs', 'rebase-apply/head-name'],
      (name) => readText(gitDir, name),
    );
    const refs = [...notes.join('\n').split('\n'), `refs/heads/${await readBisected({ gitDir })}`];
    return refs.map((ref) => [ref, location] as const);
  });
  return new Map(lists.flat());
}
