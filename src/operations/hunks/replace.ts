// The two ways in which a hunk action writes: to the index, and to the file on disk. Either step is taken only
// if it still finds what was compared.
import type { Content } from '../../disk/content';
import type { WorkFile } from '../../family/locate';
import { type Entry, readTreeEntry } from '../../git/objects';
import { readHead } from '../../git/refs';
import { type Choice, transplant } from '../../hunks/apply';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';
import type { Step } from '../../recovery/steps/step';
import { compare, type Comparison, type LineComparison } from './comparison';

export const diskStep = (
  action: Action,
  { file, disk }: Comparison,
  content: Content | undefined,
): Promise<Step> => action.fileStep(file.repository, file.path, disk, content);

export const stagingStep = ({ file, index }: Comparison, entry: Entry | undefined): Step =>
  entryStep(file.repository, file.path, index, entry);

/** Stages other lines in place of these of the index. Undo goes first to an action that replaces staged text. */
export async function replaceStagedLines(
  action: Action,
  title: string,
  comparison: LineComparison,
  choices: readonly Choice[],
  entry: Entry | undefined,
): Promise<void> {
  if (await replacesStagedText(comparison, choices)) action.markDestructive();
  await takeSteps(action, title, [stagingStep(comparison, entry)]);
}

async function replacesStagedText(
  { file, index }: LineComparison,
  choices: readonly Choice[],
): Promise<boolean> {
  const removing = choices.filter(({ removed }) => removed.length > 0);
  if (!index || removing.length === 0 || (await readCommitted(file))?.id === index.id) return false;
  const { diff } = await compare(file, { staged: true });
  return !diff || removing.some((choice) => !transplant(choice, diff));
}

/** HEAD's version. Git's answer is remembered, so asking early takes it off the way of a click. */
export async function readCommitted({ repository, path }: WorkFile): Promise<Entry | undefined> {
  const { commit } = await readHead(repository);
  return commit === undefined ? undefined : readTreeEntry(repository, commit, path);
}
