import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Refusal } from '../base/errors';
import { readContent, writeContent } from '../disk/content';
import { exists } from '../disk/files';
import { checkOut, moveFiles, pointHead } from '../git/checkout';
import { emptyTree, idWhenAdded, modes } from '../git/objects';
import { branchRef, type Head, moveRefs, readHead } from '../git/refs';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import { checkOutFromIndex } from '../git/staging';
import { diffIndex, diffTrees } from '../git/tree-diff';

export interface Position extends Head {
  /** No file is checked out, and there is no index. */
  readonly empty?: boolean;
}

const isAt = (head: Head, position: Head): boolean =>
  head.commit === position.commit && head.branch === position.branch;
const indexOf = (repository: Repository): string => join(repository.gitDir, 'index');
const treeOf = async (repository: Repository, { empty, commit }: Position): Promise<string> =>
  empty || commit === undefined ? emptyTree(repository) : commit;

async function readKnownHead(repository: Repository, from: Head, to: Head): Promise<Head> {
  const head = await readHead(repository);
  if (isAt(head, from) || isAt(head, to)) return head;
  throw new Refusal('Its HEAD has moved in the meantime, and was left where it is.');
}

/** Attaches or detaches HEAD at the commit where it is. */
export async function stepHead(repository: Repository, from: Head, to: Head): Promise<void> {
  if (!isAt(await readKnownHead(repository, from, to), to)) await pointHead(repository, to, 'superproject');
}

export async function stepForward(repository: Repository, from: Position, to: Position): Promise<void> {
  if (!isCheckout(repository)) return;
  if (to.empty) {
    if (await exists(indexOf(repository)))
      await moveFiles(repository, await treeOf(repository, from), await treeOf(repository, to));
    return rm(indexOf(repository), { force: true });
  }
  // Without an index, git checks out every file, and still refuses to overwrite one.
  if (from.empty) await rm(indexOf(repository), { force: true });
  const head = await readKnownHead(repository, from, to);
  if (to.commit === undefined) await pointHead(repository, to, 'superproject');
  else await checkOut(repository, head, to);
}

/** Git writes the files, then the index, then HEAD, and may have stopped anywhere on the way. */
export async function stepBack(repository: Repository, from: Position, to: Position): Promise<void> {
  if (!isCheckout(repository) || !(await exists(join(repository.workTree, '.git')))) return;
  const head = await readKnownHead(repository, from, to);
  const [fromTree, toTree] = await Promise.all([treeOf(repository, from), treeOf(repository, to)]);
  if (fromTree !== toTree) {
    const changed = new Set((await diffTrees(repository, fromTree, toTree)).map(({ path }) => path));
    if ((await diffIndex(repository, fromTree)).some(({ path }) => changed.has(path)))
      await moveFiles(repository, toTree, fromTree);
    else await takeBackFiles(repository, fromTree, toTree);
  }
  if (from.empty) await rm(indexOf(repository), { force: true });
  if (isAt(head, from)) return;
  if (from.branch === undefined || from.branch !== head.branch)
    await pointHead(repository, from, 'superproject: roll back');
  else
    await moveRefs(
      repository,
      [{ ref: branchRef(from.branch), from: head.commit, to: from.commit }],
      'superproject: roll back',
    );
}

/** Puts back the files that a killed git wrote ahead of the index. Any other content is the user's. */
async function takeBackFiles(checkout: Checkout, fromTree: string, toTree: string): Promise<void> {
  const restore: string[] = [];
  for (const { path, before, after } of await diffTrees(checkout, fromTree, toTree)) {
    if (before?.mode === modes.gitlink || after?.mode === modes.gitlink || before?.id === after?.id) continue;
    const content = await readContent(checkout.workTree, path);
    if ((content && (await idWhenAdded(checkout, content.bytes, path))) !== after?.id) continue;
    if (before) restore.push(path);
    else await writeContent(checkout.workTree, path, undefined);
  }
  await checkOutFromIndex(checkout, restore);
}
