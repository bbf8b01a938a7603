// All or nothing across repositories. Phases run in order; the steps of one phase run side by side.
import { mapLimited } from '../base/concurrency';
import {
  Aborted,
  Refusal,
  type Rollback,
  type StepFailure,
  throwIfCancelled,
  Untouched,
} from '../base/errors';
import { locationOf, type Repository } from '../git/repository';
import type { Runner } from '../process/git';
import { begin, end, type Pending, save } from './pending';
import { applyStep, revertStep, type Step } from './steps';

export type Phases = readonly (readonly Step[])[];

const runnerOf = ({ git, priority }: Runner): Runner => ({ git, priority });
const whereIs = (step: Step): string =>
  (step.kind === 'link' ? (step.to ?? step.from) : step.at.workTree) ?? step.at.gitDir;

/**
 * `conclude` is work that cannot be written down as a step. If it rejects, the steps are taken back, so it
 * must reject only while it has changed nothing.
 */
export async function transact(
  top: Repository,
  title: string,
  phases: Phases,
  signal?: AbortSignal,
  conclude?: () => Promise<void>,
): Promise<void> {
  if (phases.length === 0) return conclude?.();
  const pending = await begin(top, { title, phases, reached: 0 });
  const { started, ...attempt } = await applyAll(top, pending, signal);
  let { failure } = attempt;
  if (!failure) {
    // Once other work has begun on top of the steps, a crash must not offer to take them back.
    await end(top, pending);
    failure = await conclude?.().then(
      () => undefined,
      (error: unknown) => ({ location: locationOf(top), error }),
    );
    if (!failure) return;
  }
  throw new Aborted(failure, await revertStarted(top, pending, started));
}

async function revertStarted(
  top: Repository,
  pending: Pending,
  started: ReadonlySet<Step>,
): Promise<Rollback> {
  const phases = pending.phases ?? [];
  const reached = phases.findLastIndex((phase) => phase.some((step) => started.has(step)));
  return settle(top, { ...pending, reached }, (step) => started.has(step));
}

/** Takes back the phases that were reached, last first. A stuck step keeps those before it, which it may stand on. */
async function settle(
  top: Repository,
  pending: Pending,
  hasStarted?: (step: Step) => boolean,
): Promise<Rollback> {
  const { phases = [], reached = phases.length - 1 } = pending;
  const [stuck, left]: [StepFailure[], StepFailure[]] = [[], []];
  for (let at = reached; at >= 0; at--) {
    // A full disk may be why this is needed.
    await save(top, { ...pending, reached: at }).catch(() => undefined);
    await mapLimited(
      byRepository(phases[at]?.filter((step) => hasStarted?.(step) ?? true) ?? []),
      async (steps) => {
        for (const step of steps.toReversed()) {
          try {
            const why = await revertStep(runnerOf(top), step);
            if (why !== undefined) left.push({ location: whereIs(step), error: new Refusal(why) });
          } catch (error) {
            return void stuck.push({ location: whereIs(step), error });
          }
        }
      },
    );
    if (stuck.length === 0) continue;
    await save(top, { ...pending, reached: at, owner: undefined });
    return { stuck, left };
  }
  await end(top, pending);
  return { stuck, left };
}

export const rollBack = (top: Repository, pending: Pending): Promise<Rollback> => settle(top, pending);

/** Starts over from a clean rollback, so that no step has to cope with a half-done one before it. */
export async function finish(top: Repository, pending: Pending): Promise<Rollback> {
  const rollback = await settle(top, pending);
  if (rollback.stuck.length === 0) await transact(top, pending.title, pending.phases ?? []);
  return { ...rollback, left: [] };
}

/** Steps in one repository would trip over each other's lock files, so they keep their order. */
function byRepository(phase: readonly Step[]): Step[][] {
  const groups = new Map<string, Step[]>();
  for (const step of phase) {
    const group = groups.get(step.at.commonDir) ?? [];
    group.push(step);
    groups.set(step.at.commonDir, group);
  }
  return [...groups.values()];
}

async function applyAll(
  top: Repository,
  pending: Pending,
  signal?: AbortSignal,
): Promise<{ started: ReadonlySet<Step>; failure?: StepFailure }> {
  const started = new Set<Step>();
  const failures: StepFailure[] = [];
  const apply = async (step: Step): Promise<void> => {
    throwIfCancelled(signal);
    started.add(step);
    await applyStep(runnerOf(top), step).catch((error: unknown) => {
      if (error instanceof Untouched) started.delete(step);
      failures.push({ location: whereIs(step), error });
    });
  };
  try {
    for (const [reached, phase] of (pending.phases ?? []).entries()) {
      if (failures.length > 0) break;
      if (reached > 0) await save(top, { ...pending, reached });
      await mapLimited(byRepository(phase), async (steps) => {
        for (const step of steps) if (failures.length === 0) await apply(step);
      });
    }
  } catch (error) {
    failures.push({ location: locationOf(top), error });
  }
  return { started, failure: failures[0] };
}
