// One submodule in a move: whether it takes part, and what its parent's config needs for it.
import { type Fix, Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { goesByPath } from '../family/activation';
import { type Coverage, isRegistered } from '../family/coverage';
import { healthFix, resolvePinFix, updateFix } from '../family/fixes';
import { settingOf, type Submodule } from '../family/member';
import { isActive } from '../family/walk';
import type { Head } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import { configSteps, when } from '../recovery/plan';
import { findNewUrl } from '../remotes/new-url';
import { registrationOf, syncSteps } from '../submodules/registration';
import type { Draft } from './draft';
import type { Goal } from './goal';
import type { Pair } from './layout';
import { type AbsentSubmodule, notInitialised, select } from './selection';
import { futurePlace, type PlannedRepository } from './planned-repository';

/** One submodule that is still to be planned, once its parent is. */
export interface SubmoduleToPlan extends Pair {
  readonly parent: PlannedRepository;
  readonly parentMove: ParentMove;
  /** Present if it is checked out. */
  readonly checkedOut?: PlannedRepository<Checkout>;
  readonly request?: AbsentSubmodule['request'];
  /** Its pin is one that the user has staged. */
  readonly isStaged?: boolean;
}

export const locationOfChild = ({ checkedOut, submodule }: SubmoduleToPlan): string =>
  checkedOut?.member.location ?? submodule.location;

export const isPassedOver = ({ submodule, previous, occupant, isRenamed }: Pair, goal: Goal): boolean =>
  occupant?.path === submodule.path &&
  !givenHead(submodule, goal) &&
  ((goal.onlyMoved === true && previous?.pin === submodule.pin && !isRenamed) ||
    goal.isSettled?.(occupant.checkout.gitDir) === true);

export const givenHead = ({ repository }: Submodule, goal: Goal): Head | undefined =>
  goal.heads?.get(repository?.gitDir ?? '');

/** The result of a submodule that is left out of a move. */
export type SkipResult = Parameters<Task['add']> extends [string, ...infer Rest] ? Rest : never;

/** Why a submodule that is not checked out stays so, if it does. */
export function whyItStaysAbsent(
  draft: Draft,
  { submodule, previous, request, parent }: SubmoduleToPlan,
  goal: Goal,
  coverage: Coverage,
): SkipResult | undefined {
  // A stopped merge may have cleared it away for another of a new name, which it never got to check out.
  const wasReplaced = previous?.home !== submodule.home && givenHead(submodule, goal) !== undefined;
  const selection = select(
    {
      activation: submodule.activation,
      isDeclared: submodule.declaration !== undefined,
      updateMode: settingOf(submodule, 'update'),
      request,
      isNew: previous === undefined && !coverage.leftOutEarlier?.has(submodule.home),
      wasCheckedOut: isCheckout(previous?.repository) || (previous !== undefined && wasReplaced),
      isCloned: submodule.repository !== undefined,
      isRegistered: isRegistered(submodule),
      goesByPath: goesByPath(submodule.parentConfig),
    },
    goal,
    coverage,
  );
  if (selection === 'check out') return undefined;
  if (submodule.problem) return ['skipped', submodule.problem, { notable: isRegistered(submodule) }];
  if (selection === 'uninitialised') {
    draft.uninitialised.push(submodule.location);
    return ['skipped', notInitialised];
  }
  if (selection !== 'offer') return ['skipped', selection.skip];
  const fixes = [updateFix(parent.futurePath(parent.member.location), submodule.path)];
  return ['skipped', 'New here, and not initialised.', { notable: true, fixes }];
}

/** Why a submodule that is checked out stays as it is, if it does. */
export function whyItStays(
  { submodule, previous, request, isStaged }: SubmoduleToPlan,
  goal: Goal,
): SkipResult | undefined {
  const { activation, problem, pin, parent, path } = submodule;
  if (givenHead(submodule, goal)) return undefined;
  if (activation === 'inactive' && request !== 'named') return ['skipped', 'It is inactive.'];
  if (goal.keepsHeads) return undefined;
  if (problem && !goal.insistsOnPins && previous?.pin === pin) return ['skipped', problem, { notable: true }];
  if (goal.toBranch) {
    if (![submodule, previous].some((one) => one && isActive(one))) return ['skipped', 'It is inactive.'];
    if (isStaged) return ['skipped', 'It stays as it is, since its new pin is staged.', { notable: true }];
    return goal.toBranch.othersStay && !goal.toBranch.created?.has(submodule.repository?.gitDir ?? '')
      ? ['skipped']
      : undefined;
  }
  const mode = modeOf(submodule, goal, request);
  if (mode.startsWith('!'))
    return ['skipped', 'Its update mode is a command. Run git submodule update for that.', { notable: true }];
  if (mode !== 'none') return undefined;
  const reset: Fix = {
    title: 'Reset to Pin',
    command: 'resetPin',
    args: { repository: parent.location, paths: [path] },
  };
  return [
    'skipped',
    'Its update mode is none.',
    request === 'named' ? { notable: true, fixes: [reset] } : {},
  ];
}

export const isReset = (goal: Goal, request: SubmoduleToPlan['request']): boolean =>
  goal.resetsNamed === true && request === 'named';

export const modeOf = (submodule: Submodule, goal: Goal, request: SubmoduleToPlan['request']): string =>
  (isReset(goal, request) || submodule.problem ? undefined : settingOf(submodule, 'update')) ?? 'checkout';

export function checkUsable({ submodule, checkedOut, request }: SubmoduleToPlan): void {
  const { problem, conflict, parent, path } = submodule;
  if (problem) throw new Refusal(problem, [healthFix(parent.location)]);
  // Its own side is checked out on request, since a merge of both needs a checkout.
  if (conflict && (checkedOut ?? request !== 'named'))
    throw new Refusal('Its pin has a merge conflict. Resolve that first.', [
      resolvePinFix(parent.location, path),
    ]);
}

export async function planRegistration(
  { plan }: Draft,
  { submodule, parent }: SubmoduleToPlan,
): Promise<void> {
  if (!submodule.declaration) return;
  const at = { ...futurePlace(parent), workTree: undefined };
  const settings = await registrationOf({ ...submodule, home: parent.futurePath(submodule.home) });
  plan.add(when.last, ...configSteps(at, submodule.parentConfig, settings));
}

/** A URL in `.gitmodules` is a stranger's word, so the remote follows it only when the user agrees. */
export async function planUrl(
  { plan }: Draft,
  { submodule, previous, parent }: SubmoduleToPlan,
  isAgreed: boolean,
): Promise<void> {
  const { repository, declaration, name } = submodule;
  const hasChanged = previous !== undefined && previous.declaration?.url !== declaration?.url;
  const url =
    repository && (hasChanged || isAgreed) && (await findNewUrl(submodule, repository, declaration?.url));
  if (!url) return;
  const location = parent.futurePath(submodule.location);
  if (isAgreed) {
    plan.add(when.first, ...(await syncSteps(submodule, url)));
    return plan.note(location, 'done', `Its remote is ${url} now.`);
  }
  const args = { repository: parent.futurePath(parent.member.location), kind: 'url' as const, subject: name };
  plan.note(
    location,
    'unchanged',
    `.gitmodules gives it a new URL, ${url}, which its remote does not use yet.`,
    {
      notable: true,
      fixes: [{ title: 'Use the New URL', command: 'repair', args }],
    },
  );
}

export interface ParentMove {
  readonly from: Head;
  readonly to: Head;
  /** Whether the parent will be on a branch other than its own default. */
  readonly isOnTopic: () => Promise<boolean>;
}
