// All or nothing across repositories. Phases run in order; the steps of one phase run side by side.
import { mapLimited } from '../base/concurrency';
import { Aborted, type StepFailure, throwIfCancelled } from '../base/errors';
import { locationOf, type Repository } from '../git/repository';
import type { Runner } from '../process/git';
import { abandon, begin, end, type Pending } from './pending';
import { applyStep, revertStep, type Step } from './steps';

export type Phases = readonly (readonly Step[])[];

const runnerOf = ({ git, priority }: Runner): Runner => ({ git, priority });
const whereIs = ({ at }: Step): string => at.workTree ?? at.gitDir;

export async function transact(
  top: Repository,
  title: string,
  phases: Phases,
  signal?: AbortSignal,
): Promise<void> {
  if (phases.every((phase) => phase.length === 0)) return;
  const pending = await begin(top, { title, phases });
  const started = new Set<Step>();
  const failure = await applyAll(top, phases, started, signal);
  if (!failure) return end(top, pending);
  const stuck = await revertAll(
    top,
    phases.map((phase) => phase.filter((step) => started.has(step))),
  );
  await (stuck.length > 0 ? abandon(top, pending) : end(top, pending));
  throw new Aborted(failure, stuck);
}

/** Resolves to the steps that could not be taken back. */
export async function rollBack(top: Repository, pending: Pending): Promise<StepFailure[]> {
  const stuck = await revertAll(top, pending.phases ?? []);
  if (stuck.length === 0) await end(top, pending);
  return stuck;
}

/** Starts over from a clean rollback, so that no step has to cope with a half-done one before it. */
export async function finish(top: Repository, pending: Pending): Promise<StepFailure[]> {
  const stuck = await revertAll(top, pending.phases ?? []);
  if (stuck.length > 0) return stuck;
  const failure = await applyAll(top, pending.phases ?? [], new Set());
  if (!failure) await end(top, pending);
  return failure ? [failure] : [];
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
  phases: Phases,
  started: Set<Step>,
  signal?: AbortSignal,
): Promise<StepFailure | undefined> {
  let failure: StepFailure | undefined;
  for (const phase of phases) {
    await mapLimited(byRepository(phase), async (steps) => {
      for (const step of steps) {
        if (failure) return;
        try {
          throwIfCancelled(signal);
          started.add(step);
          await applyStep(runnerOf(top), step);
        } catch (error) {
          failure ??= { location: started.has(step) ? whereIs(step) : locationOf(top), error };
        }
      }
    });
  }
  return failure;
}

/** Stops where a step is stuck: taking back the ones before it could pull its branch or folder away. */
async function revertAll(top: Repository, phases: Phases): Promise<StepFailure[]> {
  const stuck = new Map<string, StepFailure>();
  for (const phase of phases.toReversed()) {
    await mapLimited(byRepository(phase), async (steps) => {
      for (const step of steps.toReversed()) {
        if (stuck.has(step.at.commonDir)) return;
        await revertStep(runnerOf(top), step).catch((error: unknown) =>
          stuck.set(step.at.commonDir, { location: whereIs(step), error }),
        );
      }
    });
  }
  return [...stuck.values()];
}
