import { join } from 'node:path';
import { visibleChanges } from '../../family/changes';
import { placeInFamily } from '../../family/locate';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { mapLimited } from '../../git/concurrency';
import { messageOf, Refusal, throwIfCancelled } from '../../git/errors';
import { gitPath } from '../../git/files';
import { readRef } from '../../git/refs';
import { type Checkout, openCheckout, run } from '../../git/repository';
import { dropStash, listStashes } from '../../git/stash';
import { readStatus } from '../../git/status';
import { listOf } from '../../git/words';
import { record } from '../../recovery/journal';
import { resumable } from '../../recovery/pending';
import { newId } from '../../recovery/records';
import { deleteGroup, listGroups, saveGroup, type StashGroup } from '../../recovery/stash-groups';
import { checkFinished } from '../checkouts/moves';
import { isFile } from '../files';
import { undoFix } from '../hunks/replace';
import type { Report } from '../report';
import { type Context, performWrite } from '../task';
import { applyPart, checkPart, noRecursion, type Part } from './part';

export interface StashOptions {
  readonly message?: string;
  readonly untracked?: boolean;
}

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
      const exact = new Set<Part>();
      for (const part of parts.filter((_, at) => isDue[at])) {
        const { workTree } = part.repository;
        try {
          const isExact = await applyPart(part);
          if (isExact) exact.add(part);
          task.add(
            workTree,
            'done',
            `Restored "${group.message}".${isExact ? '' : ' What was staged no longer fits the index; the Recovery view keeps the stash.'}`,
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
      await dropParts(top, group, parts, exact);
    });
  });
}

/** Journals each part first, unless all of it is known to be back. Resolves to the journal's id for them. */
async function dropParts(
  top: Checkout,
  group: StashGroup,
  parts: readonly Part[],
  restored?: ReadonlySet<Part>,
): Promise<string> {
  const journalId = newId();
  for (const part of parts) {
    const item = { kind: 'commit' as const, commit: part.stash, stash: group.message };
    if (!restored?.has(part))
      await record(part.repository, `Drop the stash "${group.message}"`, [item], journalId);
    await dropStash(part.repository, part.stash);
  }
  await deleteGroup(top, group);
  return journalId;
}

export function dropStashGroup(top: Checkout, choice: StashChoice): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const group = await findGroup(top, choice);
    const fixes = [undoFix(top, await dropParts(top, group, await findParts(top, group)))];
    task.add(top.workTree, 'done', `Dropped "${group.message}".`, { fixes });
  });
}
