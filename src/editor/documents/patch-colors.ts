import * as vscode from 'vscode';
import { parseBody } from '../../hunks/edit/text';

/** Gives `+` and `-` lines the diff editor's backgrounds, in every editor of a language. */
export function highlightPatchLines(language: string): vscode.Disposable {
  const types = Object.entries({
    '+': 'diffEditor.insertedLineBackground',
    '-': 'diffEditor.removedLineBackground',
  }).map(([prefix, color]) => ({
    prefix,
    type: vscode.window.createTextEditorDecorationType({
      isWholeLine: true,
      backgroundColor: new vscode.ThemeColor(color),
    }),
  }));
  const paint = (): void => {
    for (const editor of vscode.window.visibleTextEditors.filter(
      ({ document }) => document.languageId === language,
    )) {
      const body = parseBody(editor.document.getText());
      for (const { prefix, type } of types)
        editor.setDecorations(
          type,
          body.filter((one) => one.prefix === prefix).map(({ line }) => new vscode.Range(line, 0, line, 0)),
        );
    }
  };
  paint();
  return vscode.Disposable.from(
    ...types.map(({ type }) => type),
    vscode.window.onDidChangeVisibleTextEditors(paint),
    vscode.workspace.onDidChangeTextDocument(paint),
  );
}
