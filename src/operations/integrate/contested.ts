// Which pins a stopped git has left unsettled. It only reads.
import { join } from 'node:path';
import { exists } from '../../disk/files';
import type { Submodule } from '../../family/member';
import { type CommitDetails, describeCommit } from '../../git/history';
import type { ThreeWay } from '../../git/merge';
import { isGitlink, readTreePins, resolveRevision } from '../../git/objects';
import type { Repository } from '../../git/repository';
import { diffTrees } from '../../git/tree-diff';
import { readLastLine, readPicked, type Unfinished } from '../../git/unfinished';
import type { Picked } from '../../rewriting/decision';

interface Contest {
  /** What runs inside the submodules. */
  readonly verb: Unfinished;
  readonly picked?: Picked;
  /** Yields nothing for a pin that is settled, or that one side lacks. */
  readonly sidesOf: (submodule: Submodule) => ThreeWay | undefined;
}

export async function readContest(repository: Repository, stopped: Unfinished): Promise<Contest> {
  const isMerging = await exists(join(repository.gitDir, 'MERGE_HEAD'));
  // A rebase that keeps merges makes them again, and so does the submodule: by what the old merge brought.
  const [, remade] =
    (isMerging && stopped === 'rebase' && /^m\w* -[Cc] (\w+)/.exec(await readLastLine(repository))) || [];
  const verb = isMerging && remade === undefined ? 'merge' : stopped;
  const brought =
    remade === undefined
      ? undefined
      : await listTouched(repository, await describeCommit(repository, remade), false);
  const picked = verb === 'cherry-pick' || verb === 'revert' ? await readPicked(repository, verb) : undefined;
  const applied = picked === undefined ? undefined : await describeCommit(repository, picked);
  const touched = applied && (await listTouched(repository, applied, verb === 'revert'));
  const sidesOf = ({ path, conflict, pin }: Submodule): ThreeWay | undefined => {
    // Git takes a pin back in a revert, and keeps one that has the picked commit in its history, reverted or not.
    const sides = touched?.get(path);
    const isUnsettled =
      sides?.ours !== sides?.theirs && sides?.[verb === 'revert' ? 'theirs' : 'ours'] === pin;
    const { base, ours, theirs } = (conflict && brought?.get(path)) ?? conflict ?? (isUnsettled ? sides : {});
    return base && ours && theirs ? { base, ours, theirs } : undefined;
  };
  return { verb, picked: applied, sidesOf };
}

/** The sides of each pin that a picked or reverted commit moves. */
async function listTouched(
  repository: Repository,
  { id, parents: [parent] }: CommitDetails,
  isRevert: boolean,
): Promise<Map<string, Partial<ThreeWay>>> {
  const changes = parent
    ? await (isRevert ? diffTrees(repository, id, parent) : diffTrees(repository, parent, id))
    : [];
  const pins = await readTreePins(repository, await resolveRevision(repository, 'HEAD', 'commit'));
  return new Map(
    changes
      .filter(({ before, after }) => isGitlink(before) && isGitlink(after))
      .map(({ path, before, after }) => [
        path,
        { base: before?.id, ours: pins.get(path), theirs: after?.id },
      ]),
  );
}
