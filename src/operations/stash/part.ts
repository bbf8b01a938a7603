// Putting back one repository's part of a family stash.
import { mapLimited } from '../../base/concurrency';
import { GitError, Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { readContent } from '../../disk/content';
import { describeObjects, emptyTree, idWhenAdded, modes } from '../../git/objects';
import { type Checkout, run } from '../../git/repository';
import { editIndex, readIndexEntries } from '../../git/staging';
import { checkFinished, isFile, readStatus } from '../../git/status';
import { diffTrees, diffWorkTree } from '../../git/tree-diff';

export const noRecursion = ['-c', 'submodule.recurse=false'];

export interface Part {
  readonly repository: Checkout;
  readonly stash: string;
}

/** Resolves to false if an earlier try has put this part back already. */
export async function checkPart({ repository, stash: id }: Part): Promise<boolean> {
  await checkFinished(repository);
  const [changes, differences, status, [hasUntracked]] = await Promise.all([
    diffTrees(repository, `${id}^`, id),
    diffWorkTree(repository, id),
    readStatus(repository),
    describeObjects(repository, [`${id}^3`]),
  ]);
  const untracked = hasUntracked
    ? await diffTrees(repository, await emptyTree(repository), hasUntracked.id)
    : [];
  const [edited, differing] = [
    new Set(status.changes.filter(isFile).map(({ path }) => path)),
    new Set(differences.map(({ path }) => path)),
  ];
  const isBack = await mapLimited(untracked, async ({ path, after }) => {
    const content = await readContent(repository.workTree, path);
    return content && (await idWhenAdded(repository, content.bytes, path)) === after?.id;
  });
  const files = changes.filter(({ before, after }) => (after ?? before)?.mode !== modes.gitlink);
  if (
    files.length + untracked.length > 0 &&
    isBack.every(Boolean) &&
    files.every(({ path }) => !differing.has(path))
  )
    return false;
  const inTheWay = [...files, ...untracked].map(({ path }) => path).filter((path) => edited.has(path));
  if (inTheWay.length > 0)
    throw new Refusal(
      `Local changes to ${listOf(inTheWay)} are in the way of the stash. Commit, stash or discard them first.`,
    );
  return true;
}

/** Resolves to whether what was staged is staged again. */
export async function applyPart({ repository, stash: id }: Part): Promise<boolean> {
  const apply = [...noRecursion, 'stash', 'apply', '--quiet'];
  // With --index, git first resets the index, and so loses whatever the user has staged since.
  if (!(await readStatus(repository)).changes.some(({ staged }) => staged)) {
    try {
      await run(repository, [...apply, '--index', id]);
      return true;
    } catch (error) {
      if (!(error instanceof GitError) || !/conflicts in index/i.test(error.output)) throw error;
    }
  }
  const staged = await diffTrees(repository, `${id}^`, `${id}^2`);
  const entries = await readIndexEntries(
    repository,
    staged.map(({ path }) => path),
  );
  const now = new Map(entries.map((entry) => [entry.path, entry.id]));
  const fitting = staged.filter(({ path, before }) => now.get(path) === before?.id);
  await run(repository, [...apply, id]);
  await editIndex(
    repository,
    fitting.map(({ path, after }) => ({ path, entry: after })),
  );
  return fitting.length === staged.length;
}
