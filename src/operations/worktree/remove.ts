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
import { fromRemotes, listCommitIds, listCommits, listUnreferenced } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { listRefs, readHead } from '../../git/refs';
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

/** What no remote and no other worktree has, and a HEAD, branch, tag or pin needs. The top's branches are shared. */
async function listDoomed(family: Family): Promise<Doomed[]> {
  const [pins, found]: [Set<string>, Doomed[]] = [new Set(), []];
  for (const member of await listStored(family)) {
    const { repository } = member;
    const isShared = repository.gitDir !== repository.commonDir;
    const { commit = '' } = await readHead(repository);
    const unshared = await listCommitIds(repository, {
      tips: ['HEAD', ...(isShared ? ['--branches'] : ['--all', '--reflog'])],
      notIn: fromRemotes,
    });
    const refs = unshared.length > 0 ? await listRefs(repository, 'refs/heads', 'refs/tags') : [];
    const needed = unshared.filter(
      (id) => id === commit || pins.has(id) || refs.some((ref) => ref.id === id),
    );
    const reached = await listCommitIds(repository, { tips: needed, notIn: fromRemotes });
    for (const { pin } of await listPinsOf(repository, reached)) pins.add(pin);
    const tips = isShared
      ? (await listUnreferenced(repository, commit)).slice(0, 1)
      : await withoutSiblings(repository, needed);
    found.push({ member, tips });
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

async function listWorktreeLosses(family: Family, doomed: readonly Doomed[]): Promise<string[]> {
  const files = await listDirtyFiles(family);
  const work = await mapLimited(doomed, async ({ member, tips }) => {
    const stashes = await listOwnStashes(member);
    const where = gitPath(family.location, member.location) || basename(family.location);
    const [newest] = await listCommits(member.repository, { tips, limit: 1 });
    return [
      ...(newest ? [`commits in ${where}, up to "${newest.subject}"`] : []),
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
