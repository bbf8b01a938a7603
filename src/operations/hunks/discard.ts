import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { journaled, undoFix } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';
import { revertedContent } from './conversion';
import { diskItem, replaceOnDisk } from './replace';
import { choose, compareLines, describeChoices, type Selection } from './selection';

export function discard(file: WorkFile, selection: Selection): Promise<Report> {
  const { repository } = file;
  return performWrite(repository, {}, async (task) => {
    const comparison = await compareLines(file, {}, { title: 'Discard File', command: 'discardFile' });
    const choices = choose(comparison, selection);
    const what = describeChoices(comparison, selection, choices);
    const content = await revertedContent(comparison, choices);
    const { id } = await journaled(repository, `Discard ${what}`, [diskItem(comparison, content)], () =>
      replaceOnDisk(comparison, content),
    );
    task.add(repository.workTree, 'done', `Discarded ${what}.`, { fixes: [undoFix(repository, id)] });
  });
}
