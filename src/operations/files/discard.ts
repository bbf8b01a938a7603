import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { checkWritable, readContent } from '../../disk/content';
import { type OwnFolder, withScratchFolder } from '../../disk/scratch';
import { type Checkout, ownFolder, placeOf } from '../../git/repository';
import { copyFromIndex, readIndexEntries } from '../../git/staging';
import type { Change } from '../../git/status';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import type { Step } from '../../recovery/steps/step';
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
    const plan = new Plan(action, `Discard ${describeChanged(top, parts)}`);
    for (const part of parts) {
      await withScratchFolder(
        (folder) => planDiscard(plan, part, folder),
        ownFolder(part.repository, 'scratch'),
      );
      plan.note(part.repository.workTree, 'done', `Discarded ${describeChanged(part.repository, [part])}.`, {
        fixes: [action.markDestructive()],
      });
    }
    await plan.applyAlone();
  });
}

/** Git writes the versions to go back to into `folder`, with all its conversions. */
async function planDiscard(plan: Plan, part: Changed, folder: OwnFolder): Promise<void> {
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
  await copyFromIndex(repository, tracked, folder);
  await copyFromIndex(repository, hasOurs, folder, ['--stage=2']);

  plan.add(
    when.first,
    await indexStep(
      repository,
      [...intended].map((path) => ({ path })),
      intended,
    ),
  );
  const fileStep = async ({ path }: Change): Promise<Step> =>
    plan.action.fileStep(
      repository,
      path,
      await readContent(workTree, path),
      await readContent(folder.path, path),
    );
  // Loaded a few at a time, so that many large files never sit in memory together.
  for (const step of await mapLimited(changes, fileStep, 4)) plan.add(when.first, step);
  // Setting an entry again makes git forget the file's size, which differs if its line ends are converted.
  const entries = await readIndexEntries(repository, tracked);
  plan.add(when.last, { kind: 'index', at: placeOf(repository), from: entries, to: entries });
}
