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
import { type Change, partlyStaged, unstagingEdits } from '../../git/status';
import { readUnfinished } from '../../git/unfinished';
import { runAction } from '../../recovery/action';
import { stageFromDisk } from '../../recovery/by-git';
import { Plan, when } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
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
  return runAction(top, {}, async (action) => {
    const parts = await findChanged(top, paths, isUnstaged);
    if (parts.length === 0) return action.add(top.workTree, 'unchanged', 'There is nothing to stage.');
    const marked = force ? [] : await listMarked(parts);
    await action.describe(`Stage ${describeChanged(top, parts)}`);

    for (const { repository, changes: all } of parts) {
      const changes = all.filter(({ path }) => !marked.includes(join(repository.workTree, path)));
      if (changes.length === 0) continue;
      const what = describeChanged(repository, [{ repository, changes }]);
      await stageFromDisk(action, repository, changes);
      action.add(repository.workTree, 'done', `Staged ${what}.`);
    }
    if (marked.length === 0) return;
    const skipped = marked.map((location) => gitPath(top.workTree, location));
    action.add(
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
  return runAction(top, {}, async (action) => {
    const mayBeInIndex = ({ staged, unstaged }: Change): unknown =>
      staged ?? (unstaged === 'added' || unstaged === 'deleted');
    const unstaged: Changed[] = [];
    const plan = new Plan(action);
    for (const part of await findChanged(top, paths, mayBeInIndex)) {
      const { repository } = part;
      const intended = await listIntended(part);
      const changes = part.changes.filter(({ staged, path }) => staged ?? intended.has(path));
      if (changes.length === 0) continue;
      const what = describeChanged(repository, [{ repository, changes }]);
      if (partlyStaged(changes).length > 0) action.markDestructive();
      const edits = unstagingEdits(changes.filter(({ staged }) => staged));
      const removals = [...intended].map((path) => ({ path }));
      plan.add(when.first, await indexStep(repository, [...edits, ...removals], intended));
      plan.note(repository.workTree, 'done', `Unstaged ${what}.`);
      unstaged.push({ repository, changes });
    }
    if (unstaged.length === 0) return action.add(top.workTree, 'unchanged', 'There is nothing to unstage.');
    await action.describe(`Unstage ${describeChanged(top, unstaged)}`);
    await plan.applyAlone();
  });
}
