import { topOf } from '../family/member';
import { parentsFirst, readFamily } from '../family/walk';
import { mapLimited } from '../git/concurrency';
import type { Fix } from '../git/errors';
import type { Checkout } from '../git/repository';
import { listInterrupted, type Pending } from '../recovery/pending';
import { finish, rollBack } from '../recovery/transaction';
import { mergeReports, type Report } from './report';
import { performWrite } from './task';

export interface Interrupted {
  readonly repository: Checkout;
  readonly pending: Pending;
}

/** Work in a family whose process ended before it did. Newest first. */
export async function listInterruptedWork(top: Checkout): Promise<Interrupted[]> {
  // A half-made submodule may be what breaks discovery, and must not hide the way to mend it.
  const members = await readFamily(topOf(top)).then(parentsFirst, () => [topOf(top)]);
  const lists = await mapLimited(members, async ({ repository }) =>
    (await listInterrupted(repository)).map((pending) => ({ repository, pending })),
  );
  return lists.flat().sort((a, b) => (a.pending.id < b.pending.id ? 1 : -1));
}

/** Finishes or rolls back all interrupted work. `rerun` runs a command again, once no lock is held. */
export async function settleInterrupted(
  top: Checkout,
  way: 'finish' | 'roll-back',
  rerun: (again: Omit<Fix, 'title'>) => Promise<Report>,
): Promise<Report> {
  const reruns: Omit<Fix, 'title'>[] = [];
  const report = await performWrite(top, {}, async (task) => {
    for (const { repository, pending } of await listInterruptedWork(top)) {
      const stuck = await (way === 'finish' ? finish : rollBack)(repository, pending);
      for (const { location, error } of stuck) task.fail(location, error);
      if (stuck.length > 0) return;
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
