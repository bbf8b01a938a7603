import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { locationOfFile, type WorkFile } from '../../family/locate';
import { topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import type { Checkout } from '../../git/repository';
import { type Change, partlyStaged, unstagingEdits } from '../../git/status';
import { readUnfinished } from '../../git/unfinished';
import { runAction } from '../../recovery/action';
import { stageFromDisk } from '../../recovery/by-git';
import { Plan, when } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import { type Changed, describeChanged, findChanged, listIntended } from './changes';
import { findUnhandled, isOneSideByDefault, type Unhandled } from './unhandled';

const isUnstaged = ({ unstaged }: Change): unknown => unstaged;

const conflictedIn = (parts: readonly Changed[]): WorkFile[] =>
  parts.flatMap(({ repository, changes }) =>
    changes.filter(({ unstaged }) => unstaged === 'conflicted').map(({ path }) => ({ repository, path })),
  );

/** The files among `parts` with a conflict that nobody has dealt with, by location. */
async function listUnhandled(parts: readonly Changed[]): Promise<Map<string, Unhandled>> {
  const lists = await mapLimited(
    conflictedIn(parts),
    async (file) => {
      const sign = await findUnhandled(file);
      return sign ? [[locationOfFile(file), sign] as const] : [];
    },
    4,
  );
  return new Map(lists.flat());
}

export const findUnresolved = async (
  repository: Checkout,
  paths?: readonly string[],
): Promise<Map<string, Unhandled>> => listUnhandled(await findChanged(repository, paths, isUnstaged));

/** The conflicted files at any depth that somebody has dealt with, by path from `top`. */
export async function findResolved(top: Checkout): Promise<string[]> {
  const isConflicted = ({ unstaged, isSubmodule }: Change): boolean =>
    unstaged === 'conflicted' && !isSubmodule;
  const stopped = await mapLimited(parentsFirst(await readFamily(topOf(top))), async ({ repository }) =>
    (await readUnfinished(repository)) ? findChanged(repository, undefined, isConflicted) : [],
  );
  const lists = await mapLimited(
    conflictedIn(stopped.flat()),
    async (file) =>
      ((await findUnhandled(file)) ?? (await isOneSideByDefault(file))) ? [] : [locationOfFile(file)],
    4,
  );
  return lists.flat().map((location) => gitPath(top.workTree, location));
}

const signs: Record<Unhandled, string> = {
  markers: 'with conflict markers still inside',
  base: "where a conflict has the base text and neither side's change",
};

/** Without `force`, a file with a conflict that nobody has dealt with is left out. */
export function stageFiles(top: Checkout, paths?: readonly string[], force = false): Promise<Report> {
  return runAction(top, {}, async (action) => {
    const parts = await findChanged(top, paths, isUnstaged);
    if (parts.length === 0) return action.add(top.workTree, 'unchanged', 'There is nothing to stage.');
    const unhandled = force ? new Map<string, Unhandled>() : await listUnhandled(parts);
    await action.describe(`Stage ${describeChanged(top, parts)}`);

    for (const { repository, changes: all } of parts) {
      const changes = all.filter(({ path }) => !unhandled.has(join(repository.workTree, path)));
      if (changes.length === 0) continue;
      const what = describeChanged(repository, [{ repository, changes }]);
      await stageFromDisk(action, repository, changes);
      action.add(repository.workTree, 'done', `Staged ${what}.`);
    }
    if (unhandled.size === 0) return;
    const skipped = [...unhandled.keys()].map((location) => gitPath(top.workTree, location));
    const why = [...new Set(unhandled.values())].map((sign) => signs[sign]).join(', or ');
    action.add(
      top.workTree,
      'skipped',
      `Did not stage ${listOf(skipped)}, ${why}. Resolve the conflicts first.`,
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
