// Whole files, of any kind and size. `paths` are files or folders; without them, the whole repository.
import { dirname, resolve } from 'node:path';
import { checkWritable, readContent, writeContent } from '../disk/content';
import { Refusal } from '../base/errors';
import { gitPath, withScratchFolder } from '../disk/files';
import { type Checkout, ownFolder } from '../git/repository';
import {
  addToIndex,
  checkOutFromIndex,
  editIndex,
  type IndexEdit,
  readIndexEntries,
  withScratchIndex,
} from '../git/staging';
import { type Change, readStatus } from '../git/status';
import { count } from '../base/words';
import { type FileItem, record, type Source } from '../recovery/journal';
import { newId } from '../recovery/records';
import { indexItem, journaled, undoFix } from '../recovery/journaling';
import type { Report } from '../base/report';
import { performWrite } from '../base/task';

const describe = (changes: readonly Change[]): string =>
  changes.length === 1 ? changes.map(({ path }) => path).join() : count(changes.length, 'file');

/** Git lists a repository that is no submodule as a folder. */
export const isFile = ({ path, isSubmodule }: Change): boolean => !isSubmodule && !path.endsWith('/');

async function findChanges(
  repository: Checkout,
  paths: readonly string[] | undefined,
  side: 'staged' | 'unstaged',
): Promise<Change[]> {
  const { workTree } = repository;
  const wanted = new Set(
    (paths ?? ['.']).filter(Boolean).map((path) => gitPath(workTree, resolve(workTree, path)) || '.'),
  );
  const isWanted = (path: string): boolean => wanted.has(path) || (path !== '.' && isWanted(dirname(path)));
  const changes = (await readStatus(repository)).changes.filter(
    (change) => change[side] && isWanted(change.path.replace(/\/$/, '')),
  );
  const other = changes.find((change) => !isFile(change) && wanted.has(change.path.replace(/\/$/, '')));
  if (other)
    throw new Refusal(
      `${other.path} is a repository, not a file. ${other.isSubmodule ? 'Act on its pin.' : 'Use Add Submodule to track it.'}`,
    );
  return changes.filter(isFile);
}

/** Staging these whole would replace a version that is only in the index. */
export const partlyStaged = (changes: readonly Change[]): Change[] =>
  changes.filter(
    (change) =>
      isFile(change) &&
      change.staged &&
      change.unstaged &&
      change.inIndex &&
      change.inIndex.id !== change.inHead?.id,
  );

/** Stages files as they are on disk. Parts of one action in several repositories share `journalId`. */
export async function stageWhole(
  repository: Checkout,
  changes: readonly Change[],
  title: string,
  journalId = newId(),
): Promise<void> {
  const partial = partlyStaged(changes);
  if (partial.length > 0) {
    const edits = partial.map(({ path, inIndex }) => ({ path, entry: inIndex }));
    const paths = partial.map(({ path }) => path);
    const added = await withScratchIndex(repository, { edits }, async (env) => {
      await addToIndex(repository, paths, env);
      return new Map((await readIndexEntries(repository, paths, env)).map((entry) => [entry.path, entry]));
    });
    await record(
      repository,
      title,
      partial.map(({ path, inIndex }) => indexItem({ repository, path }, inIndex, added.get(path))),
      journalId,
    );
  }
  await addToIndex(
    repository,
    changes.map(({ path }) => path),
  );
}

export function stageFiles(repository: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(repository, {}, async (task) => {
    const changes = await findChanges(repository, paths, 'unstaged');
    if (changes.length === 0) return task.add(repository.workTree, 'unchanged', 'There is nothing to stage.');
    await stageWhole(repository, changes, `Stage all of ${describe(changes)}`);
    task.add(repository.workTree, 'done', `Staged ${describe(changes)}.`);
  });
}

export const unstagingEdits = (changes: readonly Change[]): IndexEdit[] =>
  changes.flatMap(({ path, from, inHead }) =>
    from === undefined ? [{ path, entry: inHead }] : [{ path }, { path: from, entry: inHead }],
  );

export function unstageFiles(repository: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(repository, {}, async (task) => {
    const changes = await findChanges(repository, paths, 'staged');
    if (changes.length === 0)
      return task.add(repository.workTree, 'unchanged', 'There is nothing to unstage.');
    const onlyInIndex = partlyStaged(changes).map(({ path, from, inIndex, inHead }) =>
      indexItem({ repository, path }, inIndex, from === undefined ? inHead : undefined),
    );
    if (onlyInIndex.length > 0) await record(repository, `Unstage ${describe(changes)}`, onlyInIndex);
    await editIndex(repository, unstagingEdits(changes));
    task.add(repository.workTree, 'done', `Unstaged ${describe(changes)}.`);
  });
}

/** An untracked file is deleted. A conflicted one gets our side's version, and stays unresolved. */
export function discardFiles(repository: Checkout, paths?: readonly string[]): Promise<Report> {
  const { workTree } = repository;
  return performWrite(repository, {}, async (task) => {
    const changes = await findChanges(repository, paths, 'unstaged');
    if (changes.length === 0) return task.add(workTree, 'unchanged', 'There is nothing to discard.');
    const pathsOf = (...kinds: string[]): string[] =>
      changes.filter(({ unstaged = '' }) => kinds.includes(unstaged)).map(({ path }) => path);
    const [tracked, unmerged] = [pathsOf('modified', 'deleted', 'added'), pathsOf('conflicted')];
    const hasOurs =
      unmerged.length > 0
        ? (await readIndexEntries(repository, unmerged))
            .filter(({ stage }) => stage === 2)
            .map(({ path }) => path)
        : [];
    const restored = new Set([...tracked, ...hasOurs]);
    for (const { path } of changes) await checkWritable(workTree, path);

    const { id } = await withScratchFolder(
      async (preview) => {
        await checkOutFromIndex(repository, tracked, [`--prefix=${preview}/`]);
        await checkOutFromIndex(repository, hasOurs, [`--prefix=${preview}/`, '--stage=2']);
        const items = changes.map(({ path }): FileItem<Source> => ({
          kind: 'file',
          path,
          before: () => readContent(workTree, path),
          after: () => readContent(preview, path),
        }));
        return journaled(repository, `Discard ${describe(changes)}`, items, async () => {
          await checkOutFromIndex(repository, tracked);
          await checkOutFromIndex(repository, hasOurs, ['--stage=2']);
          for (const { path } of changes)
            if (!restored.has(path)) await writeContent(workTree, path, undefined);
        });
      },
      ownFolder(repository, 'scratch'),
    );
    task.add(workTree, 'done', `Discarded ${describe(changes)}.`, { fixes: [undoFix(repository, id)] });
  });
}
