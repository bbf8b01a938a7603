// The new messages and the squashes, in the repository itself and in the commits that were made with its own.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { followMessage, isMadeWith } from '../../branches/family-commit';
import { isOwnWork, isReleased } from '../../branches/own-work';
import { gitPath } from '../../disk/paths';
import type { Member } from '../../family/member';
import { type CommitDetails, describeCommit, describeCommits } from '../../git/history';
import type { Rewording } from '../../recovery/rewrite-record';
import { type Brought, listBrought } from '../../rewriting/pins';
import { type Edit, groupsOf, messageOfGroup } from './groups';

type Group = readonly Edit<CommitDetails>[];

/** A submodule's commits that follow each other, and become one. `outer` is the parent's commit for the first. */
interface Part {
  readonly member: Member;
  readonly outer: CommitDetails;
  readonly group: Edit<CommitDetails>[];
}

/** By path from `top`, then by old commit. */
export async function findRewordings(
  top: Member,
  edits: readonly Edit<{ readonly id: string; readonly message: string }>[],
): Promise<Record<string, Record<string, Rewording>>> {
  const rewordings: Record<string, Record<string, Rewording>> = {};
  const note = async (member: Member, group: Group, message: string): Promise<void> => {
    const isReworded = message.trim() !== group[0]?.commit.message;
    if (!isReworded && group.length === 1) return;
    const ids = group.map(({ commit }) => commit.id);
    const byCommit = (rewordings[gitPath(top.location, member.location)] ??= {});
    // Each has the message, as any of them may turn out to be empty in its new place.
    for (const [at, id] of ids.entries())
      byCommit[id] = { ...(isReworded && { message }), joins: ids.slice(0, at) };

    const isTyped = message !== messageOfGroup(group.map(({ action, commit }) => ({ action, commit })));
    for (const parts of await listParts(member, group))
      for (const part of parts) {
        const { member: inner, outer, group: own } = part;
        // Only the last is pinned in the end. Where git's own joining gives the same text, it keeps each one's trailers.
        const follows = part === parts.at(-1) && (isTyped || own.length < group.length);
        const text = follows
          ? await followMessage(inner.repository, own[0]?.commit.message ?? '', {
              from: outer.message,
              to: message,
            })
          : messageOfGroup(own);
        await note(inner, own, text);
      }
  };
  for (const group of groupsOf(edits).filter((one) => one.length > 1 || one[0].action === 'reword')) {
    const described = await mapLimited(group, async ({ action, commit }) => ({
      action,
      commit: await describeCommit(top.repository, commit.id),
    }));
    await note(top, described, messageOfGroup(group));
  }
  return rewordings;
}

/** For each submodule, the commits that were made with those of the group. Any other commit keeps them apart. */
async function listParts(parent: Member, group: Group): Promise<Part[][]> {
  const bySubmodule = new Map<string, Part[]>();
  const open = new Map<string, Part>();
  for (const { action, commit: outer } of group)
    for (const brought of await listBrought(parent, outer)) {
      const { member, base } = brought;
      const commit = await findMadeWith(brought, outer).catch(ignoreGitError);
      const part = commit?.parents.join() === base ? open.get(member.location) : undefined;
      if (!commit) open.delete(member.location);
      else if (part) part.group.push({ action, commit });
      else {
        const begun = { member, outer, group: [{ action, commit }] };
        open.set(member.location, begun);
        bySubmodule.set(member.location, [...(bySubmodule.get(member.location) ?? []), begun]);
      }
    }
  return [...bySubmodule.values()];
}

/** The pinned commit, if it was made with `outer`, is the user's own and is in no release. */
async function findMadeWith(
  { member, base, pin }: Brought,
  outer: CommitDetails,
): Promise<CommitDetails | undefined> {
  const { repository } = member;
  const [commit] = await describeCommits(repository, { tips: [pin], not: [base], limit: 1 });
  if (!commit || !(await isMadeWith(repository, commit, outer))) return undefined;
  const [before = base] = commit.parents;
  return (await isOwnWork(member, pin, before)) && !(await isReleased(repository, pin, before))
    ? commit
    : undefined;
}
