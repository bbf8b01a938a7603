// Before a step runs, the record gets a whole copy of all that would otherwise be nowhere afterwards.
//
//   file     both versions are in the record from the moment that the step is made
//   folder   it is renamed, into the record if it goes. A worktree's commits and blobs are held (here)
//   config   the step has the old values
//   index    each blob that HEAD lacks is copied into the record (here)
//   ref, checkout, head, stash   a commit that it leaves is held by a ref of the record (here)
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { isInside } from '../../disk/paths';
import {
  describeCommits,
  distance,
  isShallow,
  listCommitIds,
  listUnreferenced,
  newestOf,
  readReflog,
} from '../../git/history';
import { commitTree, emptyTree, isGitlink, readBlob, readTreeEntry } from '../../git/objects';
import { readHead } from '../../git/refs';
import { openGitDir, type Repository } from '../../git/repository';
import { listIndexEntries, writeTreeWith } from '../../git/staging';
import { diffIndex } from '../../git/tree-diff';
import { worktreeRefs } from '../../git/worktrees';
import type { RecordFile } from '../record-file';
import { movesHead, type Staged, type Step } from './step';

/** Resolves to the commits that only a detached HEAD held, newest first. */
export async function secure(file: RecordFile, step: Step): Promise<string[]> {
  const repository = { ...file.runner, ...step.at };
  if (step.kind === 'index') await saveBlobs(file, repository, step.from);
  if (step.kind === 'folder' && isInside(file.folder, step.to))
    await holdWorktree(file, repository, step.from);
  if (step.kind === 'stash' && step.from) await file.hold(repository, step.commit);
  if (step.kind === 'ref') await holdUnlessContained(file, repository, step.from, step.to);
  if (!movesHead(step)) return [];

  const { from, to } = step;
  if (from.branch !== undefined && from.branch === to.branch)
    await holdUnlessContained(file, repository, from.commit, to.commit);
  if (from.branch !== undefined || from.commit === undefined || from.commit === to.commit) return [];
  const stranded = await listUnreferenced(repository, from.commit, to.commit);
  // In a shallow clone, that list leaves out what only seems to have come from a server.
  if (stranded.length > 0 || (await isShallow(repository))) await file.hold(repository, from.commit);
  return stranded;
}

async function holdUnlessContained(
  file: RecordFile,
  repository: Repository,
  from: string | undefined,
  to: string | undefined,
): Promise<void> {
  if (from === undefined) return;
  const left = to === undefined ? undefined : await distance(repository, to, from).catch(ignoreGitError);
  if (left?.ahead !== 0) await file.hold(repository, from);
}

/** A linked worktree's commits and staged files are in the shared repository, where only its git directory holds them. */
async function holdWorktree(file: RecordFile, shared: Repository, folder: string): Promise<void> {
  const worktree = await openGitDir(shared, folder);
  if (!worktree || worktree.gitDir === worktree.commonDir) return;
  const tips = await listCommitIds(worktree, { tips: worktreeRefs, options: ['--no-walk'] });
  const visited = (await readReflog(worktree, 'HEAD')).map(({ id }) => id);
  const unheld = newestOf(await describeCommits(worktree, { tips: visited, notIn: ['--all'] }));
  // Each side of a conflict gets a folder of its own, as a tree has no stages.
  const edits = (await listIndexEntries(worktree)).map(({ path, stage, ...entry }) => ({
    path: `${stage}/${path}`,
    entry,
  }));
  const tree = await writeTreeWith(worktree, await emptyTree(worktree), edits);
  const parents = new Set([...tips, ...unheld.map(({ id }) => id)]);
  await file.hold(shared, await commitTree(worktree, tree, [...parents], 'What a removed worktree had'));
}

/** `entries` are in the index now. */
export async function saveBlobs(
  file: RecordFile,
  repository: Repository,
  entries: readonly Staged[],
): Promise<void> {
  const blobs = entries.filter((entry) => !isGitlink(entry) && !entry.isIntended);
  const ids = new Set((await withoutCommitted(repository, blobs)).map(({ id }) => id));
  await mapLimited([...ids], (id) => file.saveBlob(id, () => readBlob(repository, id)), 4);
}

async function withoutCommitted(
  repository: Repository,
  blobs: readonly Staged[],
): Promise<readonly Staged[]> {
  const [first, second] = blobs;
  const commit = first && (await readHead(repository)).commit;
  if (!first || commit === undefined) return blobs;
  if (!second && !/\p{Surrogate}/u.test(first.path))
    return (await readTreeEntry(repository, commit, first.path))?.id === first.id ? [] : blobs;
  const staged = new Set((await diffIndex(repository, commit)).map(({ path }) => path));
  return blobs.filter(({ path }) => staged.has(path));
}
