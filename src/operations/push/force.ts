// Force pushes: what each may replace.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { listOf } from '../../base/words';
import { lineageOf, type Member } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { readConfig } from '../../git/config';
import {
  type Commit,
  describeCommits,
  isAncestor,
  listCommitIds,
  listCommits,
  readReflog,
} from '../../git/history';
import { shortId } from '../../git/records';
import { branchRef, listRefs, readRef, type Ref, shortRef } from '../../git/refs';
import { defaultRemote, listRemotes, trackingRef } from '../../git/remotes';
import type { Repository } from '../../git/repository';
import { type Network, ordinaryFetch } from '../../remotes/network';
import { historyLimit } from './audit';
import { destinationOf, targetsOf } from './destination';
import type { Replacement } from './replacement';

/** One branch that is going to be pushed. */
export interface Outgoing {
  readonly member: Member;
  readonly branch: string;
  /** The user's choice. */
  readonly remote?: string;
}

/** A branch on a remote that is replaced, but only if it is still at `commit`. */
export interface Lease extends Outgoing {
  readonly remote: string;
  readonly target: string;
  readonly tracking: string;
  readonly commit: string;
}

/** Yields nothing where an ordinary push will do, or where it is not known what the remote has. */
export async function findLease({ member, branch, remote: chosen }: Outgoing): Promise<Lease | undefined> {
  const { repository } = member;
  const config = await readConfig(repository);
  const { remote } = destinationOf(config, branch, chosen);
  const target = targetsOf(config, remote, branch).find((ref) => ref.startsWith('refs/heads/'));
  const tracking = target && trackingRef(config, remote, shortRef(target));
  const commit = tracking && (await readRef(repository, tracking));
  if (!commit || (await isAncestor(repository, commit, branchRef(branch)))) return undefined;
  return { member, branch, remote, target, tracking, commit };
}

/** What the remote's branch has that was never on the user's. Having fetched a commit is not having seen it. */
export async function listUnseen({ member: { repository }, branch, commit }: Lease): Promise<Commit[]> {
  const earlier = (await readReflog(repository, branchRef(branch))).map(({ id }) => id);
  return listCommits(repository, { tips: [commit], not: [branchRef(branch), ...earlier] });
}

export async function replacementOf({ member, branch, tracking, commit }: Lease): Promise<Replacement> {
  const commits = await describeCommits(member.repository, { tips: [commit], not: [branchRef(branch)] });
  return { location: member.location, branch: shortRef(tracking), commits };
}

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
      const own = outgoing.find((one) => one.member.location === member.location);
      const config = await readConfig(member.repository);
      const remotes = new Set([
        defaultRemote(config, undefined),
        own && destinationOf(config, own.branch, own.remote).remote,
      ]);
      for (const remote of listRemotes(config).filter((name) => remotes.has(name)))
        await network.contact(member, [...ordinaryFetch, '--', remote], { remote });
    }),
  );
  const leases = task.ok ? await find() : [];
  await mapLimited(leases, (lease) => task.attempt(lease.member.location, () => checkLease(lease, leases)));
  return leases;
}

async function checkLease(lease: Lease, all: readonly Lease[]): Promise<void> {
  const {
    member: { repository, location, submodule },
    branch,
    tracking,
    commit,
  } = lease;
  const unseen = await listUnseen(lease);
  if (unseen.length > 0)
    throw new Refusal(
      `${shortRef(tracking)} has ${listOf(
        unseen.map(({ id, subject }) => `${shortId(id)} "${subject}"`),
        2,
      )}, which was never on your ${branch}. Pull, then push again.`,
      [{ title: 'Pull', command: 'pull', args: { repository: location } }],
    );
  if (!submodule) return;
  const remaining = async (holder: Repository): Promise<Ref[]> => {
    const replaced = all
      .filter(({ member }) => member.repository.gitDir === holder.gitDir)
      .map((one) => one.tracking);
    return (await listRefs(holder, 'refs/remotes')).filter(
      ({ name, target }) => !target && !replaced.includes(name),
    );
  };
  const kept = (await remaining(repository))
    .filter(({ name }) => name.startsWith(`refs/remotes/${lease.remote}/`))
    .map(({ id }) => id);
  const dropped = new Set(
    await listCommitIds(repository, { tips: [commit], not: [branchRef(branch), ...kept] }),
  );
  const parent = submodule.parent.repository;
  const published = dropped.size > 0 ? await remaining(parent) : [];
  const history = await listCommitIds(parent, { tips: published.map(({ id }) => id), limit: historyLimit });
  const use = (await listPinsOf(parent, history)).find(({ pin }) => dropped.has(pin));
  if (!use) return;
  const holders = (await listRefs(parent, `--contains=${use.commit}`, 'refs/remotes')).filter(({ name }) =>
    published.some((ref) => ref.name === name),
  );
  throw new Refusal(
    `A force push would drop ${shortId(use.pin)}, which its parent still pins on ${listOf(holders.map(({ name }) => shortRef(name)))}. Rebase that too and force-push from the parent, or push the commit to another branch first.`,
  );
}

/** After a parent could not be pushed, its published commits need what was replaced in its submodules. */
export async function reinstate(
  task: Task,
  network: Network,
  { member, branch, remote, target, tracking, commit }: Lease,
): Promise<void> {
  const now = await readRef(member.repository, tracking);
  if (!member.submodule || now === commit || now !== (await readRef(member.repository, branchRef(branch))))
    return;
  const args = [
    'push',
    '--quiet',
    '--no-verify',
    '--recurse-submodules=no',
    `--force-with-lease=${target}:${now ?? ''}`,
  ];
  await network.contact(member, [...args, '--', remote, `${commit}:${target}`], { remote });
  task.add(
    member.location,
    'done',
    `${shortRef(tracking)} was put back, as the parent there still pins its old commits.`,
  );
}
