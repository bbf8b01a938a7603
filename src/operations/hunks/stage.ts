import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { hasEditsOnDisk } from '../../git/diff';
import { type Entry, modes } from '../../git/objects';
import { applyChoices, type Choice, coversAll, revertChoices } from '../../hunks/apply';
import { indexItem, journaled } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';
import type { LineComparison } from './comparison';
import { storeComposed } from './conversion';
import { replaceInIndex } from './replace';
import { choose, compareLines, describeChoices, type Selection } from './selection';

export function stage(file: WorkFile, selection: Selection): Promise<Report> {
  return performWrite(file.repository, {}, async (task) => {
    const comparison = await compareLines(file, {}, { title: 'Stage File', command: 'stageFile' });
    const choices = choose(comparison, selection);
    const { left, right, diff } = comparison;
    const isDeleted = !right && coversAll(diff, choices);
    const id = isDeleted ? undefined : await storeComposed(comparison, (form) => applyChoices(form, choices));
    await replaceInIndex(
      comparison,
      id === undefined ? undefined : { id, mode: left?.mode ?? right?.mode ?? modes.file },
    );
    task.add(file.repository.workTree, 'done', `Staged ${describeChoices(comparison, selection, choices)}.`);
  });
}

/** The index entry with the chosen changes taken back; nothing if that takes back its creation. */
export async function revertedEntry(
  comparison: LineComparison,
  choices: readonly Choice[],
): Promise<Entry | undefined> {
  const { left, right, diff } = comparison;
  if (!left && coversAll(diff, choices)) return undefined;
  return {
    id: await storeComposed(comparison, (form) => revertChoices(form, choices)),
    mode: right?.mode ?? left?.mode ?? modes.file,
  };
}

export function unstage(file: WorkFile, selection: Selection): Promise<Report> {
  const { repository } = file;
  return performWrite(repository, {}, async (task) => {
    const comparison = await compareLines(
      file,
      { staged: true },
      { title: 'Unstage File', command: 'unstageFile' },
    );
    const choices = choose(comparison, selection);
    const what = describeChoices(comparison, selection, choices);
    const entry = await revertedEntry(comparison, choices);
    const act = (): Promise<void> => replaceInIndex(comparison, entry);
    // What is staged and nowhere else would be lost.
    if (await hasEditsOnDisk(repository, file.path))
      await journaled(repository, `Unstage ${what}`, [indexItem(file, comparison.index, entry)], act);
    else await act();
    task.add(repository.workTree, 'done', `Unstaged ${what}.`);
  });
}
