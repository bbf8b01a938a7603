import { type Fix, Refusal } from '../../base/errors';
import { count, listOf } from '../../base/words';
import { locationOfFile, type WorkFile } from '../../family/locate';
import type { Sides } from '../../git/diff';
import { type Choice, chooseLines, transplant, wholeHunk } from '../../hunks/apply';
import { type Diff, type Hunk, hunkAt, lineOf } from '../../hunks/diff';
import { findHunk, identifyHunks } from '../../hunks/identity';
import { findMoves } from '../../hunks/moves';
import { compare, type LineComparison } from './comparison';

/** A hunk, by `line` or by the id that its lens carries; or single lines, which count from 1. */
export interface Selection {
  readonly line?: number;
  readonly hunk?: string;
  /** Also the other half of a moved block. */
  readonly moved?: boolean;
  readonly added?: readonly number[];
  readonly removed?: readonly number[];
}

export class NoSuchHunk extends Refusal {}

/** `wholeFile` is the action to offer for a file that has no hunks. */
export async function compareLines(
  file: WorkFile,
  sides: Sides,
  wholeFile?: Omit<Fix<'stageFile' | 'unstageFile' | 'discardFile'>, 'args'>,
): Promise<LineComparison> {
  const comparison = await compare(file, sides);
  if (comparison.diff) return comparison;
  const fixes = wholeFile ? [{ ...wholeFile, args: { file: locationOfFile(file) } }] : [];
  throw new Refusal(
    `${file.path} can only be handled as a whole file, because ${comparison.whyWholeFile}.`,
    fixes,
  );
}

const stale = (file: WorkFile): Refusal =>
  new NoSuchHunk(
    `That hunk of ${file.path} has changed or is gone, so nothing was done. Look at the refreshed diff and try again.`,
  );

export function chooseHunk({ file, diff }: LineComparison, { line = 0, hunk: id }: Selection): Hunk {
  const hunk = id === undefined ? hunkAt(diff, line) : findHunk(diff, id);
  if (hunk) return hunk;
  if (id !== undefined) throw stale(file);
  throw new NoSuchHunk(`${file.path} has no such change at line ${line}. ${whereHunksAre(diff)}`);
}

function whereHunksAre(diff: Diff): string {
  const lines = diff.hunks.map((hunk) => String(lineOf(diff, hunk)));
  return lines.length > 0
    ? `Its hunks are at ${lines.length > 1 ? 'lines' : 'line'} ${listOf(lines)}.`
    : 'It has none on this side; check whether the change is staged.';
}

export function choose(comparison: LineComparison, selection: Selection): Choice[] {
  const { file, diff } = comparison;
  if (!selection.added && !selection.removed) {
    const hunk = chooseHunk(comparison, selection);
    const otherHalf = selection.moved ? findMoves(diff).get(hunk) : undefined;
    if (selection.moved && !otherHalf) throw stale(file);
    return [hunk, ...(otherHalf ? [otherHalf] : [])].map(wholeHunk);
  }
  // Line numbers only mean the same while neither side has changed at all.
  if (selection.hunk !== undefined && !identifyHunks(diff).includes(selection.hunk)) throw stale(file);
  const choices = chooseLines(diff, selection.removed ?? [], selection.added ?? []);
  if (choices.length === 0)
    throw new NoSuchHunk(`None of those lines of ${file.path} is changed. ${whereHunksAre(diff)}`);
  return choices;
}

/** "the hunk at line 3 of a.txt", or "2 lines of a.txt". */
export function describeChoices(
  { file, diff }: LineComparison,
  selection: Selection,
  choices: readonly Choice[],
): string {
  const [first] = choices;
  if (selection.moved) return `a moved block of ${file.path}`;
  if (first && !selection.added && !selection.removed)
    return `the hunk at line ${lineOf(diff, first.hunk)} of ${file.path}`;
  return `${count(
    choices.reduce((sum, { added, removed }) => sum + added.length + removed.length, 0),
    'line',
  )} of ${file.path}`;
}

/** With HEAD's line numbers on the left instead of the index's. */
export function ontoHead(choice: Choice, staged: LineComparison, verb: string): Choice {
  const moved = transplant(choice, staged.diff);
  if (moved) return moved;
  throw new Refusal(
    `That hunk of ${staged.file.path} changes lines that are staged, so it cannot be ${verb} alone. Unstage or commit them first.`,
  );
}
