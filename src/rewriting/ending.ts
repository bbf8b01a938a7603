// The end of a rewrite: every commit is in its place. What is left is to reword, and to move the family.
import { mapLimited } from '../base/concurrency';
import { attachIfPossible } from '../branches/attachment';
import { placeInFamily } from '../family/locate';
import { type Member, requirePopulated } from '../family/member';
import { findSubmodule } from '../family/submodules';
import { readConfig } from '../git/config';
import { listUnreferenced } from '../git/history';
import { meetLocalChanges } from '../git/in-the-way';
import { findCheckoutOf, isLinked } from '../git/links';
import { type Head, readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import { readRange, type WholeCommit } from '../git/rewrite';
import { readStatus } from '../git/status';
import { diffTrees, isPin } from '../git/tree-diff';
import type { Goal } from '../moving/goal';
import type { Mover } from '../moving/mover';
import type { Action } from '../recovery/action';
import { Plan, when } from '../recovery/plan';
import type { Rewrite, Script } from '../recovery/rewrite-record';
import { pinStep } from '../recovery/steps/entries';
import { Amender } from './amend';
import { announce } from './announce';
import { bringsOwnWork, checkSidesAreHere, listMergedIn } from './decision';
import { land, type Landing } from './land';
import type { Ledger, Rewritten } from './ledger';
import { listBrought, listPinned, type Pinned } from './pins';
import { findDestinations, type Destination } from './destinations';
import type { Replayer } from './replay';
import { findRewordings } from './rewordings';

/** Git has to do the rest of this repository's script. */
export interface Blocked {
  readonly member: Member<Checkout>;
  readonly rest: Script;
}

export interface Ending {
  readonly leader: Member<Checkout>;
  readonly rewrite: Rewrite;
  /** The leader's HEAD before, and the commit that its own script has ended in. */
  readonly start: Head;
  readonly result: string;
  /** Where git had ended, if the user has committed on top since. Those commits may pin what was only half done. */
  readonly finishedAt?: string;
  /** Refuses, before the rewordings are made, if these commits may not be rewritten. */
  readonly check?: (rewritten: readonly Rewritten[]) => Promise<void>;
}

interface PlannedEnding extends Landing {
  readonly plan: Plan;
  readonly leader: Member;
}

/** Makes the last commits, and the plan with what else belongs to them. Nothing moves yet. */
export async function planEnding(
  action: Action,
  replayer: Replayer,
  { leader, rewrite, start, result, finishedAt = result, check }: Ending,
): Promise<PlannedEnding | Blocked> {
  const { ledger } = replayer;
  const { inside, mayRewritePublished } = rewrite;
  const [plan, wishes] = [
    new Plan(action),
    { topic: start.branch, movesBranches: true, mayRewritePublished },
  ];
  const inner = inside && (await replayInside(replayer, leader, inside));
  if (inner && 'rest' in inner) return inner;
  const destinations: Destination[] = inner
    ? await findDestinations(replayer, undefined, [inner], wishes)
    : [
        { member: leader, to: { branch: start.branch, commit: result } },
        ...(await findDestinations(replayer, start.commit, await listPinned(leader, finishedAt), wishes)),
      ];
  for (const { member, rest } of destinations) if (rest) return { member, rest };

  const rewordings = await findRewordings(action, ledger, leader, rewrite);
  const amender = new Amender(
    action,
    ({ repository }, { id }) => rewordings.get(repository.gitDir)?.byCommit.get(id),
    inside?.parents === 'repin',
  );
  for (const { member, byCommit } of rewordings.values()) amender.add(member, [...byCommit.keys()]);
  const { submodule } = inner?.member ?? {};
  if (inner && submodule && inside.parents === 'stage')
    plan.add(when.last, pinStep(submodule.parent.repository, submodule.path, submodule.pin, inner.pin));
  else if (inner) {
    // The parents go by the second ledger, in which nothing of the submodule is left to do.
    const { fates } = amender.ledger.open(inner.member);
    for (const [id, fate] of Object.entries(ledger.open(inner.member).fates))
      fates[id] = { on: fate.on, result: fate.result, byGit: true };
    await amender.addPinning(inner.member, (pin) => pin in fates, leader.repository);
  }
  await check?.([
    ...ledger.listRewritten().filter(({ member }) => member.location !== inner?.member.location),
    ...amender.list(),
  ]);
  return {
    plan,
    leader,
    bumped: inside?.parents === 'stage' ? inner?.member : undefined,
    destinations: await amender.run(leader, destinations),
    ledgers: [ledger, amender.ledger],
  };
}

async function replayInside(
  replayer: Replayer,
  leader: Member<Checkout>,
  { path, sides, replaced = [] }: NonNullable<Rewrite['inside']>,
): Promise<(Pinned & { oldPin: string }) | Blocked> {
  const member = requirePopulated(await findSubmodule(leader, path));
  const { fates, bases } = replayer.ledger.open(member);
  bases[sides.base] ??= sides.ours;
  for (const id of replaced) fates[id] = { on: [sides.ours], result: sides.ours, leftOut: 'replaced' };
  const replay = await replayer.replayRange({ member, last: sides.theirs }, sides);
  return 'rest' in replay
    ? { member, rest: replay.rest }
    : { member, path, pin: replay.result, oldPin: sides.theirs };
}

/** A dropped commit takes along the work that it brought in submodules. A library that it bumped just goes back. */
export async function noteDropped(ledger: Ledger, parent: Member, commit: WholeCommit): Promise<void> {
  for (const { member, base, pin } of await listBrought(parent, commit)) {
    await checkSidesAreHere(member, { base, ours: base, theirs: pin });
    if (!(await bringsOwnWork(member, base, pin, commit.subject))) continue;
    const { fates } = ledger.open(member);
    const commits = await readRange(member.repository, [pin], [base]);
    const mergedIn = new Set(await listMergedIn(member, commits, pin));
    for (const inner of commits) {
      // Upstream's commits leave the branch, but nothing takes their place.
      fates[inner.id] = { on: [base], result: mergedIn.has(inner) ? inner.id : base, leftOut: 'dropped' };
      if (!mergedIn.has(inner)) await noteDropped(ledger, member, inner);
    }
  }
}

/** Those whose edits are in the way of their move, and that are set to stash them in a rebase. Only git can. */
export async function listStashing(
  destinations: readonly Destination[],
  isWanted?: (member: Member) => boolean | undefined,
): Promise<Destination[]> {
  const lists = await mapLimited(destinations, async (destination) => {
    const { member, to } = destination;
    const { repository } = member;
    if (!(isWanted?.(member) ?? (await readConfig(repository)).boolean('rebase.autoStash'))) return [];
    const changes = (await diffTrees(repository, 'HEAD', to.commit)).filter((change) => !isPin(change));
    return meetLocalChanges(changes, (await readStatus(repository)).changes).inTheWay.length > 0
      ? [destination]
      : [];
  });
  return lists.flat();
}

/** Resolves to whether the family has moved. */
export async function finish(
  action: Action,
  mover: Mover,
  goal: Goal,
  ending: PlannedEnding,
): Promise<boolean> {
  const { plan, leader, destinations, ledgers } = ending;
  if (!(await land(plan, ending, { mover, goal }))) return false;
  // Their folders may be elsewhere now.
  const isMoved = new Map(
    destinations.map((destination) => [destination.member.repository.gitDir, destination]),
  );
  const members = await mapLimited([...isMoved.values()], async ({ member, staysBehind }) => {
    const repository = (await isLinked(member.repository))
      ? member.repository
      : await findCheckoutOf(member.repository);
    if (!repository) return [];
    if (staysBehind !== undefined)
      action.add(
        repository.workTree,
        'done',
        `${staysBehind} was left as it is, since it is shared, is checked out elsewhere, or has commits that the new pin lacks.`,
        { notable: true },
      );
    return [await placeInFamily(repository)];
  });
  for (const member of members.flat()) {
    const { commit, branch } = await readHead(member.repository);
    const isStranded =
      branch === undefined &&
      commit !== undefined &&
      (await listUnreferenced(member.repository, commit)).length > 0;
    if (isStranded && member.repository.gitDir !== leader.repository.gitDir)
      await attachIfPossible(action, member, { isForWork: true });
  }
  await announce(action, members.flat(), ledgers);
  return true;
}
