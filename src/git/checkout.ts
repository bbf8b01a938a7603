// Moving HEAD, the index and the files from one commit to another.
import { recordsOf } from './records';
import { branchRef, type Head } from './refs';
import { type Checkout, type Repository, run } from './repository';
import { type IndexEdit, withScratchIndex } from './staging';

/**
 * Takes index and files from one tree to another. Git refuses to overwrite an edit, but not an ignored file
 * or a submodule's folder: ask `listStrangers` first.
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

/** Those of the files whose version on disk is not the given entry, as git would see it. */
export function listDifferingOnDisk(checkout: Checkout, files: readonly IndexEdit[]): Promise<Set<string>> {
  return withScratchIndex(checkout, { edits: files }, async (env) => {
    await run(checkout, ['update-index', '-q', '--refresh'], { env, expect: [0, 1] });
    return new Set(recordsOf((await run(checkout, ['diff-files', '--name-only', '-z'], { env })).stdout));
  });
}
