// Where the HEADs and branches of submodules go, once their commits have been replayed. It only reads and replays.
import { basename } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { Branches } from '../branches/branches';
import { type Member, populatedMember } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { findMergeBase, isAncestor, listCommitIds, listUnreferenced } from '../git/history';
import { type Head, isAt, readHead, type Ref, shortRef } from '../git/refs';
import type { Checkout, Repository } from '../git/repository';
import { readUnfinished } from '../git/unfinished';
import { isInOtherWorktree } from '../git/worktrees';
import type { Script } from '../recovery/rewrite-record';
import type { Ledger } from './ledger';
import { listPinned, pinAt, type Pinned } from './pins';
import type { Replayer } from './replay';

export interface Destination {
  readonly member: Member<Checkout>;
  readonly to: Head & { readonly commit: string };
  /** The branch that has its old commits, if that could not follow. */
  readonly staysBehind?: string;
  /** A branch that goes along with its commits, even if it is not checked out. */
  readonly follower?: string;
  /** What is left to replay of the commits that no parent pins yet. */
  readonly rest?: Script;
  /** Where its HEAD was when this was worked out. */
  readonly seen?: Head;
}

export interface Wishes {
  /** The branch of the repository in which the rewrite began. A submodule's branch of that name goes along. */
  readonly topic?: string;
  /** False at a stop, if later commits may still come before the ones that are done. */
  readonly movesBranches: boolean;
  readonly mayRewritePublished?: boolean;
}

/** For the submodules of `parent`, which was at `oldTip` and now pins `pins`. Parents come first. */
export async function findDestinations(
  replayer: Replayer,
  oldTip: string | undefined,
  pins: readonly (Pinned & { oldPin?: string })[],
  wishes: Wishes,
): Promise<Destination[]> {
  const { ledger } = replayer;
  const lists = await mapLimited(
    pins.filter(
      ({ member, oldPin }) =>
        oldPin !== undefined ||
        ledger.hasWorkedIn(member.repository) ||
        ledger.merge?.find(member.repository),
    ),
    async ({ member, pin, oldPin: given }): Promise<Destination[]> => {
      const { repository } = member;
      const oldPin = given ?? (await pinAt(member, oldTip)) ?? pin;
      if (await readUnfinished(repository))
        return findDestinations(
          replayer,
          ledger.merge?.find(repository)?.start.commit,
          await listStagedPins(member),
          wishes,
        );
      const seen = await readHead(repository);
      const start = ledger.merge?.find(repository)?.start ?? seen;
      if (given === undefined && !ledger.hasWorkedIn(repository)) {
        const back = await findWayBack(ledger, member, oldPin, pin);
        return [
          ...back,
          ...(await findDestinations(replayer, start.commit, await listPinned(member, pin), wishes)),
        ];
      }
      const source = await chooseStart(repository, start, {
        commit: oldPin,
        mayBeAhead: !replayer.isPick,
        topic: wishes.topic,
      });
      const destination = await findDestination(
        replayer,
        { member, oldPin, pin, start, source, seen },
        wishes,
      );
      const commit = await withLateCommits(ledger, repository, destination.to.commit, seen);
      return [
        { ...destination, to: { ...destination.to, commit }, seen },
        ...(await findDestinations(
          replayer,
          source.commit,
          await listPinned(member, destination.to.commit),
          wishes,
        )),
      ];
    },
  );
  return lists.flat();
}

/** `base`, or the newest of the commits that the user has made right on top while a stop had HEAD detached there. */
async function withLateCommits(
  ledger: Ledger,
  repository: Repository,
  base: string,
  { branch, commit }: Head,
): Promise<string> {
  const start = ledger.merge?.find(repository)?.start;
  if (!start || branch !== undefined || commit === undefined) return base;
  if ([start.commit, base].includes(commit) || !(await isAncestor(repository, base, commit))) return base;
  const known = new Set(ledger.listInvolved(repository));
  const added = await listUnreferenced(repository, commit, base);
  return added[added.findLastIndex((id) => known.has(id)) + 1] ?? base;
}

/** A terminal may have committed while the new commits were made, and those lack that. */
export async function checkUnmoved(all: readonly Pick<Destination, 'member' | 'seen'>[]): Promise<void> {
  await mapLimited(all, async ({ member: { repository, location }, seen }) => {
    if (seen && !isAt(await readHead(repository), seen))
      throw new Refusal(
        `In ${basename(location)}, HEAD has moved meanwhile, so the new commits were not checked out. Try again.`,
      );
  });
}

/** In a repository that has stopped. A pin in conflict counts only if its submodule has stopped too. */
export async function listStagedPins(parent: Member): Promise<Pinned[]> {
  const lists = await mapLimited(await listSubmodules(parent), async (submodule) => {
    const [member, { path, pin, conflict }] = [populatedMember(submodule), submodule];
    return member && (!conflict || (await readUnfinished(member.repository))) ? [{ member, path, pin }] : [];
  });
  return lists.flat();
}

