import { merge, rebase } from '../../../src/operations/integrate';
import { listActions, undo } from '../../../src/operations/undo';
import { listRecordHolders } from '../../../src/recovery/holders';
import { checkoutsOf } from '../../support/checks';
import { diverged, editLine } from '../../support/topics';
import { open } from '../setup';

export const entriesOf = async (repo) => listActions(await listRecordHolders(open(repo)));
export const undoLatest = async (repo) => undo(open(repo), (await entriesOf(repo))[0].id);

export const ontoMain = (p) => rebase(open(p), { onto: 'origin/main' });
export const mergeMain = (p) => merge(open(p), { revision: 'origin/main' });

/** S and T go through without a conflict. P has one, in its last commit. */
export function clashingInP() {
  const members = diverged();
  editLine(members.p, 1, 'mine').commit();
  editLine(members.other, 1, 'theirs').push();
  members.p.git('fetch');
  return members;
}

export function collectGarbage(p) {
  for (const repo of checkoutsOf(p)) {
    repo.git('reflog', 'expire', '--expire=now', '--all');
    repo.git('gc', '--prune=now');
  }
}

/** What `snapshot` leaves out of a stop. */
export const stopOf = (p) =>
  checkoutsOf(p).map((repo) => [repo.git('ls-files', '--stage'), repo.git('status'), repo.git('diff')]);
