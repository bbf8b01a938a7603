// A download that breaks off may leave a commit without its files or parents. Git sets a ref only once all are here.
import { ignoreGitError } from '../base/errors';
import { readConfig } from './config';
import { listCommitIds } from './history';
import { readRefFiles } from './ref-files';
import { promisorOf } from './remotes';
import type { Repository } from './repository';

async function findBroken(repository: Repository, commits: readonly string[]): Promise<readonly string[]> {
  const range = { tips: commits, notIn: ['--all'], options: ['--objects', '--quiet'] };
  if (await listCommitIds(repository, range).catch(ignoreGitError)) return [];
  if (commits.length === 1) return commits;
  const half = commits.length >> 1;
  return [
    ...(await findBroken(repository, commits.slice(0, half))),
    ...(await findBroken(repository, commits.slice(half))),
  ];
}

/** Those of these commits, which are here, that lack something they need. What a partial clone leaves out on purpose does not count. */
export async function listIncomplete(
  repository: Repository,
  commits: readonly string[],
): Promise<readonly string[]> {
  if (commits.length === 0) return [];
  const tips = new Set((await readRefFiles(repository, ['refs/heads', 'refs/remotes']))?.map(({ id }) => id));
  const open = commits.filter((id) => !tips.has(id));
  if (open.length === 0 || promisorOf(await readConfig(repository)) !== undefined) return [];
  return findBroken(repository, open);
}
