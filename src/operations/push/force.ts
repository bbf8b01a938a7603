// Force pushes: what each may replace, and what is kept of it.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { listOf } from '../../base/words';
import { lineageOf } from '../../family/member';
import { branchRef, readRef, shortRef } from '../../git/refs';
import type { Action } from '../../recovery/action';
import { type Network, ordinaryFetch } from '../../remotes/network';
import { findLease, type Lease, type Outgoing } from './lease';
import { listMadeHere } from './made-here';
import { nameCommit, type Replacement } from './replacement';
import { listLostWork } from './same-work';
import { checkNothingPinned, listConcernedRemotes } from './still-pinned';

export const replacementOf = ({ member, tracking, replaced }: Lease): Replacement => ({
  location: member.location,
  branch: shortRef(tracking),
  commits: replaced,
});

/** Checks all of them before any is pushed. What stops one goes into the report. */
export async function planLeases(
  task: Task,
  network: Network,
  outgoing: readonly Outgoing[],
): Promise<Lease[]> {
  const find = async (): Promise<Lease[]> =>
    (await mapLimited(outgoing, findLease)).flatMap((lease) => lease ?? []);
  // Somebody may have pushed to a branch, or pinned its commits in the parent, since the last fetch.
  const concerned = (await find()).flatMap(({ member }) => lineageOf(member));
  await mapLimited([...new Map(concerned.map((member) => [member.location, member])).values()], (member) =>
    task.attempt(member.location, async () => {
      for (const remote of await listConcernedRemotes(member, outgoing))
        await network.contact(member, [...ordinaryFetch, '--', remote], { remote });
    }),
  );
  const leases = task.ok ? await find() : [];
  await mapLimited(leases, (lease) =>
    task.attempt(lease.member.location, async () => {
      await checkNoWorkIsLost(lease);
      await checkNothingPinned({ network, outgoing, leases }, lease);
    }),
  );
  return leases;
}

/** A commit may be replaced if it was made in this clone, or if the branch still has its work. */
export async function checkNoWorkIsLost({
  member,
  branch,
  tracking,
  commit,
  tip,
  replaced,
}: Lease): Promise<void> {
  const own = await listMadeHere(member.repository);
  const foreign = replaced.filter(({ id }) => !own.has(id));
  const lost = await listLostWork(member, foreign, { old: commit, tip });
  if (lost.length === 0) return;
  const [was, its] = lost.length > 1 ? ['were', 'their'] : ['was', 'its'];
  throw new Refusal(
    `${shortRef(tracking)} has ${listOf(lost.map(nameCommit), 2)}, which ${was} not made here, and your ${branch} lacks ${its} work. Pull, then push again.`,
    [{ title: 'Pull', command: 'pull', args: { repository: member.location } }],
  );
}

/** After a parent could not be pushed, its published commits need what was replaced in its submodules. */
export async function reinstate(
  action: Action,
  network: Network,
  { member, branch, remote, target, tracking, commit }: Lease,
): Promise<void> {
  const now = await readRef(member.repository, tracking);
  if (
    !member.submodule ||
    now === undefined ||
    now === commit ||
    now !== (await readRef(member.repository, branchRef(branch)))
  )
    return;
  const args = [
    'push',
    '--quiet',
    '--no-verify',
    '--recurse-submodules=no',
    await action.leaseFor(member.repository, target, now),
  ];
  await network.contact(member, [...args, '--', remote, `${commit}:${target}`], { remote });
  action.add(
    member.location,
    'done',
    `${shortRef(tracking)} was put back, as the parent there still pins its old commits.`,
  );
}
