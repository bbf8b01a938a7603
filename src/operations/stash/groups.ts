// Finding a family stash, and the parts of it that are still there.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { type Checkout, openCheckout } from '../../git/repository';
import { listStashes } from '../../git/stash';
import { listGroups, type StashGroup } from '../../recovery/stash-groups';
import type { Part } from './part';

/** The parts that are still in their repositories' stash lists, parents first. */
export async function findParts(top: Checkout, group: StashGroup): Promise<Part[]> {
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

export async function findGroup(top: Checkout, { id, message }: StashChoice): Promise<StashGroup> {
  const group = (await listStashGroups(top)).find(
    (other) => (id ?? other.id) === other.id && (message ?? other.message) === other.message,
  );
  if (group) return group;
  throw new Refusal(
    `There is no family stash${message === undefined ? '' : ` named "${message}"`} here. Stashes made in other ways are in git stash list.`,
  );
}
