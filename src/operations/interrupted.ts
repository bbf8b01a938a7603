import { mapLimited } from '../base/concurrency';
import type { Call } from '../base/errors';
import { mergeReports, type Report } from '../base/report';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import { listRecordHolders } from '../recovery/holders';
import { listInterrupted, type Pending } from '../recovery/pending';
import { performWrite, reportRollback } from '../recovery/perform';
import { finish, rollBack } from '../recovery/transaction';

export interface Interrupted {
  readonly repository: Checkout;
  readonly pending: Pending;
}

/** Work whose process ended before it did. Newest first. */
export async function listInterruptedWork(holders: readonly Repository[]): Promise<Interrupted[]> {
  const lists = await mapLimited(holders.filter(isCheckout), async (repository) =>
    (await listInterrupted(repository)).map((pending) => ({ repository, pending })),
  );
  return lists.flat().sort((a, b) => (a.pending.id < b.pending.id ? 1 : -1));
}

/** Finishes or rolls back all interrupted work. `rerun` runs a command again, once no lock is held. */
export async function settleInterrupted(
  top: Checkout,
  way: 'finish' | 'roll-back',
  rerun: (again: Call) => Promise<Report>,
): Promise<Report> {
  const reruns: Call[] = [];
  const report = await performWrite(top, {}, async (task) => {
    for (const { repository, pending } of await listInterruptedWork(await listRecordHolders(top))) {
      const rollback = await (way === 'finish' ? finish : rollBack)(repository, pending);
      reportRollback(task, top.workTree, rollback);
      if (rollback.stuck.length > 0) return;
      if (pending.again && way === 'finish') reruns.push(pending.again);
      else
        task.add(
          repository.workTree,
          'done',
          `${way === 'finish' ? 'Finished' : pending.again ? 'Left as it is' : 'Rolled back'}: ${pending.title}.`,
        );
    }
  });
  return mergeReports([report, ...(await mapLimited(reruns, rerun, 1))]);
}
