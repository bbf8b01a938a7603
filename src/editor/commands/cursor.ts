// The hunk or the lines that the cursor or the selection stands for, on either side of a diff.
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { locateFile, locationOfFile, type WorkFile } from '../../family/locate';
import type { Sides } from '../../git/diff';
import { type Diff, hunkAt, invertDiff, lineOf } from '../../hunks/diff';
import { identifyHunks } from '../../hunks/identity';
import { indexesOf, lengthOf } from '../../hunks/lines';
import { compareLines } from '../../operations/hunks/selection';
import { ensureSaved } from '../documents/unsaved';
import type { Invocation } from './command';
import { findShown } from './gather';

interface Cursor {
  readonly editor: vscode.TextEditor;
  readonly isLeft: boolean;
  readonly diff: Diff;
}

async function readCursor(call: Invocation, file: WorkFile, sides: Sides): Promise<Cursor> {
  const editor = vscode.window.activeTextEditor;
  const shown = findShown(call);
  const real = shown && locationOfFile(await locateFile(file.repository, shown.file));
  if (!editor || !shown || real !== locationOfFile(file))
    throw new Refusal(`${file.path} is not in the active editor. Open its changes first.`);
  if (
    Boolean(shown.staged) !== Boolean(sides.staged) ||
    shown.target !== sides.target ||
    (shown.revision !== sides.revision && String(shown.left) === String(editor.document.uri))
  ) {
    throw new Refusal(
      `This editor shows other changes of ${file.path}. Open its ${sides.staged ? 'staged' : 'unstaged'} changes first.`,
    );
  }
  if (!sides.staged) await ensureSaved([real], true);
  return {
    editor,
    isLeft: String(shown.right) !== String(editor.document.uri),
    diff: (await compareLines(file, sides)).diff,
  };
}

export async function hunkAtCursor(
  call: Invocation,
  file: WorkFile,
  sides: Sides,
): Promise<{ line: number; hunk?: string }> {
  const { editor, isLeft, diff } = await readCursor(call, file, sides);
  const line = editor.selection.active.line + 1;
  const seen = isLeft ? invertDiff(diff) : diff;
  const found = hunkAt(seen, line);
  const at = found ? seen.hunks.indexOf(found) : -1;
  const hunk = diff.hunks[at];
  if (!hunk) throw new Refusal(`The cursor is not in a hunk of ${file.path}. Use Next Hunk to go to one.`);
  return { line: lineOf(diff, hunk), hunk: identifyHunks(diff)[at] };
}

/** A changed line selected on the right also takes the line that it replaces, where that is beyond doubt. */
export async function selectedLines(
  call: Invocation,
  file: WorkFile,
  sides: Sides,
): Promise<{ added?: number[]; removed?: number[] }> {
  const { editor, isLeft, diff } = await readCursor(call, file, sides);
  const indexes = new Set(
    editor.selections.flatMap(({ start, end }) =>
      indexesOf({
        start: start.line,
        end: end.character === 0 && end.line > start.line ? end.line : end.line + 1,
      }),
    ),
  );
  const fromOne = (list: Iterable<number>): number[] => [...list].map((index) => index + 1);
  if (isLeft) return { removed: fromOne(indexes) };
  const replaced = diff.hunks.flatMap(({ left, right }) => {
    const chosen = indexesOf(right).filter((index) => indexes.has(index));
    if (lengthOf(left) === lengthOf(right)) return chosen.map((index) => index - right.start + left.start);
    const isWhole =
      lengthOf(right) > 0
        ? chosen.length === lengthOf(right)
        : indexes.has(right.start - 1) && indexes.has(right.start);
    return isWhole ? indexesOf(left) : [];
  });
  return { added: fromOne(indexes), removed: fromOne(replaced) };
}
