// All or nothing across repositories.
import { mapLimited } from '../base/concurrency';
import {
  Aborted,
  Refusal,
  type Rollback,
  type StepFailure,
  throwIfCancelled,
  Untouched,
} from '../base/errors';
import type { RecordFile } from './record-file';
import { applyStep, revertStep } from './steps';
import { secure } from './steps/proof';
import type { Phases, Step } from './steps/step';

const whereIs = (step: Step): string =>
  (step.kind === 'link' ? (step.to ?? step.from) : step.at.workTree) ?? step.at.gitDir;

interface Transaction {
  readonly number: string;
  readonly phases: Phases;
  readonly signal?: AbortSignal;
  /** Work that is no step. If it rejects, the steps are taken back, so it must not have changed anything. */
  readonly conclude?: () => Promise<void>;
}

/** Resolves to the commits that each step has taken a detached HEAD away from. */
export async function transact(
  file: RecordFile,
  { number, phases, signal, conclude }: Transaction,
): Promise<Map<Step, string[]>> {
  const [started, stranded] = [new Set<Step>(), new Map<Step, string[]>()];
  const failures: StepFailure[] = [];
  const attempt = (location: string, work: () => Promise<unknown>): Promise<unknown> =>
    work().catch((error: unknown) => failures.push({ location, error }));
  const apply = async (step: Step): Promise<void> => {
    throwIfCancelled(signal);
    const commits = await secure(file, step);
    if (commits.length > 0) stranded.set(step, commits);
    started.add(step);
    await applyStep(file.runner, step).catch((error: unknown) => {
      if (error instanceof Untouched) started.delete(step);
      throw error;
    });
  };

  // Git sets an index entry at one stroke, so a power cut leaves nothing of a lone one to recover.
  const isUrgent = phases.flat().length > 1 || phases[0]?.[0]?.kind !== 'index';
  await file.write({ transactions: { [number]: phases }, progress: { [number]: 0 } }, isUrgent);
  await attempt(file.holder.workTree, async () => {
    for (const [reached, phase] of phases.entries()) {
      if (reached > 0) await file.write({ progress: { [number]: reached } });
      await mapLimited(byRepository(phase), async (steps) => {
        for (const step of steps) if (failures.length === 0) await attempt(whereIs(step), () => apply(step));
      });
      if (failures.length > 0) return;
    }
    // Once other work has begun on top of the steps, a crash must not offer to take them back.
    await file.write({ progress: { [number]: 'taken' } }, false);
    await conclude?.();
  });
  const [failure] = failures;
  if (failure) throw new Aborted(failure, await revert(file, number, started));
  return stranded;
}

/**
 * Takes a transaction back as far as it got, last phase first. A stuck step keeps those before it, which it may
 * stand on. Without `started`, any step of a phase that was reached may have begun.
 */
async function revert(file: RecordFile, number: string, started?: ReadonlySet<Step>): Promise<Rollback> {
  const [phases = [], progress] = [file.record.transactions[number], file.record.progress[number]];
  const steps = phases.flat();
  const [stuck, left]: [StepFailure[], StepFailure[]] = [[], []];
  for (let at = typeof progress === 'number' ? progress : phases.length - 1; at >= 0; at--) {
    const due = phases[at]?.filter((step) => started?.has(step) ?? true) ?? [];
    // A full disk may be why this is needed.
    await file.note({ progress: { [number]: at } }).catch(() => undefined);
    await mapLimited(byRepository(due), async (group) => {
      for (const step of group.toReversed()) {
        try {
          const why = await revertStep(file.runner, step, steps);
          if (why !== undefined) left.push({ location: whereIs(step), error: new Refusal(why) });
        } catch (error) {
          return void stuck.push({ location: whereIs(step), error });
        }
      }
    });
    if (stuck.length > 0) return { stuck, left };
  }
  // The record may have the only copy of what a step replaced, if that could not be put back.
  const progressNow = left.length > 0 ? 'taken' : 'reverted';
  await file.note({ progress: { [number]: progressNow } }).catch(() => undefined);
  return { stuck, left };
}

/** Takes back several transactions, newest first. */
export async function revertAll(file: RecordFile, numbers: readonly string[]): Promise<Rollback> {
  const left: StepFailure[] = [];
  for (const number of numbers.toReversed()) {
    if (file.record.progress[number] === 'reverted') continue;
    const rollback = await revert(file, number);
    left.push(...rollback.left);
    if (rollback.stuck.length > 0) return { stuck: rollback.stuck, left };
  }
  return { stuck: [], left };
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
