// Moving the family to its rewritten commits, at once, and what git's own rebase would do at its end.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Branches } from '../branches/branches';
import type { Member } from '../family/member';
import { listUnreferenced } from '../git/history';
import { isSameEntry } from '../git/objects';
import { branchRef, type Head, isAt, readHead, shortRef } from '../git/refs';
import { type Checkout, placeOf } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { diffTrees } from '../git/tree-diff';
import { readUnfinished } from '../git/unfinished';
import type { Goal } from '../moving/goal';
import type { Mover } from '../moving/mover';
import { asPlanned } from '../moving/planned-repository';
import { Plan, when } from '../recovery/plan';
import { treeOf } from '../recovery/steps/checkout';
import { entryStep, groupByPath, pinStep } from '../recovery/steps/entries';
import { headStep } from '../recovery/steps/step';
import type { Amender } from './amend';
import { announce } from './announce';
import { finalOf, type Ledger } from './ledger';
import { isPinMove, pinAt } from './pins';
import type { Destination } from './destinations';
import { type Afterwards, planKeeping } from './still-pinned';

export interface Landing {
  /** Parents first. */
  readonly destinations: readonly Destination[];
  /** What a rebase has made, and what was then made of that. */
  readonly ledgers: readonly Ledger[];
  /** The submodule whose pin the plan stages already. */
  readonly bumped?: Member;
}

/**
 * For amendments that the files on disk have already, or that change no file. `plan` has the index entries of the
 * files that do change.
 */
export async function amendInPlace(plan: Plan, amender: Amender, top: Member<Checkout>): Promise<void> {
  const landing = { destinations: await amender.run(top), ledgers: [amender.ledger] };
  await land(plan, landing);
  await announce(
    plan.action,
    landing.destinations.map(({ member }) => member),
    landing.ledgers,
  );
}

/** All or nothing, with the steps that `plan` has already. Without `moving`, no file is touched. Resolves to whether it went through. */
export async function land(
  plan: Plan,
  landing: Landing,
  moving?: { mover: Mover; goal: Goal },
): Promise<boolean> {
  const { destinations, ledgers } = landing;
  const afterwards = await mapLimited(destinations, async (destination): Promise<Afterwards> => {
    const { member, to } = destination;
    const tips = await planFollowers(plan, destination, ledgers);
    const involved = ledgers.flatMap((ledger) => ledger.listInvolved(member.repository));
    if (to.branch !== undefined) tips.set(branchRef(to.branch), to.commit);
    return { member, involved, head: to.commit, moves: tips };
  });
  for (const ledger of ledgers.filter(({ isOfPicks }) => !isOfPicks))
    for (const id of ledger.listRewritten().flatMap(({ commits }) => commits)) plan.action.rewritten.add(id);
  plan.add(when.first, ...(await planKeeping(afterwards)));
  return moveTo(plan, landing, moving);
}

/** Its follower, and with `rebase.updateRefs` all other branches at rewritten commits. Resolves to where each goes. */
export async function planFollowers(
  plan: Plan,
  { member: { repository, submodule }, to, follower }: Destination,
  ledgers: readonly Ledger[],
): Promise<Map<string, string>> {
  const branches = await Branches.read(repository);
  const allFollow = branches.config.boolean('rebase.updateRefs') && !ledgers[0]?.isOfPicks;
  return new Map(
    branches.locals.flatMap((ref) => {
      const [name, commit] = [shortRef(ref.name), finalOf(ledgers, repository, ref.id)];
      const follows = name === follower || (allFollow && !branches.isMainline(name, submodule));
      const stays = !follows || commit === ref.id || name === to.branch || ref.checkedOutAt !== '';
      if (stays) return [];
      plan.add(when.last, { kind: 'ref', at: placeOf(repository), ref: ref.name, from: ref.id, to: commit });
      return [[ref.name, commit]];
    }),
  );
}

/** Only the HEADs, their branches and their files. */
export async function moveTo(
  plan: Plan,
  landing: Landing,
  moving?: { mover: Mover; goal: Goal },
): Promise<boolean> {
  const { destinations } = landing;
  const places = new Set(destinations.map(({ member }) => member.location));
  const moves = await mapLimited(destinations, async (destination) => {
    const {
      member: { repository },
      to,
    } = destination;
    const head = await readHead(repository);
    // HEAD takes its own branch along.
    if (to.branch !== undefined && to.branch !== head.branch)
      plan.add(when.first, ...(await Branches.read(repository)).stepsTo(to.branch, to.commit));
    return {
      ...destination,
      head,
      changes: await diffTrees(repository, await treeOf(repository, head), to.commit),
    };
  });
  const touchesFiles = moves.some(({ member, changes }) =>
    changes.some((change) => !isPinMove(change) || !places.has(join(member.location, change.path))),
  );
  if (moving && (touchesFiles || !moving.goal.onlyMoved)) {
    const heads = new Map(destinations.map(({ member, to }) => [member.repository.gitDir, to]));
    const outermost = destinations.filter(
      ({ member }) => !places.has(member.submodule?.parent.location ?? ''),
    );
    for (const [at, { member, to }] of outermost.entries())
      if (
        !(await moving.mover.checkOut(
          { ...moving.goal, isSettled: undefined, heads },
          at === 0 ? plan : new Plan(plan.action),
          asPlanned(member),
          to,
        ))
      )
        return false;
    return true;
  }

  for (const { member, head, to, changes } of moves) {
    const { repository } = member;
    if (!isAt(head, to)) plan.add(when.at(member, 'checkingOut'), headStep(repository, head, to));
    const staged = groupByPath(
      await readIndexEntries(
        repository,
        changes.map(({ path }) => path),
      ),
    );
    for (const { path, before, after } of changes) {
      const [entry] = staged.get(path) ?? [];
      if (isPinMove({ path, before, after }) && isSameEntry(entry, before))
        plan.add(when.last, entryStep(repository, path, entry, after));
    }
    if (member.location !== landing.bumped?.location) await planStagedPin(plan, member, landing.ledgers);
  }
  await plan.apply();
  for (const { member, head, to } of moves)
    await reportOwnCommits(plan, member, head, to.commit, landing.ledgers);
  return true;
}

/** A detached HEAD may hold commits from a stop that have no part in the rewrite. */
async function reportOwnCommits(
  { action }: Plan,
  { repository }: Member,
  { branch, commit }: Head,
  to: string,
  ledgers: readonly Ledger[],
): Promise<void> {
  if (!ledgers[0]?.merge || branch !== undefined || commit === undefined) return;
  const known = new Set(ledgers.flatMap((ledger) => ledger.listInvolved(repository)));
  const left = await listUnreferenced(repository, commit, to);
  if (left.some((id) => !known.has(id))) await action.reportStranded(placeOf(repository), left, to);
}

/** A pin that the user has staged stays staged, as its successor. */
async function planStagedPin(plan: Plan, member: Member, ledgers: readonly Ledger[]): Promise<void> {
  const { repository, submodule } = member;
  if (!submodule || submodule.conflict || (await readUnfinished(submodule.parent.repository))) return;
  const { parent, path, pin } = submodule;
  const successor = finalOf(ledgers, repository, pin);
  if (successor !== pin && pin !== (await pinAt(member, (await readHead(parent.repository)).commit)))
    plan.add(when.last, pinStep(parent.repository, path, pin, successor));
}
