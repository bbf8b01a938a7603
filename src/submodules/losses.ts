import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { count, listOf } from '../base/words';
import { listFolder } from '../disk/files';
import { gitPath } from '../disk/paths';
import { memberOf, populatedMember, type Submodule } from '../family/member';
import { type Family, listStored, parentsFirst, readFamily } from '../family/walk';
import { listHiddenEdits } from '../git/hidden-edits';
import { fromRemotes, listCommits } from '../git/history';
import { shortId } from '../git/records';
import type { Repository } from '../git/repository';
import { listStashes } from '../git/stash';
import { readStatus } from '../git/status';

/** What a repository has that no remote is known to, in words. A tag proves nothing: it may be the user's own. */
export async function listUnsharedWork(
  repository: Repository,
  tips = ['HEAD', '--branches'],
): Promise<string[]> {
  const [stashes, commits] = await Promise.all([
    listStashes(repository),
    listCommits(repository, { tips, notIn: fromRemotes }),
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
  const files = member ? await listFilesAtStake(await readFamily(member)) : await listFolder(location);
  const stored = member ? await listStored(member) : repository ? [memberOf(submodule, repository)] : [];
  const work = await mapLimited(stored, async (one) =>
    (await listUnsharedWork(one.repository)).map((what) =>
      one.location === location ? what : `${what} in ${gitPath(location, one.location)}`,
    ),
  );
  return [...(files.length > 0 ? [`changes in ${listOf(files, 10)}`] : []), ...work.flat()];
}

/** The dirty files, and the edits that `git status` does not show, which go with a folder all the same. */
export async function listFilesAtStake(family: Family): Promise<string[]> {
  const hidden = await mapLimited(parentsFirst(family), async ({ repository }) =>
    (await listHiddenEdits(repository)).map(
      ({ path, flag }) => `${gitPath(family.location, join(repository.workTree, path))} (hidden by ${flag})`,
    ),
  );
  return [...(await listDirtyFiles(family)), ...hidden.flat()];
}

/** Changed and untracked files at any depth, by path from the top of `family`. */
export async function listDirtyFiles(family: Family): Promise<string[]> {
  const lists = await mapLimited(parentsFirst(family), async ({ repository }) => {
    const changes = (await readStatus(repository)).changes.filter(
      (change) => !change.isSubmodule || change.staged,
    );
    return changes.map(({ path }) => gitPath(family.location, join(repository.workTree, path)));
  });
  return lists.flat();
}
