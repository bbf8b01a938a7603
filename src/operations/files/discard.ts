import { basename } from 'node:path';
import type { Report } from '../../base/report';
import { checkWritable } from '../../disk/content';
import type { Checkout } from '../../git/repository';
import type { Change } from '../../git/status';
import { runAction } from '../../recovery/action';
import { planFromIndex } from '../../recovery/from-index';
import { Plan, when } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import { shareSignIn } from '../../remotes/network';
import { type Changed, describeChanged, findChanged, listIntended } from './changes';

/** An untracked file is deleted. A conflicted one gets our side's version, and stays unresolved. */
export function discardFiles(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return runAction(top, {}, async (action) => {
    const parts = await findChanged(top, paths, ({ unstaged }) => unstaged);
    if (parts.length === 0) return action.add(top.workTree, 'unchanged', 'There is nothing to discard.');
    for (const { repository, changes } of parts)
      for (const { path } of changes) await checkWritable(repository.workTree, path);
    shareSignIn(action, top);
    await action.describe(`Discard ${describeChanged(top, parts)}`);
    // Attributes go first, since they say how the other files are written.
    const isAttributes = ({ path }: Change): boolean => basename(path) === '.gitattributes';
    await action.allOrNothing(async () => {
      for (const wanted of [true, false]) {
        const plan = new Plan(action);
        for (const part of parts) {
          const changes = part.changes.filter((change) => isAttributes(change) === wanted);
          if (changes.length > 0) await planDiscard(plan, { ...part, changes });
        }
        await plan.applyAlone();
      }
    });
    for (const part of parts)
      action.add(part.repository.workTree, 'done', `Discarded ${describeChanged(part.repository, [part])}.`, {
        gist: `Discarded ${describeChanged(top, parts)} in %.`,
        fixes: [action.markDestructive()],
      });
  });
}

async function planDiscard(plan: Plan, part: Changed): Promise<void> {
  const { repository, changes } = part;
  const intended = await listIntended(part);
  const pathsOf = (...kinds: string[]): string[] =>
    changes
      .filter(({ path, unstaged = '' }) => kinds.includes(unstaged) && !intended.has(path))
      .map(({ path }) => path);

  plan.add(
    when.first,
    await indexStep(
      repository,
      [...intended].map((path) => ({ path })),
      intended,
    ),
  );
  await planFromIndex(plan, repository, {
    merged: pathsOf('modified', 'deleted'),
    conflicted: pathsOf('conflicted'),
    unwanted: [...pathsOf('untracked'), ...intended],
  });
}
