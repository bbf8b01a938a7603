// Finding a family stash, and the parts of it that are still there.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { isInside } from '../../disk/paths';
import { topOf } from '../../family/member';
import { listStored } from '../../family/walk';
import { type Checkout, isCheckout, openCheckout, type Repository } from '../../git/repository';
import { listStashes, mayHaveStashes } from '../../git/stash';
import { listRecordHolders } from '../../recovery/holders';
import { listGroups, type StashGroup } from '../../recovery/stash-groups';
import type { Part } from './part';

const holds = async (repository: Repository, id: string): Promise<boolean> =>
  (await listStashes(repository)).some((entry) => entry.id === id);

/** The parts that are still in their repositories' stash lists, wherever those are now. Parents come first. */
export async function findParts(top: Checkout, group: StashGroup): Promise<Part[]> {
  const inPlace = await mapLimited(group.parts, async ({ path, stash }) => {
    const repository = await openCheckout(top, join(top.workTree, path)).catch(() => undefined);
    return repository && (await holds(repository, stash)) ? repository : undefined;
  });
  // Two checkouts of one repository can have the very same stash.
  const taken = new Set(inPlace.map((repository) => repository?.gitDir));
  const others = inPlace.includes(undefined) ? await listWithStashes(top) : [];
  return group.parts.flatMap(({ stash }, at) => {
    const repository =
      inPlace[at] ??
      others.find((other) => other.ids.includes(stash) && !taken.has(other.repository.gitDir))?.repository;
    taken.add(repository?.gitDir);
    return repository ? { repository, stash } : [];
  });
}

async function listWithStashes(top: Checkout): Promise<{ repository: Repository; ids: string[] }[]> {
  return mapLimited(await listStored(topOf(top)), async ({ repository }) => ({
    repository,
    ids: (await mayHaveStashes(repository)) ? (await listStashes(repository)).map(({ id }) => id) : [],
  }));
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

/** A family stash, and the repository that it was made from. */
interface HeldGroup {
  readonly holder: Checkout;
  readonly group: StashGroup;
}

/** Those of a repository and of the submodules in it, newest first. */
export async function listGroupsBelow(top: Checkout): Promise<HeldGroup[]> {
  const holders = (await listRecordHolders(top))
    .filter(isCheckout)
    .filter(({ workTree }) => isInside(top.workTree, workTree));
  const lists = await mapLimited(holders, async (holder) =>
    (await listStashGroups(holder)).map((group) => ({ holder, group })),
  );
  return lists.flat().sort((a, b) => b.group.time - a.group.time);
}

/** By `id`, else the newest with that message, else the newest. */
export interface StashChoice {
  readonly id?: string;
  readonly message?: string;
}

export async function findGroup(top: Checkout, { id, message }: StashChoice): Promise<HeldGroup> {
  const found = (await listGroupsBelow(top)).find(
    ({ group }) => (id ?? group.id) === group.id && (message ?? group.message) === group.message,
  );
  if (found) return found;
  throw new Refusal(
    `There is no family stash${message === undefined ? '' : ` named "${message}"`} here. Stashes made in other ways are in git stash list.`,
  );
}
