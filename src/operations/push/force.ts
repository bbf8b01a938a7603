// Force pushes: what each may replace, and what is kept of it.
import { mapLimited } from '../../base/concurrency';
import { redact, Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { listOf } from '../../base/words';
import { lineageOf } from '../../family/member';
import { shortId } from '../../git/records';
import { shortRef } from '../../git/refs';
import { ordinaryFetch } from '../../remotes/network';
import { findLease, type Lease } from './lease';
import { listMadeHere } from './made-here';
import { nameCommit, type Replacement } from './replacement';
import { listLostWork } from './same-work';
import { checkNothingPinned, listConcernedRemotes, type PlannedPush } from './still-pinned';

export const replacementOf = ({ member, tracking, replaced }: Lease): Replacement => ({
  location: member.location,
  branch: shortRef(tracking),
  commits: replaced,
});

/** Checks all of them before any is pushed. What stops one goes into the report. */
export async function planLeases(task: Task, push: Omit<PlannedPush, 'leases'>): Promise<Lease[]> {
  const { network, outgoing } = push;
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
      await checkNothingPinned({ ...push, leases }, lease);
    }),
  );
  return leases;
}

/** A commit may be replaced if it was made in this clone, or if the branch still has its work. */
export async function checkNoWorkIsLost({
  member,
  branch,
  remote,
  target,
  tracking,
  commit,
  tip,
  replaced,
}: Lease): Promise<void> {
  const own = await listMadeHere(
    member.repository,
    replaced.map(({ id }) => id),
  );
  const foreign = replaced.filter(({ id }) => !own.has(id));
  const lost = await listLostWork(member, foreign, { old: commit, tip });
  if (lost.length === 0) return;
  const [them, their] = lost.length > 1 ? ['them', 'their'] : ['it', 'its'];
  // A reflog forgets, and another clone's is out of sight, so the user may know better.
  const byHand = `git push --force-with-lease=${shortRef(target)}:${shortId(commit)} ${redact(remote)} ${branch}:${shortRef(target)}`;
  throw new Refusal(
    `${shortRef(tracking)} has ${listOf(lost.map(nameCommit), 2)}, which no reflog shows to be made here, and your ${branch} lacks ${their} work. Pull, then push again. If you are sure that nobody needs ${them}, run this in a terminal there: ${byHand}`,
    [{ title: 'Pull', command: 'pull', args: { repository: member.location } }],
  );
}
