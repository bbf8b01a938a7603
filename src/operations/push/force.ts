// Force pushes: what each may replace, and what is kept of it.
import { mapLimited } from '../../base/concurrency';
import { redact, Refusal } from '../../base/errors';
import { Task } from '../../base/task';
import { listOf } from '../../base/words';
import type { CommitDetails } from '../../git/history';
import { shortId } from '../../git/records';
import { shortRef } from '../../git/refs';
import { adviseCatchUp } from './catch-up';
import { findLease, type Lease, type Outgoing } from './lease';
import { listMadeHere } from './made-here';
import { listNeverHad, listPushedHere } from './branch-logs';
import { nameCommit, type Replacement } from './replacement';
import { listLostWork } from './same-work';
import { checkNothingPinned, type PlannedPush } from './still-pinned';

export const replacementOf = ({ member, name, replaced }: Lease): Replacement => ({
  location: member.location,
  branch: name,
  commits: replaced,
});

/** Checks all of them before any is pushed. What stops one goes into the report. */
export async function planLeases(task: Task, push: Omit<PlannedPush, 'leases'>): Promise<Lease[]> {
  const found = await mapLimited(push.outgoing, async (outgoing) => {
    let lease: Lease | undefined;
    await task.attempt(outgoing.member.location, async () => {
      lease = await findLease(push.network, outgoing);
    });
    return lease;
  });
  const leases = task.ok ? found.flatMap((lease) => lease ?? []) : [];
  await mapLimited(leases, (lease) =>
    task.attempt(lease.member.location, async () => {
      await checkNoWorkIsLost(lease);
      await checkNothingPinned({ ...push, leases }, lease);
    }),
  );
  return leases;
}

/** With the branches that have only gone back, which then come last. The rest does not need them, so they never stop it. */
export async function planForce(
  task: Task,
  push: Omit<PlannedPush, 'leases'>,
  rewound: readonly Outgoing[],
): Promise<PlannedPush> {
  if (rewound.length > 0) {
    const [trial, whole] = [new Task(task.context), { ...push, outgoing: [...push.outgoing, ...rewound] }];
    const leases = await planLeases(trial, whole);
    // Where a server has deleted the branch since, it is not made again.
    const isLeased = (one: Outgoing): boolean => leases.some(({ member }) => member === one.member);
    if (trial.ok) return { ...push, outgoing: [...push.outgoing, ...rewound.filter(isLeased)], leases };
    for (const { member, branch } of rewound) {
      const { message = '' } = trial.results.find(({ repository }) => repository === member.location) ?? {};
      task.add(member.location, 'skipped', `${branch} was left as it is on its server. ${message}`.trim(), {
        notable: true,
      });
    }
  }
  return { ...push, leases: await planLeases(task, push) };
}

interface Unproven {
  readonly commits: readonly CommitDetails[];
  /** What no reflog shows of them. */
  readonly claim: string;
}

/** A commit may be replaced if the branch once had it, and either still has its work or this clone made and pushed it. */
export async function findUnproven(lease: Lease): Promise<Unproven | undefined> {
  const { member, branch, commit, tip, replaced } = lease;
  const unseen = await listNeverHad(lease);
  if (unseen.length > 0) return { commits: unseen, claim: `to have been on your ${branch}` };
  const made = await listMadeHere(
    member.repository,
    replaced.map(({ id }) => id),
  );
  const own = await listPushedHere(lease, [...made]);
  const foreign = replaced.filter(({ id }) => !own.has(id));
  const lost = await listLostWork(member, foreign, { old: commit, tip });
  if (lost.length === 0) return undefined;
  const how = lost.some(({ id }) => made.has(id)) ? 'pushed there from here' : 'made here';
  const their = lost.length > 1 ? 'their' : 'its';
  return { commits: lost, claim: `to be ${how}, and your ${branch} lacks ${their} work` };
}

export async function checkNoWorkIsLost(lease: Lease): Promise<void> {
  const { commits, claim } = (await findUnproven(lease)) ?? {};
  if (!commits) return;
  const { member, branch, remote, target, name, commit } = lease;
  const { advice, fixes } = await adviseCatchUp(member, { branch, remote, target });
  const them = commits.length > 1 ? 'them' : 'it';
  // A reflog forgets, and another clone's is out of sight, so the user may know better.
  const byHand = `git push --force-with-lease=${shortRef(target)}:${shortId(commit)} ${redact(remote)} ${branch}:${shortRef(target)}`;
  throw new Refusal(
    `${name} has ${listOf(commits.map(nameCommit), 2)}, which no reflog shows ${claim ?? ''}. ${advice} If you are sure that nobody needs ${them}, run this in a terminal there: ${byHand}`,
    fixes,
  );
}
