import { join } from 'node:path';
import { visibleChanges } from '../family/changes';
import { placeInFamily } from '../family/locate';
import { type Family, parentsFirst, readFamily } from '../family/walk';
import { mapLimited } from '../git/concurrency';
import { readContent } from '../git/disk';
import { GitError, messageOf, Refusal, throwIfCancelled } from '../git/errors';
import { gitPath } from '../git/files';
import { diffTrees, diffWorkTree } from '../git/history';
import { describeObjects, emptyTree, idWhenAdded, modes } from '../git/objects';
import { readRef } from '../git/refs';
import { type Checkout, openCheckout, run } from '../git/repository';
import { dropStash, listStashes } from '../git/stash';
import { readStatus } from '../git/status';
import { listOf } from '../git/words';
import { record } from '../recovery/journal';
import { resumable } from '../recovery/pending';
import { newId } from '../recovery/records';
import { deleteGroup, listGroups, saveGroup, type StashGroup } from '../recovery/stash-groups';
import { checkFinished } from './checkouts/moves';
import { isFile } from './files';
import { undoFix } from './hunks/replace';
import type { Report } from './report';
import { type Context, performWrite } from './task';

export interface StashOptions {
  readonly message?: string;
  readonly untracked?: boolean;
}

const noRecursion = ['-c', 'submodule.recurse=false'];

export function stash(
  top: Checkout,
  { message = 'Work in progress', untracked }: StashOptions,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const members = parentsFirst(await readFamily(await placeInFamily(top)));
    const dirty = (
      await mapLimited(members, (member) => task.attempt(member.location, () => findDirty(member, untracked)))
    ).flatMap((member) => member ?? []);
    if (!task.ok) return;
    if (dirty.length === 0)
      return task.add(top.workTree, 'unchanged', 'There is nothing to stash.', { notable: true });

    let group: StashGroup = { id: newId(), time: Date.now(), message, parts: [] };
    // Written first: if the record cannot be kept, nothing is stashed.
    await saveGroup(top, group);
    const again = { command: 'stash', args: { repository: top.workTree, message, untracked } };
    await resumable(top, { title: 'Stash', again }, async () => {
      for (const { repository, location } of dirty.toReversed()) {
        const before = await readRef(repository, 'refs/stash');
        try {
          throwIfCancelled(task.signal);
          await run(repository, [
            ...noRecursion,
            'stash',
            'push',
            `--message=${message}`,
            ...(untracked ? ['--include-untracked'] : []),
          ]);
        } catch (error) {
          task.fail(location, error);
          for (const part of await findParts(top, group))
            await applyPart(part).then(() => dropStash(part.repository, part.stash));
          return deleteGroup(top, group);
        }
        const id = await readRef(repository, 'refs/stash');
        if (id === undefined || id === before) continue;
        group = { ...group, parts: [{ path: gitPath(top.workTree, location), stash: id }, ...group.parts] };
        await saveGroup(top, group);
      }
      for (const { path } of group.parts)
        task.add(join(top.workTree, path), 'done', `Stashed as "${message}".`);
    });
  });
}

async function findDirty(member: Family, untracked = false): Promise<Family | undefined> {
  const status = await readStatus(member.repository);
  const changes = visibleChanges(member, member.submodules, status.changes).filter(
    (change) => isFile(change) && (untracked || change.unstaged !== 'untracked'),
  );
  if (changes.length === 0) return undefined;
  await checkFinished(member.repository);
  if (status.commit === undefined)
    throw new Refusal('Git cannot stash before the first commit. Commit something first.');
  const awkward = status.changes.find(({ unstaged }) => unstaged === 'conflicted' || unstaged === 'added');
  if (awkward)
    throw new Refusal(
      `Git cannot stash while ${awkward.path} ${awkward.unstaged === 'added' ? 'is only intended to be added' : 'has a conflict'}. Stage it first.`,
    );
  return member;
}

interface Part {
  readonly repository: Checkout;
  readonly stash: string;
}

/** The parts that are still in their repositories' stash lists, parents first. */
async function findParts(top: Checkout, group: StashGroup): Promise<Part[]> {
  const parts = await mapLimited(group.parts, async ({ path, stash: id }) => {
    const repository = await openCheckout(top, join(top.workTree, path));
    if (!repository)
      throw new Refusal(
        `Part of the stash belongs to ${path}, which is not checked out there. Update it, or switch back.`,
      );
    return (await listStashes(repository)).some((entry) => entry.id === id)
      ? [{ repository, stash: id }]
      : [];
  });
  return parts.flat();
}

