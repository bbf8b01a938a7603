// The git commands that overwrite a ref, an index entry or a file. Only the recovery layer may use them, which
// has the proof for each.
import type { Entry } from './objects';
import { asLines, asRecords, literal } from './records';
import { branchRef, commandFor, type Head, type RefMove } from './refs';
import { type Checkout, type Repository, run } from './repository';
import { updateIndex } from './staging';
import { listStashes } from './stash';

/** All or none, and only if each ref is still at its `from`. */
export async function moveRefs(
  repository: Repository,
  moves: readonly RefMove[],
  reason: string,
): Promise<void> {
  if (moves.length > 0)
    await run(repository, ['update-ref', '-m', reason, '--stdin'], { input: asLines(moves.map(commandFor)) });
}

export async function renameBranch(repository: Repository, from: string, to: string): Promise<void> {
  await run(repository, ['branch', '--move', '--', from, to]);
}

/**
 * Takes index and files from one tree to another. Git refuses to overwrite an edit, but not an ignored file
 * or a submodule's folder: ask `listBlockingPaths` first.
 */
export async function moveFiles(checkout: Checkout, from: string, to: string): Promise<void> {
  await run(checkout, ['update-index', '-q', '--ignore-submodules', '--refresh'], { expect: [0, 1] });
  await run(checkout, ['read-tree', '-m', '-u', from, to]);
}

/** Changes HEAD alone. */
export async function pointHead(
  repository: Repository,
  { branch, commit = 'HEAD' }: Head,
  reason: string,
): Promise<void> {
  if (branch === undefined) await run(repository, ['update-ref', '-m', reason, '--no-deref', 'HEAD', commit]);
  else await run(repository, ['symbolic-ref', '-m', reason, 'HEAD', branchRef(branch)]);
}

type PathEntry = Entry & { readonly path: string; readonly stage?: number; readonly sparse?: boolean };

/** Replaces some entries by others, without a look at the work tree. */
export async function setEntries(
  repository: Repository,
  from: readonly PathEntry[],
  to: readonly PathEntry[],
): Promise<void> {
  const merged = new Set(to.flatMap(({ path, stage }) => (stage ? [] : path)));
  const removals = from.filter(({ path }) => !merged.has(path));
  await updateIndex(
    repository,
    ['--index-info'],
    [
      ...removals.map(({ id, path }) => `0 ${'0'.repeat(id.length)}\t${path}`),
      ...to.map(({ mode, id, stage = 0, path }) => `${mode} ${id} ${stage}\t${path}`),
    ],
  );
  // Without its flag, a file outside the sparse checkout would look deleted.
  const sparse = to.flatMap((entry) => (entry.sparse ? entry.path : []));
  await updateIndex(repository, ['--skip-worktree', '--stdin'], sparse);
}

/** Stages files as they are on disk, deleted ones too. */
export const addToIndex = (repository: Repository, paths: readonly string[]): Promise<void> =>
  updateIndex(repository, ['--add', '--remove', '--replace', '--stdin'], paths);

export async function intendToAdd(repository: Repository, paths: readonly string[]): Promise<void> {
  const args = ['add', '--intent-to-add', '--force', '--pathspec-from-file=-', '--pathspec-file-nul'];
  if (paths.length > 0) await run(repository, args, { input: asRecords(paths.map(literal)) });
}

/** Overwrites files with their index version. */
export async function checkOutFromIndex(repository: Repository, paths: readonly string[]): Promise<void> {
  const args = ['checkout-index', '--force', '--index', '-z', '--stdin'];
  if (paths.length > 0) await run(repository, args, { input: asRecords(paths) });
}

export async function storeStash(repository: Repository, commit: string, message: string): Promise<void> {
  await run(repository, ['stash', 'store', `--message=${message}`, commit]);
}

export async function dropStash(repository: Repository, id: string): Promise<void> {
  const entry = (await listStashes(repository)).find((stash) => stash.id === id);
  if (entry) await run(repository, ['stash', 'drop', '--quiet', entry.name]);
}
