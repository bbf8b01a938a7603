// What a repository looked like when git stopped in it. Git forgets that, and a terminal may end the stop in many
// ways, so these facts tell later which work was the merge's and which is the user's.
import { isCheckout, type Repository } from '../git/repository';
import { listIndexEntries } from '../git/staging';
import { readStatus } from '../git/status';
import type { Participant, StopFacts } from './record';

export async function readStopFacts(
  repository: Repository,
  { changes: earlier = [], stop }: Participant,
): Promise<StopFacts | undefined> {
  if (!isCheckout(repository)) return stop;
  const { changes } = await readStatus(repository);
  const editedBefore = new Set(earlier.filter(({ unstaged }) => unstaged).map(({ path }) => path));
  const untouched = changes.filter(
    ({ path, staged, unstaged }) => editedBefore.has(path) && !staged && unstaged !== 'conflicted',
  );
  return {
    conflicts: await listConflictSides(repository),
    // At a later stop, the user may have edited anything.
    bystanders: stop?.bystanders ?? untouched.map(({ path }) => path),
  };
}

/** Whether the index has conflicts, and only those of that stop. That is how `--quit` leaves it. */
export async function hasConflictsOf(repository: Repository, stop?: StopFacts): Promise<boolean> {
  if (!stop) return false;
  const [sides, known] = [await listConflictSides(repository), new Set(stop.conflicts)];
  return sides.length > 0 && sides.every((side) => known.has(side));
}

const listConflictSides = async (repository: Repository): Promise<string[]> =>
  (await listIndexEntries(repository)).flatMap(({ stage, id }) => (stage > 0 ? `${stage} ${id}` : []));
