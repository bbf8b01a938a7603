// What a merge would give, without touching the index or a file.
import { firstLine } from '../base/words';
import { isAtLeast } from '../process/version';
import { findMergeBase } from './history';
import { commitTree } from './objects';
import { type Repository, runText } from './repository';
import { writeTreeWith } from './staging';
import { diffTrees } from './tree-diff';

/** The tree that applying the change from `base` to `theirs` leaves on disk, as a cherry-pick does. */
export async function predictPick(
  repository: Repository,
  ours: string,
  base: string,
  theirs: string,
): Promise<string> {
  // Before git 2.40 a merge base cannot be named, so the three get a history of their own.
  const copy = (commit: string, ...parents: string[]): Promise<string> =>
    commitTree(repository, `${commit}^{tree}`, parents, 'Prediction');
  const root = await copy(base);
  return predictMerge(repository, await copy(ours, root), await copy(theirs, root));
}

/** The tree that merging `theirs` into `ours` leaves on disk, with conflicts if it has any. */
export async function predictMerge(repository: Repository, ours: string, theirs: string): Promise<string> {
  const base = await findMergeBase(repository, ours, theirs);
  if (base === ours) return theirs;
  // Git refuses to merge unrelated histories.
  if (base === theirs || base === undefined) return ours;
  if (await isAtLeast(repository.git, { major: 2, minor: 38 })) {
    // <tree> LF, then the conflicts
    return firstLine(
      await runText(repository, ['merge-tree', '--write-tree', ours, theirs], { expect: [0, 1] }),
    );
  }
  // An older git can only try it for real. Their changes laid over ours touch the same paths, but for renames.
  const changes = await diffTrees(repository, base, theirs);
  return writeTreeWith(
    repository,
    ours,
    changes.map(({ path, after }) => ({ path, entry: after })),
  );
}
