// In a shallow clone, two pins may look unrelated only because the history between them is cut. So before a
// merge, rebase, cherry-pick or revert, the contested ones get as much history as shows how they are related.
import { mapLimited } from '../../base/concurrency';
import { Cancelled } from '../../base/errors';
import { topOf } from '../../family/member';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { findMergeBase, isShallow } from '../../git/history';
import { describeObjects, readTreePins, resolveRevision } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import type { Action } from '../../recovery/action';
import { fetchById } from '../../remotes/by-id';
import { deepenBetween } from '../../remotes/deepen';
import { type Network, networkFor } from '../../remotes/network';

/** `isPick`: only the change of that one commit is applied. It holds no lock, and leaves any failure for the verb to name. */
export async function deepenForVerb(
  action: Action,
  top: Checkout,
  revision: string,
  isPick = false,
): Promise<void> {
  try {
    const family = await readFamily(topOf(top));
    if (!(await hasShallow(family))) return;
    const [ours, theirs] = [
      await resolveRevision(top, 'HEAD', 'commit'),
      await resolveRevision(top, revision, 'commit'),
    ];
    const [parent] = isPick ? await describeObjects(top, [`${theirs}^`]) : [];
    if (parent || !isPick) await deepen(await networkFor(action, top), family, ours, theirs, parent?.id);
  } catch (error) {
    if (error instanceof Cancelled) throw error;
  }
}

const hasShallow = async (family: Family): Promise<boolean> =>
  (await mapLimited(parentsFirst(family), ({ repository }) => isShallow(repository))).includes(true);

async function deepen(
  network: Network,
  member: Family,
  ours: string,
  theirs: string,
  picked?: string,
): Promise<void> {
  const { repository } = member;
  if (picked === undefined) await deepenBetween(network, member, ours, theirs);
  const base = picked ?? (await findMergeBase(repository, ours, theirs));
  if (base === undefined || member.children.length === 0) return;
  const trees = await mapLimited([base, ours, theirs], (commit) => readTreePins(repository, commit));
  await mapLimited(member.children, async (child) => {
    const [from, mine, other] = trees.map((pins) => pins.get(child.submodule?.path ?? ''));
    if (!from || !mine || !other || from === other) return;
    // A merge simply takes a pin that only one side has moved.
    if ((picked === undefined && [from, other].includes(mine)) || !(await hasShallow(child))) return;
    await fetchById(
      network,
      child,
      [from, other].map((pin) => ({ pin, by: 'one side' })),
    );
    for (const side of [mine, other]) await deepenBetween(network, child, from, side);
    await deepen(network, child, mine, other, picked && from);
  });
}
