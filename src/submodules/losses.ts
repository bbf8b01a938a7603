import { memberOf, populatedMember, type Submodule } from '../family/member';
import { listStored, readFamily } from '../family/walk';
import { mapLimited } from '../base/concurrency';
import { gitPath, listFolder } from '../disk/files';
import { knownToRemotes, listCommits } from '../git/history';
import { shortId } from '../git/records';
import type { Repository } from '../git/repository';
import { listStashes } from '../git/stash';
import { count, listOf } from '../base/words';
import { listDirtyFiles } from '../moving/moves';

/** What a repository has that no remote is known to, in words. A tag proves nothing: it may be the user's own. */
export async function listUnsharedWork(
  repository: Repository,
  tips = ['HEAD', '--branches'],
): Promise<string[]> {
  const [stashes, commits] = await Promise.all([
    listStashes(repository),
    listCommits(repository, { tips, notIn: knownToRemotes.filter((refs) => refs !== '--tags') }),
  ]);
  return [
    ...(stashes.length > 0 ? [count(stashes.length, 'stash', 'stashes')] : []),
    ...(commits.length > 0
      ? [
          `${count(commits.length, 'unpublished commit')} (${listOf(
            commits.map(({ id, subject }) => `${shortId(id)} "${subject}"`),
            3,
          )})`,
        ]
      : []),
  ];
}

export async function listLosses(submodule: Submodule): Promise<string[]> {
  const { repository, location } = submodule;
  const member = populatedMember(submodule);
  const files = member ? await listDirtyFiles(await readFamily(member)) : await listFolder(location);
  const stored = member ? await listStored(member) : repository ? [memberOf(submodule, repository)] : [];
  const work = await mapLimited(stored, async (one) =>
    (await listUnsharedWork(one.repository)).map((what) =>
      one.location === location ? what : `${what} in ${gitPath(location, one.location)}`,
    ),
  );
  return [...(files.length > 0 ? [`changes in ${listOf(files, 10)}`] : []), ...work.flat()];
}
