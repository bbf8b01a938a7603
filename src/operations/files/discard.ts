import type { Report } from '../../base/report';
import { checkWritable, readContent, writeContent } from '../../disk/content';
import { withScratchFolder } from '../../disk/files';
import { type Checkout, ownFolder } from '../../git/repository';
import { checkOutFromIndex, editIndex, readIndexEntries } from '../../git/staging';
import { type FileItem, record, type Source } from '../../recovery/journal';
import { undoFix } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { shareSignIn } from '../../remotes/network';
import { type Changed, describeChanged, findChanged, listIntended } from './changes';

/** An untracked file is deleted. A conflicted one gets our side's version, and stays unresolved. */
export function discardFiles(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const parts = await findChanged(top, paths, ({ unstaged }) => unstaged);
    if (parts.length === 0) return task.add(top.workTree, 'unchanged', 'There is nothing to discard.');
    for (const { repository, changes } of parts)
      for (const { path } of changes) await checkWritable(repository.workTree, path);
    shareSignIn(task, top);
    const [title, journalId] = [`Discard ${describeChanged(top, parts)}`, newId()];
    for (const part of parts) {
      await discardIn(part, title, journalId);
      task.add(part.repository.workTree, 'done', `Discarded ${describeChanged(part.repository, [part])}.`, {
        fixes: [undoFix(top, journalId)],
      });
    }
  });
}

async function discardIn(part: Changed, title: string, journalId: string): Promise<void> {
  const { repository, changes } = part;
  const { workTree } = repository;
  const intended = await listIntended(part);
  const pathsOf = (...kinds: string[]): string[] =>
    changes
      .filter(({ path, unstaged = '' }) => kinds.includes(unstaged) && !intended.has(path))
      .map(({ path }) => path);
  const [tracked, unmerged] = [pathsOf('modified', 'deleted'), pathsOf('conflicted')];
  const hasOurs =
    unmerged.length > 0
      ? (await readIndexEntries(repository, unmerged))
          .filter(({ stage }) => stage === 2)
          .map(({ path }) => path)
      : [];
  const restored = new Set([...tracked, ...hasOurs]);

  const discard = async (preview: string): Promise<void> => {
    await checkOutFromIndex(repository, tracked, [`--prefix=${preview}/`]);
    await checkOutFromIndex(repository, hasOurs, [`--prefix=${preview}/`, '--stage=2']);
    const items = changes.map(({ path }): FileItem<Source> => ({
      kind: 'file',
      path,
      before: () => readContent(workTree, path),
      after: () => readContent(preview, path),
    }));
    await record(repository, title, items, journalId);
    await checkOutFromIndex(repository, tracked);
    await checkOutFromIndex(repository, hasOurs, ['--stage=2']);
    await editIndex(
      repository,
      [...intended].map((path) => ({ path })),
    );
    for (const { path } of changes) if (!restored.has(path)) await writeContent(workTree, path, undefined);
  };
  await withScratchFolder(discard, ownFolder(repository, 'scratch'));
}
