// The step that takes one repository's files, index and HEAD from one position to another. It runs no
// post-checkout hook: that waits until the whole family has arrived.
import { statfs } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { detailOf, ignoreGitError, messageOf, Refusal, Untouched } from '../../base/errors';
import { listOf } from '../../base/words';
import { readContent } from '../../disk/content';
import { exists, removeEmptyFolders } from '../../disk/files';
import { foldsCaseAt } from '../../disk/same-place';
import { Spellings } from '../../disk/spelling';
import { remove, writeContent } from '../../disk/writes';
import { listBlockingPaths } from '../../git/in-the-way';
import { isLinked } from '../../git/links';
import { emptyTree, isBlob, isGitlink, readBlobAsCheckedOut } from '../../git/objects';
import { branchRef, type Head, isAt, listRefs, readHead, readRef } from '../../git/refs';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import { hasIndex, listDifferingOnDisk, readIndexEntries } from '../../git/staging';
import { readStatus } from '../../git/status';
import { diffIndex, diffTrees, type PathChange } from '../../git/tree-diff';
import { isInOtherWorktree } from '../../git/worktrees';
import { checkOutFromIndex, moveFiles, moveRefs, pointHead } from '../../git/writes';
import { changedMeanwhile, MovedOn, type Position } from './step';

export const treeOf = async (repository: Repository, { empty, tree, commit }: Position): Promise<string> =>
  (empty ? undefined : (tree ?? commit)) ?? emptyTree(repository);

const hasSameFiles = (one: Position, other: Position): boolean =>
  (one.tree ?? one.commit) === (other.tree ?? other.commit) && !one.empty && !other.empty;

const removeIndex = ({ gitDir }: Repository): Promise<void> => remove(join(gitDir, 'index'));

const movedMeanwhile = 'Its HEAD has moved in the meantime, and was left where it is.';

/** `reason` goes into the reflog. The default is git's own, which `git switch -` looks for. */
async function setHead(repository: Repository, from: Head, to: Head, reason?: string): Promise<void> {
  if (isAt(from, to)) return;
  if (to.branch !== undefined && to.branch === from.branch) {
    const move = { ref: branchRef(to.branch), from: from.commit, to: to.commit };
    return moveRefs(repository, [move], reason ?? 'superproject: move');
  }
  const nameOf = ({ branch, commit }: Head): string => branch ?? commit ?? '';
  await pointHead(repository, to, reason ?? `checkout: moving from ${nameOf(from)} to ${nameOf(to)}`);
}

/** Where each spelling of a file has an inode of its own, git takes the new one for a stranger. Resolves to whether any went. */
async function removeRespelled(checkout: Checkout, changes: readonly PathChange[]): Promise<boolean> {
  const { workTree } = checkout;
  const added = changes.filter(({ before, after }) => !before && isBlob(after)).map(({ path }) => path);
  const spellings = new Spellings(added, true, '/');
  const respelled = changes.filter(
    ({ path, before, after }) => isBlob(before) && !after && spellings.find(path),
  );
  if (respelled.length === 0 || !(await foldsCaseAt(join(workTree, '.git')))) return false;
  if ((await listChanged(checkout, respelled, 'before')).size > 0) return false;
  for (const { path } of respelled)
    for (const spelling of [path, spellings.find(path) ?? path])
      await writeContent(workTree, spelling, undefined);
  return true;
}

/** Looks once more right before it writes, since a plan may be carried out long after it was made. */
async function moveFilesSafely(checkout: Checkout, from: string, to: string): Promise<void> {
  const changes = await diffTrees(checkout, from, to).catch((error: unknown) => {
    throw new Untouched(messageOf(error));
  });
  const blocking = await listBlockingPaths(checkout.workTree, changes);
  if (blocking.length > 0)
    throw new Untouched(`${listOf(blocking)} would be overwritten. Move that away first.`);
  const Stopped = (await removeRespelled(checkout, changes)) ? Refusal : Untouched;
  await moveFiles(checkout, from, to).catch(async (error: unknown) => {
    const edited = detailOf(error, 'local-edit');
    // Git says only that it could not write.
    if (edited === undefined && (await statfs(checkout.workTree).catch(() => undefined))?.bavail === 0)
      throw new Refusal('The disk is full. Free some space and try again.');
    if (edited === undefined) throw error;
    throw new Stopped(`Local changes to ${edited} are in the way. Commit, stash or discard them first.`);
  });
}

export async function checkNotElsewhere(repository: Repository, branch: string): Promise<void> {
  if (!(await exists(join(repository.commonDir, 'worktrees')))) return;
  const ref = (await listRefs(repository, branchRef(branch))).find(({ name }) => name === branchRef(branch));
  if (ref && isInOtherWorktree(ref))
    throw new MovedOn(`${branch} is checked out in ${ref.checkedOutAt}. Switch that worktree first.`);
}

/** Its index is going to be deleted, and its folder will be no repository's. */
async function checkClean(checkout: Checkout): Promise<void> {
  const changes = (await readStatus(checkout)).changes.filter(
    ({ isSubmodule, staged }) => !isSubmodule || staged,
  );
  if (changes.length > 0)
    throw new Untouched(
      `It would be cleared away, but has changes in ${listOf(changes.map(({ path }) => path))}. Commit, stash or discard them first.`,
    );
}

