import { mapLimited } from '../base/concurrency';
import { Aborted, type Call } from '../base/errors';
import { mergeReports, type Report } from '../base/report';
import { isInside } from '../disk/paths';
import { readHead } from '../git/refs';
import type { Checkout, Repository } from '../git/repository';
import { runAction } from '../recovery/action';
import { closeRecord } from '../recovery/closing';
import { listRecordHolders } from '../recovery/holders';
import { isInterrupted, listRecords } from '../recovery/journal';
import { reportRollback } from '../recovery/perform';
import { listOpen } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { StoppedMerge } from '../recovery/stopped-merge';
import { revertAll, transact } from '../recovery/transaction';
import { findWrittenSince } from '../reversing/fit';

/** Work whose process ended before it did. Newest first. */
export const listInterruptedWork = async (holders: readonly Repository[]): Promise<RecordFile[]> =>
  (await listRecords(holders)).filter(isInterrupted);

/** The transactions that rolling it back undoes. Of most actions, those that have gone through stay. */
export const listHalfDone = ({ record }: RecordFile): string[] =>
  record.isReversal ? Object.keys(record.progress) : listOpen(record);

/** Finishes or rolls back all interrupted work. `rerun` runs a command again, once no lock is held. */
export async function settleInterrupted(
  checkout: Checkout,
  way: 'finish' | 'roll-back',
  rerun: (again: Call) => Promise<Report>,
): Promise<Report> {
  const reruns: Call[] = [];
  const report = await runAction(checkout, {}, async (action) => {
    for (const file of await listInterruptedWork(await listRecordHolders(checkout))) {
      const { title, call, isReversal, transactions } = file.record;
      const halfDone = listHalfDone(file);
      const edited = way === 'finish' && !isReversal ? await findLaterWork(file, halfDone) : undefined;
      const finishes = way === 'finish' && edited === undefined;
      await file.write({ owner: null });
      // Finishing starts over from a clean rollback, so that no step has to cope with a half-done one before it.
      const rollback = await revertAll(file, halfDone);
      reportRollback(
        action,
        checkout.workTree,
        finishes ? { ...rollback, left: [] } : rollback,
        file.record.id,
      );
      if (rollback.stuck.length > 0) return;

      const merge = await StoppedMerge.open(file);
      await merge?.refresh();
      try {
        for (const number of finishes && !isReversal ? halfDone : [])
          await transact(file, { number: file.nextNumber(), phases: transactions[number] ?? [] });
      } catch (error) {
        if (!(error instanceof Aborted)) throw error;
        // What the first rollback had to leave is not back either.
        const left = [...rollback.left, ...error.rollback.left];
        throw new Aborted(error.failure, { ...error.rollback, left });
      } finally {
        await closeRecord(file, merge);
      }

      const leader = (await merge?.isOpen()) ? merge?.leader : undefined;
      const again: Call | null | undefined = leader
        ? { command: 'continue', args: { repository: leader.workTree } }
        : call;
      if (edited !== undefined)
        action.add(
          file.holder.workTree,
          'skipped',
          `"${title}" was rolled back instead, as ${edited} has changed since and would go too. Run the command again, which checks what is there.`,
          { notable: true },
        );
      else if (again && way === 'finish' && !leader && !(await holdsStill(file)))
        action.add(
          file.holder.workTree,
          'skipped',
          `"${title}" was not run again, as HEAD has moved since. What it had done stays.`,
          { notable: true },
        );
      else if (again && way === 'finish') reruns.push(again);
      else {
        const outcome = way === 'finish' ? 'Finished' : halfDone.length > 0 ? 'Rolled back' : 'Left as it is';
        action.add(file.holder.workTree, 'done', `${outcome}: ${title}.`);
      }
    }
  });
  return mergeReports([report, ...(await mapLimited(reruns, rerun, 1))]);
}

/** A file that was written after the crash, in a folder that the work takes away. The command has never seen it. */
async function findLaterWork(file: RecordFile, numbers: readonly string[]): Promise<string | undefined> {
  const time = await file.readWriteTime();
  const steps = numbers.flatMap((number) => file.record.transactions[number]?.flat() ?? []);
  const found = await mapLimited(steps, async (step) =>
    step.kind === 'folder' && isInside(file.folder, step.to) ? findWrittenSince(step.from, time) : undefined,
  );
  return found.find((path) => path !== undefined);
}

async function holdsStill({ runner, record: { premise } }: RecordFile): Promise<boolean> {
  if (!premise) return true;
  const { branch, commit } = await readHead({ ...runner, ...premise.at });
  return branch === premise.head.branch && commit === (premise.head.commit ?? commit);
}
