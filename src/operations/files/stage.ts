import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { listOf } from '../../base/words';
import { readContent } from '../../disk/content';
import { gitPath } from '../../disk/paths';
import { locationOfFile } from '../../family/locate';
import { topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { readMarkerSize } from '../../git/diff';
import type { Checkout } from '../../git/repository';
import { editIndex } from '../../git/staging';
import { type Change, partlyStaged, unstagingEdits } from '../../git/status';
import { readUnfinished } from '../../git/unfinished';
import { record } from '../../recovery/journal';
import { indexItem, stageWhole } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { type Changed, describeChanged, findChanged, listIntended } from './changes';

const isUnstaged = ({ unstaged }: Change): unknown => unstaged;

/** The conflicted files among `parts` that still have git's markers, by location. */
async function listMarked(parts: readonly Changed[]): Promise<string[]> {
  const conflicted = parts.flatMap(({ repository, changes }) =>
    changes.filter(({ unstaged }) => unstaged === 'conflicted').map(({ path }) => ({ repository, path })),
  );
  const lists = await mapLimited(
    conflicted,
    async (file) => {
      const size = await readMarkerSize(file.repository, file.path);
      // Without its NUL bytes, UTF-16 shows its markers too.
      const text = (await readContent(file.repository.workTree, file.path))?.bytes
        .toString('latin1')
        .replaceAll('\0', '');
      const marker = new RegExp(`^(?:\xff\xfe|\xfe\xff|\xef\xbb\xbf)?(<{${size}}|>{${size}}) `, 'm');
      return marker.test(text ?? '') ? [locationOfFile(file)] : [];
    },
    4,
  );
  return lists.flat();
}

export const findMarked = async (repository: Checkout, paths?: readonly string[]): Promise<string[]> =>
  listMarked(await findChanged(repository, paths, isUnstaged));

/** The conflicted files at any depth that have no markers left, by path from `top`. */
export async function findResolved(top: Checkout): Promise<string[]> {
  const isConflicted = ({ unstaged, isSubmodule }: Change): boolean =>
    unstaged === 'conflicted' && !isSubmodule;
  const stopped = await mapLimited(parentsFirst(await readFamily(topOf(top))), async ({ repository }) =>
    (await readUnfinished(repository)) ? findChanged(repository, undefined, isConflicted) : [],
  );
  const marked = await listMarked(stopped.flat());
  return stopped
    .flat()
    .flatMap(({ repository, changes }) => changes.map(({ path }) => join(repository.workTree, path)))
    .filter((location) => !marked.includes(location))
    .map((location) => gitPath(top.workTree, location));
}

/** Without `force`, a conflicted file that still has its markers is left out. */
export function stageFiles(top: Checkout, paths?: readonly string[], force = false): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const parts = await findChanged(top, paths, isUnstaged);
    if (parts.length === 0) return task.add(top.workTree, 'unchanged', 'There is nothing to stage.');
    const marked = force ? [] : await listMarked(parts);
    const journalId = newId();
    for (const { repository, changes: all } of parts) {
      const changes = all.filter(({ path }) => !marked.includes(join(repository.workTree, path)));
      if (changes.length === 0) continue;
      const what = describeChanged(repository, [{ repository, changes }]);
      await stageWhole(repository, changes, `Stage all of ${what}`, journalId);
      task.add(repository.workTree, 'done', `Staged ${what}.`);
    }
    if (marked.length === 0) return;
    const skipped = marked.map((location) => gitPath(top.workTree, location));
    task.add(
      top.workTree,
      'skipped',
      `Did not stage ${listOf(skipped)}, with conflict markers still inside. Resolve the conflicts first.`,
      {
        notable: true,
        fixes: [
          {
            title: 'Stage Anyway',
            command: 'stageFile',
            args: { repository: top.workTree, paths: skipped, force: true },
          },
        ],
      },
    );
  });
}

export function unstageFiles(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const journalId = newId();
    const mayBeInIndex = ({ staged, unstaged }: Change): unknown =>
      staged ?? (unstaged === 'added' || unstaged === 'deleted');
    for (const part of await findChanged(top, paths, mayBeInIndex)) {
      const { repository } = part;
      const intended = await listIntended(part);
      const changes = part.changes.filter(({ staged, path }) => staged ?? intended.has(path));
      if (changes.length === 0) continue;
      const what = describeChanged(repository, [{ repository, changes }]);
      const onlyInIndex = partlyStaged(changes).map(({ path, from, inIndex, inHead }) =>
        indexItem({ repository, path }, inIndex, from === undefined ? inHead : undefined),
      );
      if (onlyInIndex.length > 0) await record(repository, `Unstage ${what}`, onlyInIndex, journalId);
      const edits = unstagingEdits(changes.filter(({ staged }) => staged));
      await editIndex(repository, [...edits, ...[...intended].map((path) => ({ path }))]);
      task.add(repository.workTree, 'done', `Unstaged ${what}.`);
    }
    if (task.results.length === 0) task.add(top.workTree, 'unchanged', 'There is nothing to unstage.');
  });
}
