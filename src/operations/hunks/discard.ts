import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { revertedContent } from './conversion';
import { diskStep } from './replace';
import { choose, compareLines, describeChoices, type Selection } from './selection';

export function discard(file: WorkFile, selection: Selection): Promise<Report> {
  const { repository } = file;
  return runAction(repository, {}, async (action) => {
    const comparison = await compareLines(file, {}, { title: 'Discard File', command: 'discardFile' });
    const choices = choose(comparison, selection);
    const what = describeChoices(comparison, selection, choices);
    const content = await revertedContent(comparison, choices);
    await takeSteps(action, `Discard ${what}`, [await diskStep(action, comparison, content)]);
    action.add(repository.workTree, 'done', `Discarded ${what}.`, { fixes: [action.markDestructive()] });
  });
}
