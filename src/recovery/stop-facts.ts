// What a repository looked like when git stopped or finished in it. Git forgets that, and a terminal may end the stop in many
// ways, so these facts tell later which work was the merge's and which is the user's.
import type { Begun } from '../git/outcome';
import { type Head, readHead } from '../git/refs';
import { isCheckout, type Repository } from '../git/repository';
import { listIndexEntries } from '../git/staging';
import { readStatus } from '../git/status';
import { diffTrees, isPin } from '../git/tree-diff';
import type { Participant } from './record';

/** Git has stopped. At a later stop than the first, the user may have edited anything. */
export async function noteStop(repository: Repository, participant: Participant): Promise<void> {
  participant.conflicts = await listConflictSides(repository);
  if (participant.bystanders || !isCheckout(repository)) return;
  const edited = new Set(listEditedBefore(participant));
  const { changes } = edited.size > 0 ? await readStatus(repository) : { changes: [] };
  participant.bystanders = changes
    .filter(({ path, staged, unstaged }) => edited.has(path) && !staged && unstaged !== 'conflicted')
    .map(({ path }) => path);
}

/** Git has finished what it began as `git`. If it has stopped on the way, the user may have committed bystanders. */
export async function noteFinish(
  repository: Repository,
  participant: Participant,
  git?: Begun,
): Promise<void> {
  const edited = listEditedBefore(participant);
  participant.finishedAt = (await readHead(repository)).commit;
  if (edited.length === 0) return;

  const changedSince = async (commit?: string): Promise<Set<string>> =>
    new Set(
      (commit === undefined ? [] : await diffTrees(repository, commit, 'HEAD')).map(({ path }) => path),
    );
  const inAll = await changedSince(participant.start.commit);
  const byGit = await changedSince(git?.verb ? undefined : git?.from.commit);
  const known = new Set(participant.bystanders);
  participant.bystanders = edited.filter((path) => !inAll.has(path) || (known.has(path) && !byGit.has(path)));
}

/** The earlier edits of files that git has changed too, and that a commit has taken since. Nothing parts the two again. */
export async function listEntangledEdits(
  repository: Repository,
  participant: Participant,
  { commit }: Head,
): Promise<string[]> {
  const { finishedAt, bystanders = [] } = participant;
  if (finishedAt === undefined || commit === undefined || finishedAt === commit) return [];
  const edited = new Set(listEditedBefore(participant).filter((path) => !bystanders.includes(path)));
  const committed = await diffTrees(repository, finishedAt, commit);
  return committed.flatMap((change) => (edited.has(change.path) && !isPin(change) ? change.path : []));
}

const listEditedBefore = ({ changes = [] }: Participant): string[] =>
  changes.filter(({ unstaged }) => unstaged).map(({ path }) => path);

/** Whether the index has conflicts, and only those of that stop. That is how `--quit` leaves it. */
export async function hasConflictsOf(repository: Repository, { conflicts }: Participant): Promise<boolean> {
  if (!conflicts) return false;
  const [sides, known] = [await listConflictSides(repository), new Set(conflicts)];
  return sides.length > 0 && sides.every((side) => known.has(side));
}

const listConflictSides = async (repository: Repository): Promise<string[]> =>
  (await listIndexEntries(repository)).flatMap(({ stage, id }) => (stage > 0 ? `${stage} ${id}` : []));
