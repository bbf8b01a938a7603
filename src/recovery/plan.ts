import { mapLimited } from '../base/concurrency';
import { Aborted } from '../base/errors';
import { lineageOf, type Member } from '../family/member';
import type { Config } from '../git/config-values';
import { branchRef } from '../git/refs';
import { type Place, placeOf, type Repository } from '../git/repository';
import type { Action } from './action';
import { type LeftBehind, type Settings, valuesByKey } from './record';
import type { Step } from './steps/step';

const stages = ['absorbing', 'clearing', 'makingWay', 'checkingOut', 'placing'] as const;
/** More than submodules can nest. */
const levels = 100;

/** The order in which a plan's steps run. */
export const when = {
  first: 0,
  /** A repository goes through all stages before the submodules in it begin. `level` orders steps within one. */
  at: (member: Member, stage: (typeof stages)[number], level = 0): number =>
    (lineageOf(member).length * stages.length + stages.indexOf(stage)) * 2 * levels + level,
  last: Number.MAX_SAFE_INTEGER,
};

/** Steps that belong together, collected while an action checks. Nothing happens before `apply`. */
export class Plan {
  private readonly phases = new Map<number, Step[]>();
  private readonly left: LeftBehind[] = [];
  private readonly notes: Parameters<Action['add']>[] = [];

  constructor(
    readonly action: Action,
    /** Names the action, unless that has a name already. */
    private readonly title = '',
  ) {}

  add(order: number, ...steps: Step[]): this {
    const phase = this.phases.get(order) ?? [];
    for (const step of steps)
      if (step.kind !== 'index' || step.from.length + step.to.length > 0) phase.push(step);
    if (phase.length > 0) this.phases.set(order, phase);
    return this;
  }

  /** Offers this in the Recovery view, if the plan goes through. */
  leaveBehind(item: LeftBehind): void {
    this.left.push(item);
  }

  /** A result that holds once the plan has gone through. */
  note(...result: Parameters<Action['add']>): void {
    this.notes.push(result);
  }

  /** All or nothing. If `conclude` rejects, which it may only while it has changed nothing, that holds for it too. */
  async apply(conclude?: () => Promise<void>): Promise<void> {
    const { action, title } = this;
    const phases = [...this.phases].sort(([a], [b]) => a - b).map(([, steps]) => steps);
    if (action.file.record.title === '') await action.describe(title);
    const releases = await mapLimited(this.left, (item) => action.leaveBehind(item));
    try {
      await action.apply(phases, conclude);
    } catch (error) {
      if (!(error instanceof Aborted) || error.isUndone) for (const letGo of releases) await letGo();
      throw error;
    }
    for (const note of this.notes) action.add(...note);
  }

  /** For one of several plans: a failure that was rolled back is an ordinary one, so the others go on. */
  async applyAlone(conclude?: () => Promise<void>): Promise<void> {
    await this.apply(conclude).catch((error: unknown) => {
      throw error instanceof Aborted && error.isUndone ? error.failure.error : error;
    });
  }
}

/** Takes a few steps, all or none. */
export const takeSteps = (action: Action, title: string, steps: readonly Step[]): Promise<void> =>
  steps.reduce((plan, step) => plan.add(when.first, step), new Plan(action, title)).applyAlone();

/** Gives keys these values in a repository's own config. No values unsets a key. */
export function configSteps(
  repository: Place,
  config: Config,
  wanted: Iterable<readonly [key: string, values: readonly string[]]>,
): Step[] {
  return [...wanted].flatMap(([key, to]): Step[] => {
    const from = config.local.getAll(key);
    return JSON.stringify(from) === JSON.stringify(to)
      ? []
      : [{ kind: 'config', at: placeOf(repository), key, from, to }];
  });
}

export const unsetting = (settings: Settings): [string, string[]][] =>
  [...valuesByKey(settings).keys()].map((key) => [key, []]);

export const branchStep = (
  repository: Repository,
  branch: string,
  from: string | undefined,
  to: string | undefined,
): Step => ({ kind: 'ref', at: placeOf(repository), ref: branchRef(branch), from, to });
