// Branches whose server has commits that the user has rewritten or taken back. It goes by the last fetch, and only reads.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError, Refusal } from '../../base/errors';
import { Branches } from '../../branches/branches';
import type { Member } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { isAncestor } from '../../git/history';
import { readHead } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { findUnproven } from './force';
import { guessLease, type Lease, type Outgoing } from './lease';
import { findSharedDestination } from './route';

export type Rewritten = Lease & {
  /** The branch has nothing new: commits were only taken back. */
  readonly isRewound: boolean;
};

/** Nothing unless a force push may replace all that the branch lacks. Then a pull would only bring old commits back. */
export async function findRewritten(outgoing: Outgoing): Promise<Rewritten | undefined> {
  try {
    const lease = await guessLease(outgoing);
    if (!lease || (await findUnproven(lease))) return undefined;
    return { ...lease, isRewound: await isAncestor(lease.member.repository, lease.tip, lease.commit) };
  } catch (error) {
    // A branch that cannot be pushed anywhere has not been rewritten there.
    return error instanceof Refusal ? undefined : ignoreGitError(error);
  }
}

/**
 * The submodules whose branch has gone back with their pin, parents first. Their pins are published, so the check
 * of pins has no reason to push them. One that everybody shares counts only `withMainlines`.
 */
export async function listRewound(
  top: Member<Checkout>,
  { withMainlines, fork }: { withMainlines: boolean; fork?: string },
): Promise<Outgoing[]> {
  const lists = await mapLimited(parentsFirst(await readFamily(top)).slice(1), async (member) => {
    const { repository, submodule } = member;
    const { branch, commit } = await readHead(repository);
    if (branch === undefined || commit !== submodule?.pin) return [];
    const branches = await Branches.read(repository);
    if (!withMainlines && branches.isMainline(branch, submodule)) return [];
    if (listRemotes(branches.config).length === 0) return [];
    const remote = fork && findSharedDestination(member, branches.config, [branch]) && fork;
    // The top's fork may be given by its URL, which is no place for a submodule.
    if (remote !== undefined && !listRemotes(branches.config).includes(remote)) return [];
    const outgoing = { member, branch, remote };
    return (await findRewritten(outgoing))?.isRewound ? [outgoing] : [];
  });
  return lists.flat();
}
