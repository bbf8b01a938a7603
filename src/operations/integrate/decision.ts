// What becomes of a pin that both sides have moved. It only reads.
import { Branches } from '../../branches/branches';
import { isOwnWork, isReleased, readUserEmail } from '../../branches/own-work';
import type { Member } from '../../family/member';
import {
  type CommitDetails,
  describeCommit,
  describeCommits,
  findMergeBase,
  isAncestor,
} from '../../git/history';
import { emptyTree } from '../../git/objects';
import { type Head, listRefs, shortRef } from '../../git/refs';
import type { Repository } from '../../git/repository';
import type { Unfinished } from '../../git/unfinished';
import { isInOtherWorktree } from '../../git/worktrees';
import type { Integration } from '../../moving/integration';

/** As git's index has them in a conflict. In a rebase, `ours` is upstream's side and `theirs` the user's. */
export interface PinSides {
  readonly base: string;
  readonly ours: string;
  readonly theirs: string;
}

/** `inside`: the same verb runs in the submodule. `choose`: the user has to. */
type Decision = { readonly pin: string } | 'inside' | 'choose';

/** `author` wrote the parent's commit that is cherry-picked or reverted. */
export async function decide(
  member: Member,
  verb: Unfinished,
  sides: PinSides,
  author?: string,
): Promise<Decision> {
  const { repository, submodule } = member;
  const { base, ours, theirs } = sides;
  if (submodule?.activation === 'inactive') return 'choose';
  const contains = (outer: string, inner: string): Promise<boolean> => isAncestor(repository, inner, outer);
  if (verb === 'cherry-pick' || verb === 'revert') {
    const [older, newer] = verb === 'revert' ? [theirs, base] : [base, theirs];
    if (!(await contains(newer, older))) return 'choose';
    return (await cameWithCommit(member, newer, older, author)) ? 'inside' : 'choose';
  }
  // A pin that was taken back is a decision, which the newer commit must not overrule.
  if ((await contains(base, theirs)) || (await contains(base, ours))) return 'choose';
  if (await contains(ours, theirs)) return { pin: ours };
  if (await contains(theirs, ours)) return { pin: theirs };
  if ((await findMergeBase(repository, ours, theirs)) === undefined) return 'choose';
  if ((await isReleased(repository, ours, theirs)) && (await isReleased(repository, theirs, ours)))
    return 'choose';
  if (verb === 'rebase')
    return (await isOwnWork(member, theirs, ours)) && !(await hasLanded(member, theirs))
      ? 'inside'
      : 'choose';
  return (await isOwnWork(member, ours, theirs)) || (await isOwnWork(member, theirs, ours))
    ? 'inside'
    : 'choose';
}

/** What the remote's default branch has is not rewritten. */
async function hasLanded({ repository }: Member, commit: string): Promise<boolean> {
  const branches = await Branches.read(repository);
  const tip = branches.remote(branches.remoteDefault ?? '');
  return tip !== undefined && isAncestor(repository, commit, tip.id);
}

/** Whether the commits were written for the parent's commit, by its author or the user, and are no library's release. */
async function cameWithCommit(
  { repository }: Member,
  newer: string,
  older: string,
  author?: string,
): Promise<boolean> {
  if ((await listRefs(repository, `--points-at=${newer}`, 'refs/tags')).length > 0) return false;
  const authors = [author, await readUserEmail(repository)];
  return (await listApplied(repository, newer, older)).every(({ email }) => authors.includes(email));
}

/** Newest first. A merge stands for all that it brought. */
export const listApplied = (repository: Repository, newer: string, older: string): Promise<CommitDetails[]> =>
  describeCommits(repository, { tips: [newer], not: [older], options: ['--first-parent'] });

export async function pickOf(
  repository: Repository,
  verb: 'cherry-pick' | 'revert',
  id: string,
): Promise<Integration> {
  const { parents } = await describeCommit(repository, id);
  const parent = parents[0] ?? (await emptyTree(repository));
  const mainline = parents.length > 1 ? ['--mainline=1'] : [];
  // Git may settle a pin without any conflict, so it has to wait for what is applied inside.
  const args = [verb, '--no-commit', ...mainline, id];
  return verb === 'revert' ? { args, base: id, commit: parent } : { args, base: parent, commit: id };
}

/** Where HEAD goes before the verb runs inside: to `commit`, or beyond if it `mayBeAhead`, and onto the parent's `topic` if that is there. */
export async function chooseStart(
  repository: Repository,
  head: Head,
  { commit, mayBeAhead, topic: name = '' }: { commit: string; mayBeAhead: boolean; topic?: string },
): Promise<Head> {
  const fits = async (id: string | undefined): Promise<boolean> =>
    id === commit || (mayBeAhead && id !== undefined && isAncestor(repository, commit, id));
  if (head.branch !== undefined && (await fits(head.commit))) return head;
  const topic = (await Branches.read(repository)).local(name);
  const isHere = await fits(head.commit);
  let to: Head = isHere ? head : { commit };
  if (
    topic &&
    !isInOtherWorktree(topic) &&
    (await fits(topic.id)) &&
    (!isHere || (await isAncestor(repository, head.commit ?? commit, topic.id)))
  )
    to = { commit: topic.id, branch: shortRef(topic.name) };
  else if (!isHere && head.commit !== undefined && (await isAncestor(repository, head.commit, commit)))
    to = { ...head, commit };
  return to;
}
