// The family's last commit: the top's, and those in submodules that came with it.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { followMessage, isMadeWith } from '../../branches/family-commit';
import { isOwnWork, readUserEmail } from '../../branches/own-work';
import { placeInFamily } from '../../family/locate';
import type { Member } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { type Family, readFamily } from '../../family/walk';
import { type CommitDetails, describeCommit, describeCommits, listCommitIds } from '../../git/history';
import { isGitlink } from '../../git/objects';
import { type Head, listRefs, readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { diffTrees } from '../../git/tree-diff';
import { checkFinished } from '../../git/unfinished';
import type { Rewritten } from '../../rewriting/ledger';
import { checkNotCutOff } from '../../rewriting/script';

export interface LastCommit {
  readonly member: Family;
  readonly head: Head;
  readonly commit: CommitDetails;
  /** It has the message of its parent's but for trailers, so the two were made as one. */
  readonly sharesMessage: boolean;
  /** What an amend makes of its message. Absent if it follows a new message that is not known yet. */
  readonly newMessage?: string;
  /** Its parent's commit brought no other. */
  readonly isAlone: boolean;
}

/** Parents first. A submodule's counts if it is the user's, and its parent's commit is the first to pin it. */
export async function findLastCommits(
  top: Checkout,
  { fits = () => true, message }: { fits?: (last: LastCommit) => boolean; message?: string } = {},
): Promise<LastCommit[]> {
  const below = async (parent: LastCommit): Promise<LastCommit[]> => {
    const {
      id,
      parents: [before],
      message: from,
    } = parent.commit;
    const changes = before ? await diffTrees(parent.member.repository, before, id) : [];
    let elsewhere: Promise<Set<string>> | undefined;
    const lists = await mapLimited(changes, async ({ path, before: old, after }) => {
      const member = parent.member.children.find(({ submodule }) => submodule?.path === path);
      if (!member || !old || !after || !isGitlink(old)) return [];
      const { repository } = member;
      const head = await readHead(repository);
      if (head.commit !== after.id) return [];
      const [commit, other] = await describeCommits(repository, {
        tips: [after.id],
        not: [old.id],
        limit: 2,
      });
      if (!commit || commit.parents.length !== 1 || !(await isUsers(member, commit))) return [];
      if ((await (elsewhere ??= listOtherPins(parent))).has(commit.id)) return [];
      const sharesMessage = await isMadeWith(repository, commit, parent.commit);
      const to = parent.newMessage;
      const newMessage = sharesMessage
        ? to && (await followMessage(repository, commit.message, { from, to }))
        : commit.message;
      const last = { member, head, commit, sharesMessage, newMessage, isAlone: !other };
      return fits(last) ? below(last) : [];
    });
    return [parent, ...lists.flat()];
  };
  await checkFinished(top);
  const [member, head] = await Promise.all([placeInFamily(top).then(readFamily), readHead(top)]);
  if (head.commit === undefined) throw new Refusal('There is no commit yet. Commit something first.');
  const commit = await describeCommit(top, head.commit);
  await checkNotCutOff(top, commit);
  return below({ member, head, commit, sharesMessage: true, newMessage: message, isAlone: true });
}

/** What earlier commits and other branches pin, as far as 1,000 commits back. */
async function listOtherPins({ member: { repository }, commit }: LastCommit): Promise<Set<string>> {
  const others = (await listRefs(repository, 'refs/heads'))
    .filter(({ isHead }) => !isHead)
    .map(({ id }) => id);
  const commits = await listCommitIds(repository, { tips: [...commit.parents, ...others], limit: 1000 });
  return new Set((await listPinsOf(repository, commits)).map(({ pin }) => pin));
}

const isUsers = async (
  member: Member,
  { id, parents: [parent = id], email }: CommitDetails,
): Promise<boolean> => email === (await readUserEmail(member.repository)) && isOwnWork(member, id, parent);

/** Parents first. */
export const asRewritten = (commits: readonly LastCommit[]): Rewritten[] =>
  commits
    .map(({ member, commit }) => ({ member, commits: [commit.id] }))
    .sort((a, b) => a.member.location.length - b.member.location.length);
