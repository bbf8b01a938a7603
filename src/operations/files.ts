// Whole files, of any kind and size. `paths` are files or folders; without them, the whole repository.
import { dirname, resolve } from 'node:path';
import { Refusal } from '../base/errors';
import type { Report } from '../base/report';
import { count } from '../base/words';
import { checkWritable, readContent, writeContent } from '../disk/content';
import { withScratchFolder } from '../disk/files';
import { gitPath } from '../disk/paths';
import { type Checkout, ownFolder } from '../git/repository';
import { checkOutFromIndex, editIndex, readIndexEntries } from '../git/staging';
import { type Change, isFile, partlyStaged, readStatus, unstagingEdits } from '../git/status';
import { type FileItem, record, type Source } from '../recovery/journal';
import { indexItem, journaled, stageWhole, undoFix } from '../recovery/journaling';
import { performWrite } from '../recovery/perform';

const describe = (changes: readonly Change[]): string =>
  changes.length === 1 ? changes.map(({ path }) => path).join() : count(changes.length, 'file');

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

export function stageFiles(repository: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(repository, {}, async (task) => {
    const changes = await findChanges(repository, paths, 'unstaged');
    if (changes.length === 0) return task.add(repository.workTree, 'unchanged', 'There is nothing to stage.');
    await stageWhole(repository, changes, `Stage all of ${describe(changes)}`);
    task.add(repository.workTree, 'done', `Staged ${describe(changes)}.`);
  });
}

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