export async function stepForward(repository: Repository, from: Position, to: Position): Promise<void> {
  const head = await readHead(repository);
  // An unborn branch may have been made by an earlier step.
  if (!isAt(head, from) && !(from.commit === undefined && isAt(head, to))) throw new MovedOn(movedMeanwhile);
  if (to.branch !== undefined && to.branch !== head.branch) {
    if ((await readRef(repository, branchRef(to.branch))) !== to.commit)
      throw new MovedOn(changedMeanwhile(to.branch));
    await checkNotElsewhere(repository, to.branch);
  }
  if (isCheckout(repository) && !hasSameFiles(from, to)) {
    if (!(await isLinked(repository)) || (from.empty && (await hasIndex(repository))))
      throw new Untouched('Its folder has changed in the meantime, and was left as it is.');
    if (to.empty) await checkClean(repository);
    await moveFilesSafely(repository, await treeOf(repository, from), await treeOf(repository, to));
    if (to.empty) await removeIndex(repository);
    for (const path of to.absent ?? []) await writeContent(repository.workTree, path, undefined);
  }
  await setHead(repository, head, to);
}

/**
 * Git writes the files, then the index, then HEAD, and may have stopped anywhere on the way. Resolves to
 * what was left because it is not the step's own.
 */
export async function stepBack(
  repository: Repository,
  from: Position,
  to: Position,
): Promise<string | undefined> {
  if (isCheckout(repository) && !(await isLinked(repository))) return undefined;
  const head = await readHead(repository);
  if (!isAt(head, from) && !isAt(head, to)) throw new Refusal(movedMeanwhile);
  const left =
    isCheckout(repository) && !hasSameFiles(from, to) ? await takeBackFiles(repository, from, to) : [];
  await setHead(repository, head, from, 'superproject: roll back');
  if (!isAt(await readHead(repository), from)) throw new Refusal(movedMeanwhile);
  return left.length > 0 ? `${listOf(left)} changed in the meantime, and was left as it is.` : undefined;
}

/** Resolves to the files that are not as they were. */
async function takeBackFiles(checkout: Checkout, from: Position, to: Position): Promise<string[]> {
  const [fromTree, toTree] = await Promise.all([treeOf(checkout, from), treeOf(checkout, to)]);
  const changes = await diffTrees(checkout, fromTree, toTree);
  const paths = new Set(changes.map(({ path }) => path));
  if ((await diffIndex(checkout, fromTree)).some(({ path }) => paths.has(path)))
    await moveFilesSafely(checkout, toTree, fromTree);
  else await takeBackStrayWrites(checkout, changes);
  if (from.empty) await removeIndex(checkout);

  const absent = new Set(from.absent);
  const changed = await listChanged(checkout, changes, 'before');
  for (const path of absent) if (!changed.has(path)) await writeContent(checkout.workTree, path, undefined);
  return [...changed].filter((path) => !absent.has(path));
}

/** The files that are not on disk as that side of `changes` has them. Those outside a sparse checkout are. */
async function listChanged(
  checkout: Checkout,
  changes: readonly PathChange[],
  side: 'before' | 'after',
): Promise<Set<string>> {
  const files = changes
    .filter((change) => isBlob(change[side]))
    .map((change) => ({ path: change.path, entry: change[side] }));
  if (files.length === 0) return new Set();
  const differing = await listDifferingOnDisk(checkout, files);
  for (const { path, sparse } of await readIndexEntries(checkout, [...differing]))
    if (sparse) differing.delete(path);
  return differing;
}

/** Whether the file is only the start of its new version, as a full disk leaves it. */
async function isCutShort(checkout: Checkout, { path, after }: PathChange): Promise<boolean> {
  const written = await readContent(checkout.workTree, path).catch(() => undefined);
  if (!written || !after) return false;
  const whole = await readBlobAsCheckedOut(checkout, after.id, path).catch(ignoreGitError);
  const { length } = written.bytes;
  return whole !== undefined && length < whole.length && whole.subarray(0, length).equals(written.bytes);
}

/** Undoes what git did ahead of the index: it deletes old files, then writes new ones. Any other content is the user's. */
async function takeBackStrayWrites(checkout: Checkout, changes: readonly PathChange[]): Promise<void> {
  const { workTree } = checkout;
  const [notNew, notOld] = [
    await listChanged(checkout, changes, 'after'),
    await listChanged(checkout, changes, 'before'),
  ];
  for (const { path, before, after } of changes) {
    const isWritten = isBlob(after) && (!isBlob(before) || notOld.has(path));
    const isOurs = isWritten && (!notNew.has(path) || (await isCutShort(checkout, { path, after })));
    if (isOurs) await writeContent(workTree, path, undefined);
    else if (isGitlink(after) && !isGitlink(before)) await removeEmptyFolders(workTree, path);
  }
  const isVacant = async ({ path, before }: PathChange): Promise<boolean> =>
    (await listBlockingPaths(workTree, [{ path, after: before }])).length === 0;
  // Read again: the old and the new file may be one, if only their spelling differs.
  const gone = await listChanged(checkout, changes, 'before');
  const lost = changes.filter(
    ({ path, before, after }) => gone.has(path) || (isGitlink(before) && !isGitlink(after)),
  );
  const vacant = await mapLimited(lost, async (change) => ((await isVacant(change)) ? [change.path] : []));
  // A filter may depend on the attributes of the old version.
  const isAttributes = (path: string): boolean => basename(path) === '.gitattributes';
  await checkOutFromIndex(checkout, vacant.flat().filter(isAttributes));
  await checkOutFromIndex(
    checkout,
    vacant.flat().filter((path) => !isAttributes(path)),
  );
}