/** Newest first, without those that were popped or dropped with plain git. */
export async function listStashGroups(top: Checkout): Promise<StashGroup[]> {
  const isThere = (group: StashGroup): Promise<boolean> =>
    findParts(top, group).then(
      (parts) => parts.length > 0,
      () => true,
    );
  return (
    await mapLimited(await listGroups(top), async (group) => ((await isThere(group)) ? [group] : []))
  ).flat();
}

/** By `id`, else the newest with that message, else the newest. */
export interface StashChoice {
  readonly id?: string;
  readonly message?: string;
}

async function findGroup(top: Checkout, { id, message }: StashChoice): Promise<StashGroup> {
  const group = (await listStashGroups(top)).find(
    (other) => (id ?? other.id) === other.id && (message ?? other.message) === other.message,
  );
  if (group) return group;
  throw new Refusal(
    `There is no family stash${message === undefined ? '' : ` named "${message}"`} here. Stashes made in other ways are in git stash list.`,
  );
}

export function popStash(top: Checkout, choice: StashChoice, context: Context = {}): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const group = await findGroup(top, choice);
    const parts = await findParts(top, group);
    const args = { repository: top.workTree, id: group.id };
    const isDue = await mapLimited(parts, (part) =>
      task.attempt(part.repository.workTree, () => checkPart(part)),
    );
    if (!task.ok) return;
    await resumable(top, { title: 'Pop the stash', again: { command: 'popStash', args } }, async () => {
      for (const part of parts.filter((_, at) => isDue[at])) {
        const { workTree } = part.repository;
        try {
          const isExact = await applyPart(part);
          task.add(
            workTree,
            'done',
            `Restored "${group.message}".${isExact ? '' : ' What was staged no longer fits the index, and is unstaged.'}`,
            { notable: !isExact },
          );
        } catch (error) {
          const conflicts = (await readStatus(part.repository)).changes
            .filter(({ unstaged }) => unstaged === 'conflicted')
            .map(({ path }) => path);
          const cause =
            conflicts.length > 0
              ? `The stash conflicts in ${listOf(conflicts)}. Resolve that, then drop the stash.`
              : messageOf(error);
          task.add(workTree, 'failed', `${cause} All parts of the stash are kept.`);
        }
      }
      if (!task.ok) return;
      for (const { repository, stash: id } of parts) await dropStash(repository, id);
      await deleteGroup(top, group);
    });
  });
}

/** Resolves to false if an earlier try has put this part back already. */
async function checkPart({ repository, stash: id }: Part): Promise<boolean> {
  await checkFinished(repository);
  const [changes, differences, status, [hasUntracked]] = await Promise.all([
    diffTrees(repository, `${id}^`, id),
    diffWorkTree(repository, id),
    readStatus(repository),
    describeObjects(repository, [`${id}^3`]),
  ]);
  const untracked = hasUntracked
    ? await diffTrees(repository, await emptyTree(repository), hasUntracked.id)
    : [];
  const [edited, differing] = [
    new Set(status.changes.filter(isFile).map(({ path }) => path)),
    new Set(differences.map(({ path }) => path)),
  ];
  const isBack = await mapLimited(untracked, async ({ path, after }) => {
    const content = await readContent(repository.workTree, path);
    return content && (await idWhenAdded(repository, content.bytes, path)) === after?.id;
  });
  const files = changes.filter(({ before, after }) => (after ?? before)?.mode !== modes.gitlink);
  if (
    files.length + untracked.length > 0 &&
    isBack.every(Boolean) &&
    files.every(({ path }) => !differing.has(path))
  )
    return false;
  const inTheWay = [...files, ...untracked].map(({ path }) => path).filter((path) => edited.has(path));
  if (inTheWay.length > 0)
    throw new Refusal(
      `Local changes to ${listOf(inTheWay)} are in the way of the stash. Commit, stash or discard them first.`,
    );
  return true;
}

/** Resolves to whether what was staged is staged again. */
async function applyPart({ repository, stash: id }: Part): Promise<boolean> {
  const apply = [...noRecursion, 'stash', 'apply', '--quiet'];
  try {
    await run(repository, [...apply, '--index', id]);
    return true;
  } catch (error) {
    if (!(error instanceof GitError) || !/conflicts in index/i.test(error.output)) throw error;
    await run(repository, [...apply, id]);
    return false;
  }
}

export function dropStashGroup(top: Checkout, choice: StashChoice): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const group = await findGroup(top, choice);
    const journalId = newId();
    for (const { repository, stash: id } of await findParts(top, group)) {
      await record(
        repository,
        `Drop the stash "${group.message}"`,
        [{ kind: 'commit', commit: id, stash: group.message }],
        journalId,
      );
      await dropStash(repository, id);
      task.add(repository.workTree, 'done', `Dropped "${group.message}".`, {
        fixes: [undoFix(top, journalId)],
      });
    }
    await deleteGroup(top, group);
  });
}
