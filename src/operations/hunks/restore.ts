import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { destinations } from '../../catalog/fields';
import type { WorkFile } from '../../family/locate';
import { type Choice, wholeHunk } from '../../hunks/apply';
import { hunksWithin } from '../../hunks/diff';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import type { LineComparison } from './comparison';
import { revertedContent } from './conversion';
import { diskStep, stagingStep } from './replace';
import { choose, compareLines, describeChoices, NoSuchHunk, type Selection } from './selection';
import { revertedEntry } from './stage';

interface RestoreOptions extends Selection {
  readonly revision: string;
  readonly into?: (typeof destinations)[number];
  /** The hunk is one between the revision and the index, not the file on disk. */
  readonly staged?: boolean;
}

interface Part {
  readonly comparison: LineComparison;
  readonly choices: readonly Choice[];
}

/** Brings a hunk from a revision into the work tree, the index or both. */
export function restoreHunk(file: WorkFile, options: RestoreOptions): Promise<Report> {
  const { repository } = file;
  const { revision, into = 'worktree' } = options;
  return runAction(repository, {}, async (action) => {
    const shown = await findShown(file, options);
    const partIn = async (staged: boolean): Promise<Part | undefined> => {
      const part = staged === shown.staged ? shown : await sameLinesIn(file, { revision, staged }, shown);
      return part.choices.length > 0 ? part : undefined;
    };
    const onDisk = into === 'index' ? undefined : await partIn(false);
    const inIndex = into === 'worktree' ? undefined : await partIn(true);
    if (!onDisk && !inIndex)
      return action.add(repository.workTree, 'unchanged', `Those lines are already as in ${revision} there.`);

    const content = onDisk && (await revertedContent(onDisk.comparison, onDisk.choices));
    const entry = inIndex && (await revertedEntry(inIndex.comparison, inIndex.choices));
    const what = `${describeChoices(shown.comparison, options, shown.choices)} from ${revision}`;
    await takeSteps(action, `Restore ${what}`, [
      // The index first: it is the one that a lock can refuse.
      ...(inIndex ? [stagingStep(inIndex.comparison, entry)] : []),
      ...(onDisk ? [await diskStep(action, onDisk.comparison, content)] : []),
    ]);
    action.add(repository.workTree, 'done', `Restored ${what}.`, { fixes: [action.markDestructive()] });
  });
}

/** A hunk that only the index has is not in the file on disk, and can still be meant. */
async function findShown(file: WorkFile, options: RestoreOptions): Promise<Part & { staged: boolean }> {
  const { revision, into, staged = false } = options;
  const comparison = await compareLines(file, { revision, staged });
  try {
    return { comparison, choices: choose(comparison, options), staged };
  } catch (error) {
    if (!(error instanceof NoSuchHunk) || staged || into !== 'index' || options.hunk !== undefined)
      throw error;
    return findShown(file, { ...options, staged: true });
  }
}

/** Both comparisons have the revision on the left, so its line numbers hold in both. */
async function sameLinesIn(
  file: WorkFile,
  sides: { revision: string; staged: boolean },
  shown: Part,
): Promise<Part> {
  const comparison = await compareLines(file, sides);
  const choices = shown.choices.flatMap(({ hunk }) => {
    const hunks = hunksWithin(comparison.diff, hunk.left);
    if (hunks) return hunks.map(wholeHunk);
    const place = sides.staged ? 'index' : 'work tree';
    throw new Refusal(
      `The ${place} has a change that reaches beyond that hunk of ${file.path}, so nothing was done. Stage or unstage that change first.`,
    );
  });
  return { comparison, choices };
}
