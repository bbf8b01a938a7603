// Git refuses to remove a worktree with submodules, and when forced deletes their repositories unseen.
import { basename, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { count, listOf } from '../../base/words';
import { isFree } from '../../disk/files';
import { afterRename, canonicalPathOf, gitPath, isInside } from '../../disk/paths';
import { requireAbsolute } from '../../family/locate';
import { type Member, topOf } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { type Family, listStored, parentsFirst, readFamily } from '../../family/walk';
import { describeCommits, fromRemotes, knownToRemotes, listCommitIds } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { listRefs, shortRef } from '../../git/refs';
import {
  type Checkout,
  isCheckout,
  openCheckout,
  openGitDir,
  type Repository,
  run,
} from '../../git/repository';
import { listStashes, mayHaveStashes, snapshotChanges, type StashEntry } from '../../git/stash';
import { isFile, readStatus } from '../../git/status';
import { checkFinished } from '../../git/unfinished';
import { copyCommits, listSiblings, listWorktrees } from '../../git/worktrees';
import { checkNoHiddenEdits } from '../../moving/hidden-edits';
import { record } from '../../recovery/journal';
import { perform, writing } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { duplicate } from '../../submodules/duplicate';
import { listDirtyFiles } from '../../submodules/losses';

export function removeWorktree(
  top: Checkout,
  { directory, force }: { directory: string; force?: boolean },
  context: Context = {},
): Promise<Report> {
  return perform(top.workTree, context, async (task) => {
    const location = await canonicalPathOf(requireAbsolute(directory));
    const [main, ...linked] = await mapLimited(await listWorktrees(top), async (one) => ({
      ...one,
      location: await canonicalPathOf(one.location),
    }));
    const worktree = linked.find((one) => one.location === location);
    if (!worktree)
      throw new Refusal(
        main?.location === location
          ? 'That is the main worktree, which holds the repository itself.'
          : `${directory} is not a worktree of this repository. Check the path.`,
      );
    if (worktree.isLocked)
      throw new Refusal(`${basename(location)} is locked. Run git worktree unlock first.`);
    const inner = linked.find((one) => one !== worktree && isInside(location, one.location));
    if (inner) throw new Refusal(`It holds another worktree, ${inner.location}. Remove that one first.`);
    const checkout = await openCheckout(top, location);
    if (!checkout)
      throw new Refusal(
        `${location} is gone, but its submodules' repositories may hold work. Restore it, or run git worktree prune.`,
      );
    const shared = { ...top, workTree: undefined, gitDir: top.commonDir };
    await writing(checkout, async () => {
      const family = await readFamily(topOf(checkout));
      await checkNothingHidden(family);
      const doomed = await listDoomed(family);
      const losses = await listWorktreeLosses(family, doomed);
      if (losses.length > 0 && !force)
        throw new Refusal(
          `${basename(location)} holds work that is nowhere else: ${losses.join('; ')}. Commit and push it, or discard it, first.`,
          [
            {
              title: 'Remove Anyway',
              command: 'removeWorktree',
              args: { repository: top.workTree, directory, force: true },
            },
          ],
        );
      if (losses.length > 0)
        await rescue(family, doomed, shared, `Remove the worktree ${basename(location)}`);
      await run(shared, ['worktree', 'remove', '--force', '--', location]);
      const kept = losses.length > 0 ? " Its work is in the main worktree's Recovery view." : '';
      task.add(top.workTree, 'done', `Removed the worktree ${basename(location)}.${kept}`, {
        notable: losses.length > 0,
      });
    });
  });
}

/** A repository of the worktree, with the commits that would go with it. */
interface Doomed {
  readonly member: Member;
  readonly tips: readonly string[];
}

/** Every ref but the stash, which is named apart, and those that only serve the undo journal. */
const holders = [
  ...['HEAD', '--glob=refs/superproject/borrowed'],
  ...['--exclude=refs/stash', '--exclude=refs/superproject/*', '--all'],
];
/** The refs of a shared repository that go with one worktree. */
const worktreeHolders = ['HEAD', '--glob=refs/worktree', '--glob=refs/bisect'];

/** What no remote and no other worktree has, and a ref or a pin needs. The top's other refs are shared. */
async function listDoomed(family: Family): Promise<Doomed[]> {
  const [pins, found]: [Set<string>, Doomed[]] = [new Set(), []];
  for (const member of await listStored(family)) {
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
      const own = await tipsOf(worktreeHolders);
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

/** Refuses for what git does not show, and so no journal could take. */
async function checkNothingHidden(family: Family): Promise<void> {
  for (const { repository, submodules } of parentsFirst(family)) {
    await checkFinished(repository);
    await checkNoHiddenEdits(repository);
    for (const { repository: inner, location } of submodules)
      if (!isCheckout(inner) && !(await isFree(location)))
        throw new Refusal(
          `${location} holds files, although that submodule is not initialised. Move them away first.`,
        );
  }
}

const listOwnStashes = async ({ repository }: Member): Promise<StashEntry[]> =>
  repository.gitDir === repository.commonDir && (await mayHaveStashes(repository))
    ? listStashes(repository)
    : [];

/** The end of each line of work, with the refs that hold it, as a tag or a note is easily forgotten. */
async function nameNewest(repository: Repository, tips: readonly string[]): Promise<string[]> {
  const commits = await describeCommits(repository, { tips, notIn: fromRemotes });
  const older = new Set(commits.flatMap(({ parents }) => parents));
  return mapLimited(
    commits.filter(({ id }) => !older.has(id)),
    async ({ id, subject }) => {
      const refs = (await listRefs(repository, `--points-at=${id}`))
        .filter(({ name }) => !name.startsWith('refs/superproject/'))
        .map(({ name }) => shortRef(name));
      return `"${subject}"${refs.length > 0 ? ` (${refs.join(', ')})` : ''}`;
    },
  );
}

async function listWorktreeLosses(family: Family, doomed: readonly Doomed[]): Promise<string[]> {
  const files = await listDirtyFiles(family);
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

/** Puts the changes, stashes and commits of each repository into the journal of its counterpart in the main worktree. */
async function rescue(
  family: Family,
  doomed: readonly Doomed[],
  shared: Repository,
  title: string,
): Promise<void> {
  const id = newId();
  for (const { member, tips } of doomed) {
    const { repository, location } = member;
    const changes = isCheckout(repository) ? (await readStatus(repository)).changes : [];
    const nested = changes.find(({ path }) => path.endsWith('/'));
    if (nested)
      throw new Refusal(`${join(location, nested.path)} is a repository of its own. Move it away first.`);
    const stashes = (await listOwnStashes(member)).map(({ id: commit, subject }) => ({
      commit,
      stash: subject,
    }));
    const name = `Changes in ${basename(family.location)}`;
    if (isCheckout(repository) && changes.some((change) => isFile(change) || change.staged))
      stashes.push({ commit: await snapshotChanges(repository, changes, name), stash: name });
    const items = [...tips.map((commit) => ({ commit })), ...stashes];
    if (items.length === 0) continue;
    const keeper =
      repository.commonDir === shared.gitDir
        ? shared
        : await openKeeper(family, shared, member, items[0]?.commit ?? '');
    if (keeper !== shared)
      await copyCommits(
        repository,
        keeper,
        items.map(({ commit }) => commit),
      );
    await record(
      keeper,
      title,
      items.map((item) => ({ kind: 'commit', ...item })),
      id,
    );
  }
}

/** The main worktree's git directory for a submodule, which is made if it has none. */
async function openKeeper(
  family: Family,
  shared: Repository,
  { repository, location }: Member,
  commit: string,
): Promise<Repository> {
  if (!isInside(family.repository.gitDir, repository.gitDir))
    throw new Refusal(
      `${location} holds its own git directory. Run Check Health to absorb it, or move it away, first.`,
    );
  const home = afterRename(repository.gitDir, family.repository.gitDir, shared.gitDir);
  return (await openGitDir(shared, home)) ?? duplicate(repository, home, commit);
}
