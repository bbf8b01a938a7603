// What a merge would give, without touching the index or a file.
import { mapLimited } from '../base/concurrency';
import { firstLine } from '../base/words';
import { withScratchFolder } from '../disk/scratch';
import { isAtLeast } from '../process/version';
import { findMergeBase } from './history';
import { commitTree } from './objects';
import { type Repository, run, runText } from './repository';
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

/** Git's merge of three versions of a file: ours, the base and theirs. Yields nothing if they clash, or are binary. */
export function mergeFiles(repository: Repository, ...sides: readonly Buffer[]): Promise<Buffer | undefined> {
  return withScratchFolder(async (folder) => {
    const files = await mapLimited(sides, (bytes, at) => folder.write(String(at), bytes));
    // The exit code is the number of conflicts, or 255 for a binary file.
    const expect = Array.from({ length: 256 }, (_, code) => code);
    const { stdout, exitCode } = await run(repository, ['merge-file', '--stdout', ...files], { expect });
    return exitCode === 0 ? stdout : undefined;
  });
}
