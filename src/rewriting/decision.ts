// What becomes of a pin that both sides have moved. It only reads.
import { Refusal } from '../base/errors';
import { Branches } from '../branches/branches';
import { isOwnWork, isReleased, readUserEmail } from '../branches/own-work';
import { fetchAllFix, fetchFix } from '../family/fixes';
import { type Member, topLocationOf } from '../family/member';
import {
  type CommitDetails,
  describeCommit,
  describeCommits,
  findMergeBase,
  isAncestor,
  listCommitIds,
} from '../git/history';
import type { ThreeWay } from '../git/merge';
import { checkCommits } from '../git/objects';
import { shortId } from '../git/records';
import { listRefs, readHead } from '../git/refs';
import type { Repository } from '../git/repository';
import type { WholeCommit } from '../git/rewrite';
import { borrowCommit } from '../git/worktrees';
import type { Rewrite } from '../recovery/rewrite-record';

/** `inside`: the same verb runs in the submodule. `choose`: the user has to. */
type Decision = { readonly pin: string } | 'inside' | 'choose';

/** The parent's commit that is cherry-picked or reverted. */
export type Picked = Pick<CommitDetails, 'email' | 'subject'>;

/** The sides are as git's index has them in a conflict: in a rebase, `ours` is upstream's and `theirs` the user's. */
export async function decide(
  member: Member,
  verb: Rewrite['verb'] | 'merge',
  { base, ours, theirs }: ThreeWay,
  picked?: Picked,
): Promise<Decision> {
  const { repository, submodule } = member;
  if (submodule?.activation === 'inactive') return 'choose';
  const contains = (outer: string, inner: string): Promise<boolean> => isAncestor(repository, inner, outer);
  if (verb === 'cherry-pick' || verb === 'revert') {
    const [older, newer] = verb === 'revert' ? [theirs, base] : [base, theirs];
    // A copy of a published commit is what a release branch wants, but not the default branch itself.
    const isBackport = verb === 'cherry-pick' && !(await isOnDefaultBranch(member, ours));
    const isBump =
      !isBackport &&
      (await describeCommit(repository, newer)).subject !== picked?.subject &&
      (await isOnDefaultBranch(member, newer));
    return !isBump && (await cameWithCommit(member, newer, older, picked)) ? 'inside' : 'choose';
  }
  if (verb === 'edit')
    return (await contains(theirs, base)) &&
      (await isOwnWork(member, theirs, base)) &&
      !(await isReleased(repository, theirs, base))
      ? 'inside'
      : 'choose';
  // A pin that was taken back is a decision, which the newer commit must not overrule.
  if ((await contains(base, theirs)) || (await contains(base, ours))) return 'choose';
  if (await contains(ours, theirs)) return { pin: ours };
  if (await contains(theirs, ours)) return { pin: theirs };
  if ((await findMergeBase(repository, ours, theirs)) === undefined) return 'choose';
  if ((await isReleased(repository, ours, theirs)) && (await isReleased(repository, theirs, ours)))
    return 'choose';
  if (verb === 'rebase')
    return (await isOwnWork(member, theirs, ours)) && !(await isOnDefaultBranch(member, theirs))
      ? 'inside'
      : 'choose';
  return (await isOwnWork(member, ours, theirs)) || (await isOwnWork(member, theirs, ours))
    ? 'inside'
    : 'choose';
}

/** Whether the parent's commit with this subject moves the pin over the user's own work. Otherwise it bumps a library. */
export async function bringsOwnWork(
  member: Member,
  base: string,
  pin: string,
  subject: string,
): Promise<boolean> {
  const isBump =
    (await describeCommit(member.repository, pin)).subject !== subject &&
    (await isOnDefaultBranch(member, pin));
  return !isBump && (await decide(member, 'edit', { base, ours: base, theirs: pin })) === 'inside';
}

/** Whether the remote's default branch has it. */
export async function isOnDefaultBranch({ repository }: Member, commit: string): Promise<boolean> {
  const branches = await Branches.read(repository);
  const tip = branches.remote(branches.remoteDefault ?? '');
  return tip !== undefined && isAncestor(repository, commit, tip.id);
}

/** Those of `commits`, which lead to `tip`, that merges have brought in from the remote's default branch. */
export async function listMergedIn(
  member: Member,
  commits: readonly WholeCommit[],
  tip: string,
): Promise<WholeCommit[]> {
  const aside = new Map(commits.map((commit) => [commit.id, commit]));
  for (let one = aside.get(tip); one; one = aside.get(one.parents[0] ?? '')) aside.delete(one.id);
  if (aside.size === 0) return [];
  const branches = await Branches.read(member.repository);
  const main = branches.remote(branches.remoteDefault ?? '');
  if (!main) return [];
  for (const id of await listCommitIds(member.repository, { tips: [tip], not: [main.id] })) aside.delete(id);
  return [...aside.values()];
}

/** Whether the commits were written for the parent's commit. If it only bumped a library, its pin simply moves. */
async function cameWithCommit(
  member: Member,
  newer: string,
  older: string,
  picked?: Picked,
): Promise<boolean> {
  const { repository } = member;
  const commits = await listApplied(repository, newer, older);
  // Otherwise they add up to another change than that of the pin.
  if (commits.at(-1)?.parents[0] !== older) return false;
  if ((await listRefs(repository, `--points-at=${newer}`, 'refs/tags')).length > 0) return false;
  const authors = [picked?.email, await readUserEmail(repository)];
  return commits.every(({ email }) => authors.includes(email));
}

/** Newest first. A merge stands for all that it brought. */
export const listApplied = (repository: Repository, newer: string, older: string): Promise<CommitDetails[]> =>
  describeCommits(repository, { tips: [newer], not: [older], options: ['--first-parent'] });

export async function checkSidesAreHere(member: Member, { base, ours, theirs }: ThreeWay): Promise<void> {
  const presences = await checkCommits(member.repository, [base, ours, theirs]);
  for (const lacking of [ours, theirs, base].filter((id) => presences.get(id) !== 'present'))
    if (!(await borrowCommit(member.repository, lacking)))
      throw new Refusal(`It lacks commit ${shortId(lacking)}, which one side pins. Fetch first.`, [
        fetchFix(member.location, lacking),
        // Only a fetch from above sees that a side has given the submodule a new URL.
        { ...fetchAllFix(topLocationOf(member)), title: 'Fetch All' },
      ]);
}

/** A new commit on top of these would pin them, which nobody has asked for. */
export async function checkNothingUnpinned({ repository, submodule }: Member, pin: string): Promise<void> {
  const { commit } = await readHead(repository);
  if (commit === undefined || (await isAncestor(repository, commit, pin))) return;
  throw new Refusal(
    'It has commits that its parent does not pin. Commit its pin, or reset it to its pin, first.',
    [{ title: 'Commit…', command: 'commit', args: { repository: submodule?.parent.location } }],
  );
}
