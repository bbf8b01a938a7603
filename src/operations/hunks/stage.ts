import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { hasEditsOnDisk } from '../../git/diff';
import { type Entry, modes } from '../../git/objects';
import { applyChoices, type Choice, coversAll, revertChoices } from '../../hunks/apply';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import type { LineComparison } from './comparison';
import { storeComposed } from './conversion';
import { readCommitted, replaceStagedLines, stagingStep } from './replace';
import { choose, compareLines, describeChoices, type Selection } from './selection';

export function stage(file: WorkFile, selection: Selection): Promise<Report> {
  return runAction(file.repository, {}, async (action) => {
    readCommitted(file).catch(() => undefined);
    const comparison = await compareLines(file, {}, { title: 'Stage File', command: 'stageFile' });
    const choices = choose(comparison, selection);
    const { left, right, diff } = comparison;
    const isDeleted = !right && coversAll(diff, choices);
    const id = isDeleted ? undefined : await storeComposed(comparison, (form) => applyChoices(form, choices));
    const what = describeChoices(comparison, selection, choices);
    await replaceStagedLines(
      action,
      `Stage ${what}`,
      comparison,
      choices,
      id === undefined ? undefined : { id, mode: left?.mode ?? right?.mode ?? modes.file },
    );
    action.add(file.repository.workTree, 'done', `Staged ${what}.`);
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
  return runAction(repository, {}, async (action) => {
    const comparison = await compareLines(
      file,
      { staged: true },
      { title: 'Unstage File', command: 'unstageFile' },
    );
    const choices = choose(comparison, selection);
    const what = describeChoices(comparison, selection, choices);
    const entry = await revertedEntry(comparison, choices);
    // What is staged may be nowhere else.
    if (await hasEditsOnDisk(repository, file.path)) action.markDestructive();
    await takeSteps(action, `Unstage ${what}`, [stagingStep(comparison, entry)]);
    action.add(repository.workTree, 'done', `Unstaged ${what}.`);
  });
}