/** One that has only followed its pin through a stop was detached for that. It returns to its branch once it can. */
async function findWayBack(
  ledger: Ledger,
  member: Member<Checkout>,
  oldPin: string,
  pin: string,
): Promise<Destination[]> {
  const { repository } = member;
  const [{ start: { branch, commit } = {}, reached = {} } = {}, head] = [
    ledger.merge?.find(repository),
    await readHead(repository),
  ];
  if (branch === undefined || commit === undefined || head.branch !== undefined || !isAt(head, reached))
    return [];
  const ref = (await Branches.read(repository)).local(branch);
  if (ref?.id !== commit || isInOtherWorktree(ref)) return [];
  if (pin === oldPin) return [{ member, to: { branch, commit } }];
  return (await isAncestor(repository, commit, pin)) ? [{ member, to: { branch, commit: pin } }] : [];
}

interface Facts {
  readonly member: Member<Checkout>;
  readonly oldPin: string;
  readonly pin: string;
  /** HEAD before the rewrite, and the branch or HEAD that had the old pin then. */
  readonly start: Head;
  readonly source: Head;
  readonly seen: Head;
}

async function findDestination(
  replayer: Replayer,
  { member, oldPin, pin, start, source, seen }: Facts,
  wishes: Wishes,
): Promise<Destination> {
  const { repository } = member;
  const { branch, commit: old = oldPin } = source;
  const atPin = { member, to: { commit: pin }, staysBehind: branch };
  // The user has rebased it before its parent.
  if (
    start.commit &&
    (await isAncestor(repository, pin, start.commit)) &&
    !(await isAncestor(repository, oldPin, start.commit))
  )
    return { member, to: { ...start, commit: start.commit } };
  if (!wishes.movesBranches) return atPin;
  if (!(await isAccountedFor(replayer.ledger, repository, oldPin, pin))) {
    // Git's own rebase has taken the branch there, with whatever the user did during its stops.
    const moved = (await Branches.read(repository)).local(branch ?? '');
    return moved?.id === pin && !isInOtherWorktree(moved) ? { member, to: { branch, commit: pin } } : atPin;
  }

  // Commits from a stop may be pinned already, so they stay as they are, and the unpinned ones go on top.
  const ours = await withLateCommits(replayer.ledger, repository, pin, seen);
  const replay = await replayer.carry({ member, last: old }, { base: oldPin, ours, theirs: old });
  if (replay === 'choose') return atPin;
  if ('rest' in replay) return { ...atPin, rest: replay.rest };
  const commit = replay.result;
  if (branch === undefined) return { member, to: { commit }, staysBehind: start.branch };

  const branches = await Branches.read(repository);
  const ref = branches.local(branch);
  if (!ref || isInOtherWorktree(ref)) return { ...atPin, to: { commit } };
  const known = [old, start.commit, replayer.ledger.merge?.find(repository)?.branches[branch]?.to];
  // It has got commits on top of the new ones during a stop.
  if (ref.id !== old && (await isAncestor(repository, commit, ref.id)))
    return { member, to: { branch, commit: ref.id } };
  const mayMove =
    (await isAncestor(repository, ref.id, commit)) ||
    (known.includes(ref.id) &&
      (wishes.mayRewritePublished === true || !(await losesSharedCommits(branches, member, ref, commit))));
  return mayMove ? { member, to: { branch, commit } } : { ...atPin, to: { commit } };
}

/** Whether each commit that a branch would lose has a successor in `result`, or is known to be left out. */
export async function isAccountedFor(
  ledger: Ledger,
  repository: Repository,
  old: string,
  result: string,
): Promise<boolean> {
  const { fates = {}, bases = {} } = ledger.find(repository) ?? {};
  const lost = await listCommitIds(repository, {
    tips: [old],
    not: [result, ...Object.keys(bases).slice(0, 1)],
  });
  const made = lost.flatMap((id) => (fates[id]?.leftOut ? [] : (fates[id]?.result ?? id)));
  return (await listCommitIds(repository, { tips: made, not: [result], limit: 1 })).length === 0;
}

/** Whether a branch that everybody shares would lose commits that its remote has. */
export async function losesSharedCommits(
  branches: Branches,
  { repository, submodule }: Member,
  ref: Ref,
  commit: string,
): Promise<boolean> {
  const name = shortRef(ref.name);
  const remote = branches.isMainline(name, submodule) ? branches.remote(name) : undefined;
  const shared = remote && (await findMergeBase(repository, ref.id, remote.id));
  return shared !== undefined && !(await isAncestor(repository, shared, commit));
}

/** The HEAD from which work on `commit` goes on: at it, or beyond if it `mayBeAhead`, and on the parent's `topic` if that is there. */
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
