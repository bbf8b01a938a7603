// Where a submodule's HEAD goes. Pure: head-versus-pin.ts reads the facts.
import { count } from '../base/words';
import { shortId } from '../git/records';
import { type Head, isAt } from '../git/refs';

/** Where a commit is, seen from the pin. */
export type Relation = 'at' | 'behind' | 'ahead' | 'diverged';

export interface HeadVersusPin {
  readonly head: Head;
  readonly pin: string;
  readonly relation: Relation;
  /** The parent's move gives it another pin or checks it out, or the user has asked for its pin. */
  readonly pinMoves: boolean;
  /** HEAD has commits beyond the pin that no remote has. */
  readonly hasOwnCommits: boolean;
  readonly hasEdits: boolean;
  /** On a branch that is neither its default nor its configured one. */
  readonly isOnSideBranch: boolean;
}

/** What a switch has to choose from. */
export interface BranchChoices {
  /** The parent's new branch. Absent for a tag or commit. */
  readonly name?: string;
  /** It is on the branch that the parent is leaving. */
  readonly follows: boolean;
  /** The commit that the parent is leaving pins its HEAD. */
  readonly wasPinned?: boolean;
  /** The branch of that name, here or on a remote. */
  readonly namesake?: {
    readonly label: string;
    readonly tip: string;
    readonly isLocal: boolean;
    readonly relation: Relation;
    readonly ahead: number;
    /** The commits beyond the pin are the user's, not upstream's. */
    readonly isOwn: boolean;
    readonly checkedOutAt?: string;
  };
  /** The configured branch, if it is at the pin and may take the work of the parent's branch. */
  readonly configured?: string;
}

export type HeadTarget =
  | { readonly kind: 'stay'; readonly why?: string }
  | {
      readonly kind: 'move';
      readonly to: Head & { readonly commit: string };
      readonly message: string;
      readonly notable?: boolean;
    }
  | { readonly kind: 'merge' | 'rebase'; readonly commit: string };

type Move = Extract<HeadTarget, { kind: 'move' }>;

const leftAlone = ({ head }: HeadVersusPin): HeadTarget => ({
  kind: 'stay',
  why: `It was left alone${head.branch === undefined ? '' : ` on ${head.branch}`}, as it holds your work and its pin did not move.`,
});

function holdsOwnWork({ relation, hasOwnCommits, hasEdits, isOnSideBranch }: HeadVersusPin): boolean {
  return relation !== 'at' && (hasEdits || (relation !== 'behind' && (hasOwnCommits || isOnSideBranch)));
}

export function targetAfterSwitch(versusPin: HeadVersusPin, choices: BranchChoices): HeadTarget {
  const { head, pinMoves, relation, hasEdits, isOnSideBranch } = versusPin;
  const move = chooseBranch(versusPin, choices);
  if (isAt(head, move.to)) return move;
  if (!pinMoves && !choices.follows) {
    const disturbsEdits = hasEdits && (isOnSideBranch || move.to.commit !== head.commit);
    if (holdsOwnWork(versusPin) || disturbsEdits) return leftAlone(versusPin);
    if (relation === 'at' && move.to.branch === undefined) return { kind: 'stay' };
  }
  if (
    head.branch === undefined ||
    head.branch === move.to.branch ||
    !versusPin.hasOwnCommits ||
    choices.wasPinned
  )
    return move;
  return { ...move, message: `${move.message} Its unpinned work stays on ${head.branch}.`, notable: true };
}

function chooseBranch({ head, pin }: HeadVersusPin, { name, namesake, configured }: BranchChoices): Move {
  const on = (branch: string, commit: string, how = ''): Move => ({
    kind: 'move',
    to: { branch, commit },
    message: `On ${branch}${how}.`,
  });
  if (name === undefined)
    return { kind: 'move', to: { commit: pin }, message: `Detached at its pin ${shortId(pin)}.` };
  let why = `it has no branch ${name}`;
  if (namesake) {
    const { label, tip, isLocal, relation, ahead, isOwn, checkedOutAt } = namesake;
    if (checkedOutAt !== undefined) why = `${name} is checked out in ${checkedOutAt}`;
    else if (relation === 'diverged') why = `${label} has diverged from the pin`;
    else if (!isLocal || relation === 'at') return on(name, pin);
    else if (relation === 'behind') return on(name, pin, ', fast-forwarded to its pin');
    else if (isOwn) return on(name, tip, `, ${count(ahead, 'commit')} ahead of its pin`);
    else why = `${name} is ${count(ahead, 'commit')} further on upstream`;
  }
  if (configured !== undefined) return on(configured, pin, `, as ${why}`);
  return {
    kind: 'move',
    to: { commit: pin },
    message: `Detached at its pin ${shortId(pin)}, as ${why}.`,
    notable: head.branch !== undefined,
  };
}

export function targetForPin(versusPin: HeadVersusPin, mode: 'checkout' | 'merge' | 'rebase'): HeadTarget {
  const { head, pin, relation, pinMoves } = versusPin;
  if (relation === 'at') return { kind: 'stay' };
  if (!pinMoves && (holdsOwnWork(versusPin) || relation === 'ahead')) return leftAlone(versusPin);
  if (relation !== 'behind' && mode !== 'checkout')
    return relation === 'ahead' ? { kind: 'stay' } : { kind: mode, commit: pin };
  const now = `Now at ${shortId(pin)}`;
  if (head.branch === undefined) return { kind: 'move', to: { commit: pin }, message: `${now}.` };
  if (relation === 'behind')
    return {
      kind: 'move',
      to: { commit: pin, branch: head.branch },
      message: `${now}, still on ${head.branch}.`,
    };
  const message = `${now}. The branch ${head.branch} cannot fast-forward there, so it was left at ${shortId(head.commit ?? '')} and HEAD is detached.`;
  return { kind: 'move', to: { commit: pin }, message, notable: true };
}
