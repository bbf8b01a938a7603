// The work that only a worktree has, in words.
import { basename } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { count, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import type { Member } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import type { Family } from '../../family/walk';
import { describeCommits, fromRemotes, knownToRemotes, listCommitIds, newestOf } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { listRefs, shortRef } from '../../git/refs';
import type { Repository } from '../../git/repository';
import { listStashes, mayHaveStashes, type StashEntry } from '../../git/stash';
import { listSiblings, worktreeRefs } from '../../git/worktrees';
import { listFilesAtStake } from '../../submodules/losses';

/** A repository of the worktree, with the commits that would go with it. */
export interface Doomed {
  readonly member: Member;
  readonly tips: readonly string[];
}

/** Every ref but the stash, which is named apart, and those that only serve the undo journal. */
const holders = [
  ...['HEAD', '--glob=refs/superproject/borrowed'],
  ...['--exclude=refs/stash', '--exclude=refs/superproject/*', '--all'],
];
/** What no remote and no other worktree has, and a ref or a pin needs. The top's other refs are shared. Parents come first. */
export async function listDoomed(members: readonly Member[]): Promise<Doomed[]> {
  const [pins, found]: [Set<string>, Doomed[]] = [new Set(), []];
  for (const member of members) {
    const { repository } = member;
    const isShared = repository.gitDir !== repository.commonDir;
    const tipsOf = (tips: readonly string[]): Promise<string[]> =>
      listCommitIds(repository, { tips, options: ['--no-walk'] });
    const held = new Set([...(await tipsOf(holders)), ...pins]);
    const unshared = await listCommitIds(repository, { tips: [...holders, ...pins], notIn: fromRemotes });
    for (const { pin } of await listPinsOf(repository, unshared)) pins.add(pin);
    const needed = unshared.filter((id) => held.has(id));
    if (!isShared) found.push({ member, tips: await withoutSiblings(repository, needed) });
    else {
      const own = await tipsOf(worktreeRefs);
      const unheld = await listCommitIds(repository, { tips: own, notIn: ['--branches', ...knownToRemotes] });
      found.push({ member, tips: own.filter((id) => unheld.includes(id)) });
    }
  }
  return found;
}

async function withoutSiblings(repository: Repository, ids: readonly string[]): Promise<string[]> {
  const siblings = ids.length > 0 ? await listSiblings(repository, repository.gitDir) : [];
  const isIn = async (sibling: Repository, id: string): Promise<boolean> =>
    (await hasCommit(sibling, id)) &&
    (await listCommitIds(sibling, { tips: [id], notIn: ['--all'], limit: 1 })).length === 0;
  return (
    await mapLimited(ids, async (id) =>
      (await mapLimited(siblings, (one) => isIn(one, id))).includes(true) ? [] : [id],
    )
  ).flat();
}

const listOwnStashes = async ({ repository }: Member): Promise<StashEntry[]> =>
  repository.gitDir === repository.commonDir && (await mayHaveStashes(repository))
    ? listStashes(repository)
    : [];

/** The end of each line of work, with the refs that hold it, as a tag or a note is easily forgotten. */
async function nameNewest(repository: Repository, tips: readonly string[]): Promise<string[]> {
  const commits = await describeCommits(repository, { tips, notIn: fromRemotes });

  return mapLimited(newestOf(commits), async ({ id, subject }) => {
    const refs = (await listRefs(repository, `--points-at=${id}`))
      .filter(({ name }) => !name.startsWith('refs/superproject/'))
      .map(({ name }) => shortRef(name));
    return `"${subject}"${refs.length > 0 ? ` (${refs.join(', ')})` : ''}`;
  });
}

export async function listWorktreeLosses(family: Family, doomed: readonly Doomed[]): Promise<string[]> {
  const files = await listFilesAtStake(family);
  const work = await mapLimited(doomed, async ({ member, tips }) => {
    const stashes = await listOwnStashes(member);
    const where = gitPath(family.location, member.location) || basename(family.location);
    const newest = await nameNewest(member.repository, tips);
    return [
      ...(newest.length > 0 ? [`commits in ${where}, up to ${listOf(newest)}`] : []),
      ...(stashes.length > 0 ? [`${count(stashes.length, 'stash', 'stashes')} in ${where}`] : []),
    ];
  });
  return [...(files.length > 0 ? [`changes in ${listOf(files, 10)}`] : []), ...work.flat()];
}
