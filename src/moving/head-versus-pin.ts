// Reads the facts that head-target.ts decides by, as far as they can matter, and acts on its decision.
import { Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { Branches, configuredBranch } from '../branches/branches';
import { updateModes } from '../catalog/fields';
import type { Member, Submodule } from '../family/member';
import { distance, endsInOwnCommit, hasUnsharedCommits } from '../git/history';
import { shortId } from '../git/records';
import { type Head, shortRef } from '../git/refs';
import { isCheckout, placeOf, type Repository } from '../git/repository';
import { readStatus } from '../git/status';
import { isInOtherWorktree } from '../git/worktrees';
import { type Plan, when } from '../recovery/plan';
import type { Position } from '../recovery/steps/step';
import type { Goal, ParentBranch } from './goal';
import { givenHead, isReset, type SubmoduleToPlan, modeOf, type ParentMove } from './submodule-to-plan';
import {
  type BranchChoices,
  targetAfterSwitch,
  type HeadTarget,
  targetForPin,
  type Relation,
  type HeadVersusPin,
} from './head-target';
import type { PlannedRepository } from './planned-repository';

async function relate(
  repository: Repository,
  pin: string,
  commit: string | undefined,
): Promise<{ relation: Relation; ahead: number }> {
  if (commit === undefined) return { relation: 'behind', ahead: 0 };
  const { ahead, behind } = await distance(repository, pin, commit);
  return { ahead, relation: ahead && behind ? 'diverged' : ahead ? 'ahead' : behind ? 'behind' : 'at' };
}

export async function readHeadVersusPin(
  { repository, submodule }: Member,
  { head, pin, pinMoves }: Pick<HeadVersusPin, 'head' | 'pin' | 'pinMoves'>,
  /** Given for a switch, which may take it elsewhere even from its pin. */
  known?: { branches: Branches; choices: BranchChoices },
): Promise<HeadVersusPin> {
  const { relation, ahead } = await relate(repository, pin, head.commit);
  const mayStay = !pinMoves && !known?.choices.follows && (relation !== 'at' || known !== undefined);
  const isOnSideBranch =
    mayStay &&
    head.branch !== undefined &&
    !(known?.branches ?? (await Branches.read(repository))).isMainline(head.branch, submodule);
  const mayMove = relation !== 'at' || isOnSideBranch || known?.choices.namesake?.isOwn === true;
  const changes = mayStay && mayMove && isCheckout(repository) ? (await readStatus(repository)).changes : [];
  return {
    head,
    pin,
    pinMoves,
    relation,
    isOnSideBranch,
    hasOwnCommits: ahead > 0 && (await hasUnsharedCommits(repository, head.commit ?? pin, pin)),
    hasEdits: changes.some(
      ({ staged, unstaged, isSubmodule }) => staged ?? (!isSubmodule && unstaged !== 'untracked'),
    ),
  };
}

async function readChoices(
  branches: Branches,
  submodule: Submodule,
  head: Head,
  toBranch: ParentBranch,
  parent: ParentMove,
): Promise<BranchChoices> {
  const { repository } = branches;
  const { pin } = submodule;
  const name = toBranch.branch;
  const [local, tip] = name === undefined ? [] : [branches.local(name), branches.usable(name)];
  const versusPin = tip && (await relate(repository, pin, tip.id));
  const namesake = tip &&
    versusPin && {
      ...versusPin,
      label: shortRef(tip.name),
      tip: tip.id,
      isLocal: local !== undefined,
      isOwn:
        local !== undefined &&
        versusPin.relation === 'ahead' &&
        ((await hasUnsharedCommits(repository, tip.id, pin)) ||
          (await endsInOwnCommit(repository, tip.name))),
      checkedOutAt: isInOtherWorktree(tip) ? tip.checkedOutAt : undefined,
    };
  const configured = configuredBranch(submodule, parent.to.branch);
  const other = configured === undefined ? undefined : branches.usable(configured);
  const fits =
    other?.id === pin &&
    !isInOtherWorktree(other) &&
    !(configured === branches.remoteDefault && (await parent.isOnTopic()));
  return {
    name,
    namesake,
    configured: fits ? configured : undefined,
    follows:
      head.branch !== undefined &&
      head.branch !== name &&
      [toBranch.leaving, parent.from.branch !== parent.to.branch && parent.from.branch].includes(head.branch),
  };
}

interface MoveFacts {
  readonly from: Position;
  /** The pin, or the tip that stands in for it. */
  readonly commit: string;
  readonly goal: Goal;
  /** It was cloned just now, so its branch is git's choice and not the user's. */
  readonly isFresh: boolean;
}

/** Decides where a submodule's HEAD goes, and plans the steps that get its branch ready. */
export async function chooseHeadTarget(
  plan: Plan,
  child: SubmoduleToPlan,
  planned: PlannedRepository,
  { from, commit, goal, isFresh }: MoveFacts,
): Promise<HeadTarget> {
  const { submodule, previous, request } = child;
  const { member } = planned;
  const { repository } = member;
  const facts = { head: from, pin: commit, pinMoves: from.empty === true || previous?.pin !== commit };
  if (goal.toBranch) {
    const { branch, created } = goal.toBranch;
    if (branch !== undefined && created?.get(repository.gitDir) === commit) {
      const isLeaving =
        !from.empty && from.branch !== undefined && from.commit !== commit && from.commit !== previous?.pin;
      const message = `On ${branch}.${isLeaving ? ` It was off its pin; that work stays on ${from.branch ?? ''}.` : ''}`;
      return { kind: 'move', to: { branch, commit }, message, notable: isLeaving };
    }
    const branches = await Branches.read(repository);
    const choices = await readChoices(branches, submodule, from, goal.toBranch, child.parentMove);
    // A branch that this plan makes elsewhere cannot be made at the pin too.
    const namesake = created?.has(repository.gitDir) ? undefined : choices.namesake;
    const target = targetAfterSwitch(await readHeadVersusPin(member, facts, { branches, choices }), {
      ...choices,
      namesake,
      wasPinned: previous?.pin === from.commit,
    });
    // The checkout itself moves the current branch.
    if (
      target.kind === 'move' &&
      target.to.branch !== undefined &&
      (target.to.branch !== from.branch || !from.commit)
    )
      plan.add(when.first, ...branches.stepsTo(target.to.branch, target.to.commit));
    return target;
  }
  const given = givenHead(submodule, goal);
  if (given)
    return {
      kind: 'move',
      to: { ...given, commit },
      message: `${goal.goesBack ? 'Back' : 'Now'} at ${shortId(commit)}${given.branch === undefined ? '' : `, on ${given.branch}`}.`,
    };
  if (goal.goesBack && !from.empty) return { kind: 'stay' };
  if (from.empty) {
    const branch = !isFresh && from.commit === commit ? from.branch : undefined;
    return { kind: 'move', to: { commit, branch }, message: `Now at ${shortId(commit)}.` };
  }
  const mode = modeOf(submodule, goal, request);
  if (mode !== 'checkout' && mode !== 'merge' && mode !== 'rebase')
    throw new Refusal(
      `Its update mode '${mode}' is not one of ${listOf(updateModes)}. Correct it in its settings.`,
    );
  const target = targetForPin(
    await readHeadVersusPin(member, { ...facts, pinMoves: facts.pinMoves || goal.insistsOnPins === true }),
    mode,
  );
  const leavesBranch = target.kind === 'move' && target.to.branch !== from.branch;
  if (isReset(goal, request) && leavesBranch && from.commit !== undefined) {
    plan.leaveBehind({ at: placeOf(repository), commit: from.commit, branch: from.branch, movedTo: commit });
    plan.note(planned.futurePath(member.location), 'done', undefined, {
      fixes: [{ ...plan.action.recoverFix, title: 'Undo' }],
    });
  }
  return target;
}
