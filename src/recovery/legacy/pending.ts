// The interrupted work of 0.1 and 0.2, read as records.
import { basename, dirname, join, relative, resolve } from 'node:path';
import type { Call } from '../../base/errors';
import { isInside } from '../../disk/paths';
import { remove } from '../../disk/writes';
import type { Entry } from '../../git/objects';
import { type Checkout, ownFolder, type Place } from '../../git/repository';
import { listJson } from '../json-files';
import { type ActionRecord, blankRecord } from '../record';
import { RecordFile } from '../record-file';
import { relocateTop } from '../relocate';
import { entryStep } from '../steps/entries';
import type { Step } from '../steps/step';
import { inline } from './journal';

type PendingStep =
  | Exclude<Step, { kind: 'index' | 'file' }>
  | { kind: 'index'; at: Place; path: string; from?: Entry; to?: Entry }
  | { kind: 'file'; at: Place; file: string; from?: string; to?: string };

interface Pending extends Pick<ActionRecord, 'id' | 'time' | 'title' | 'owner'> {
  readonly location: string;
  readonly phases?: readonly (readonly PendingStep[])[];
  readonly reached?: number;
  readonly again?: Call;
}

function convertStep(step: PendingStep): Step {
  if (step.kind === 'index') return entryStep(step.at, step.path, step.from, step.to);
  if (step.kind !== 'file') return step;
  const { kind, at, file, from, to } = step;
  return { kind, at, folder: dirname(file), path: basename(file), from: inline(from), to: inline(to) };
}

/** Work that was in progress. Its old file goes as soon as anything is written to it as a record. */
class LegacyPending extends RecordFile {
  override async write(...line: Parameters<RecordFile['write']>): Promise<void> {
    await super.write(...line);
    await remove(join(ownFolder(this.holder, 'pending'), `${this.record.id}.json`));
  }
}

export async function readLegacyPending(holder: Checkout): Promise<RecordFile[]> {
  const all = await listJson<Pending>(ownFolder(holder, 'pending'), 2);
  return all.flatMap(({ id, time, title, owner, location, phases, reached, again }) => {
    const steps = phases?.flat() ?? [];
    const open = phases && {
      transactions: { 0: phases.map((phase) => phase.map(convertStep)) },
      progress: { 0: reached ?? phases.length - 1 },
    };
    // It has only `location` for where it was written, and the family may have been moved or copied since.
    const then = steps.find(({ at }) => at.workTree === location)?.at ?? {
      workTree: location,
      gitDir: resolve(location, relative(holder.workTree, holder.gitDir)),
      commonDir: resolve(location, relative(holder.workTree, holder.commonDir)),
    };
    const record = relocateTop(
      { ...blankRecord(id, then, title), time, owner, call: again, ...open },
      holder,
    );
    // A step that has not come along would act on the original of a copy.
    const isHere =
      location === holder.workTree ||
      (record.transactions[0] ?? []).flat().every(({ at }) => isInside(holder.commonDir, at.gitDir));
    return isHere ? new LegacyPending(holder, record, false) : [];
  });
}
