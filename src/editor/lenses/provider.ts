import * as vscode from 'vscode';
import { isInside } from '../../disk/paths';
import { locateFile } from '../../family/locate';
import { type Diff, type Hunk, lineOf } from '../../hunks/diff';
import { identifyHunks } from '../../hunks/identity';
import { lengthOf } from '../../hunks/lines';
import { findMoves } from '../../hunks/moves';
import { compare } from '../../operations/hunks/comparison';
import type { Git } from '../../process/git';
import type { Diffs, Shown } from '../documents/diffs';
import { versionScheme } from '../documents/versions';
import { asCommand } from '../reports';
import { onSettingChange, setting } from '../settings';
import { actionsFor, wholeFileActions } from './actions';

/** More rows than this would slow the editor down; the commands still reach every hunk. */
const lensLimit = 2000;
const editorDelay = 250;

export class HunkLenses implements vscode.CodeLensProvider {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  private readonly subscriptions: vscode.Disposable[];
  private acting = Promise.resolve();
  /** Until then, the editor is still to ask for lenses. */
  private askedUntil = 0;

  constructor(
    private readonly git: Git,
    private readonly diffs: Diffs,
  ) {
    this.subscriptions = [
      vscode.languages.registerCodeLensProvider(
        [{ scheme: 'file' }, { scheme: versionScheme }, { scheme: 'git' }],
        this,
      ),
      vscode.window.tabGroups.onDidChangeTabs(() => this.changed.fire()),
      onSettingChange('lenses.inEditors', () => this.changed.fire()),
    ];
  }

  /** Redraws, if a file of that repository is in sight. */
  refresh(workTree: string): void {
    const isInSight = vscode.window.visibleTextEditors.some(({ document }) =>
      this.shownIn(document.uri).some(({ file }) => isInside(workTree, file)),
    );
    // The editor asks a quarter of a second after the last word of a change, so a second word only delays it.
    if (isInSight && performance.now() > this.askedUntil) this.changed.fire();
  }

  /** Has the editor's delay run while a hunk action does, and not after it. */
  redrawAfter(action: Promise<unknown>): void {
    this.acting = Promise.allSettled([this.acting, action]).then(() => undefined);
    this.askedUntil = performance.now() + editorDelay;
    this.changed.fire();
  }

  /** An inline diff shows only the right-hand document's lenses. */
  private shownIn(uri: vscode.Uri): Shown[] {
    const diffs = this.diffs.endingIn(uri);
    const isWanted = diffs.length === 0 && uri.scheme === 'file' && setting('lenses.inEditors');
    return isWanted ? [this.diffs.find(uri) ?? []].flat() : diffs;
  }

  async provideCodeLenses(document: vscode.TextDocument): Promise<vscode.CodeLens[]> {
    const lens = (line: number, command: vscode.Command): vscode.CodeLens =>
      new vscode.CodeLens(
        document.lineAt(Math.max(0, Math.min(line, document.lineCount) - 1)).range,
        command,
      );
    const note = (line: number, title: string): vscode.CodeLens => lens(line, { title, command: '' });
    this.askedUntil = 0;
    await this.acting;
    const [shown, rival] = this.shownIn(document.uri);
    if (!shown) return [];
    // Lenses belong to the document, so those of one diff would stand in the other too.
    if (rival)
      return [
        note(1, 'No lenses while two diffs of this file are in sight: use the context menu, or close one'),
      ];
    const { file, staged, revision, target } = shown;
    const comparison = await locateFile({ git: this.git, priority: 'urgent' }, file)
      .then((found) => compare(found, shown))
      .catch(() => undefined);
    if (!comparison) return [];
    const { diff } = comparison;
    if (!diff) {
      if (!shown.left) return [];
      return [
        ...wholeFileActions(file, shown, 'File').map((action) => lens(1, asCommand(action))),
        note(1, `No hunks, because ${comparison.whyWholeFile}`),
      ];
    }

    const [ids, moves, place] = [identifyHunks(diff), findMoves(diff), placeInDocument(document, diff)];
    const lenses = diff.hunks.slice(0, lensLimit).flatMap((hunk, at) => {
      const args = { file, staged, revision, target, line: lineOf(diff, hunk), hunk: ids[at] };
      const { main: actions, more } = actionsFor(args);
      const other = revision === undefined ? moves.get(hunk) : undefined;
      if (other) {
        const title = `Moved ${lengthOf(hunk.right) > 0 ? 'from' : 'to'} line ${lineOf(diff, other)}: ${staged ? 'Unstage' : 'Stage'} Both`;
        actions.push({
          title,
          command: staged ? 'unstageHunk' : 'stageHunk',
          args: { ...args, moved: true },
        });
      }
      if (more.length > 0) actions.push({ title: 'More…', command: 'showHunkActions', args });
      const line = place(args.line);
      return [
        ...actions.map((action) => lens(line, asCommand(action))),
        ...(isOnlySpace(diff, hunk) ? [note(line, 'White space only')] : []),
      ];
    });
    const last = diff.hunks[lensLimit];
    return last
      ? [
          ...lenses,
          note(place(lineOf(diff, last)), `No lenses past ${lensLimit} hunks: use the context menu`),
        ]
      : lenses;
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}

/** The diff editor hides such a change by default, and its lens would seem to stand over nothing. */
function isOnlySpace({ left, right }: Diff, hunk: Hunk): boolean {
  const trimmed = (bytes: Buffer): string =>
    bytes
      .toString('latin1')
      .replace(/^[ \t]+|[ \t]+$/gm, '')
      .replace(/\r\n?/g, '\n')
      .trimEnd();
  return (
    lengthOf(hunk.left) === lengthOf(hunk.right) &&
    lengthOf(hunk.left) > 0 &&
    trimmed(left.slice(hunk.left)) === trimmed(right.slice(hunk.right))
  );
}

/** Hunks are those of the saved file. Below unsaved edits, their lenses move with the text. */
function placeInDocument(document: vscode.TextDocument, { right }: Diff): (line: number) => number {
  if (!document.isDirty) return (line) => line;
  const saved = right.bytes
    .toString()
    .replace(/^\uFEFF/, '')
    .split(/\r\n|\r|\n/);
  const firstEdited =
    saved.findIndex((text, at) => at >= document.lineCount || text !== document.lineAt(at).text) + 1;
  return (line) =>
    line <= firstEdited ? line : Math.max(firstEdited, line + document.lineCount - saved.length);
}
