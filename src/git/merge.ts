// What a merge would give, without touching the index or a file.
import { mapLimited } from '../base/concurrency';
import { firstLine } from '../base/words';
import { withScratchFolder } from '../disk/scratch';
import { isAtLeast } from '../process/version';
import { findMergeBase } from './history';
import { commitTree } from './objects';
import { type Repository, run, runText } from './repository';
import { keepOurSide, withScratchIndex, writeTreeWith } from './staging';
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

/** Three commits or trees: the change from `base` to `theirs` is applied to `ours`. */
export interface ThreeWay {
  readonly base: string;
  readonly ours: string;
  readonly theirs: string;
}

/** Git's merge, in the object database. Yields nothing if there is a conflict. */
export async function mergeTrees(repository: Repository, sides: ThreeWay): Promise<string | undefined> {
  if (!(await isAtLeast(repository.git, { major: 2, minor: 38 })))
    return mergeInScratchIndex(repository, sides);
  // Only git 2.45 takes trees and a base, so the three get a history of their own.
  const copy = (tree: string, ...parents: string[]): Promise<string> =>
    commitTree(repository, `${tree}^{tree}`, parents, 'One side of a merge');
  const { base, ours, theirs } = sides;
  const root = (await isAtLeast(repository.git, { major: 2, minor: 45 })) ? undefined : await copy(base);
  const named = root
    ? await Promise.all([copy(ours, root), copy(theirs, root)])
    : [`--merge-base=${base}`, ours, theirs];
  const { stdout, exitCode } = await run(
    repository,
    ['merge-tree', '--write-tree', '--no-messages', ...named],
    {
      expect: [0, 1],
    },
  );
  return exitCode === 0 ? firstLine(stdout.toString()) : undefined;
}

/** The same, but where the sides clash, `ours` stands. */
export const mergeFavouringOurs = async (repository: Repository, sides: ThreeWay): Promise<string> =>
  (await mergeTrees(repository, sides)) ?? ((await mergeInScratchIndex(repository, sides, true)) as string);

/** Git needs a work tree for this, but writes only the merged files there. */
function mergeInScratchIndex(
  repository: Repository,
  { base, ours, theirs }: ThreeWay,
  favoursOurs = false,
): Promise<string | undefined> {
  return withScratchFolder((folder) =>
    withScratchIndex(repository, { tree: ours, edits: [] }, async (index) => {
      const env = { ...index, GIT_DIR: repository.gitDir, GIT_WORK_TREE: folder.path };
      const args = ['merge-recursive', ...(favoursOurs ? ['--ours'] : []), base, '--', ours, theirs];
      const { exitCode } = await run(repository, args, { env, expect: [0, 1] });
      if (exitCode !== 0 && !favoursOurs) return undefined;
      await keepOurSide(repository, env);
      return runText(repository, ['write-tree', '--missing-ok'], { env });
    }),
  );
}
