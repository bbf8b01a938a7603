// When a submodule moves, the tabs of its files follow. Saving one would otherwise make the old folder again.
import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { afterRename, isInside } from '../../disk/paths';
import { Batch } from '../batch';
import type { Workspace } from '../workspace';

export function followMovedFiles(workspace: Workspace): vscode.Disposable {
  /** By git directory, which stays where it is in a move. */
  const folders = new Map<string, string>();
  const looking = new Batch(50, async () => {
    for (const { member, location, parent } of workspace.nodes) {
      if (!member || !parent) continue;
      const before = folders.get(member.repository.gitDir) ?? location;
      folders.set(member.repository.gitDir, location);
      if (before !== location) await moveTabs(workspace, before, location);
    }
  });
  return vscode.Disposable.from(
    looking,
    workspace.onDidChangeNode(({ event }) => event === 'listed' && looking.request()),
  );
}

const fileOf = ({ input }: vscode.Tab): vscode.Uri | undefined =>
  input instanceof vscode.TabInputTextDiff
    ? input.modified
    : input instanceof vscode.TabInputText ||
        input instanceof vscode.TabInputNotebook ||
        input instanceof vscode.TabInputCustom
      ? input.uri
      : undefined;

async function moveTabs(workspace: Workspace, from: string, to: string): Promise<void> {
  const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
  // Those in front go last, so that they are in front again.
  for (const tab of tabs.toSorted((a, b) => Number(a.isActive) - Number(b.isActive))) {
    const old = fileOf(tab);
    const location = old?.scheme === 'file' ? workspace.locationOf(old) : undefined;
    if (!old || !location || !isInside(from, location) || existsSync(location)) continue;
    const moved = afterRename(location, from, to);
    if (!existsSync(moved)) continue;
    const uri = workspace.uriOf(moved);
    const options = { viewColumn: tab.group.viewColumn, preview: tab.isPreview, preserveFocus: true };
    const typed = vscode.workspace.textDocuments.find(
      (one) => one.isDirty && String(one.uri) === String(old),
    );
    if (typed) await carryTyping(typed, uri, options);
    // Unsaved edits of a notebook or another extension's editor cannot be carried over, so its tab stays.
    else if (!tab.isDirty) await vscode.window.tabGroups.close(tab, true);
    await vscode.commands.executeCommand('vscode.open', uri, options);
  }
}

/** The old tab is closed only once the new document has its text. */
async function carryTyping(
  typed: vscode.TextDocument,
  uri: vscode.Uri,
  options: vscode.TextDocumentShowOptions,
): Promise<void> {
  const document = await vscode.workspace.openTextDocument(uri);
  if (document.isDirty) return;
  const edit = new vscode.WorkspaceEdit();
  edit.replace(uri, new vscode.Range(0, 0, document.lineCount, 0), typed.getText());
  await vscode.workspace.applyEdit(edit);
  const editor = await vscode.window.showTextDocument(typed, { ...options, preserveFocus: false });
  if (document.getText() === typed.getText() && vscode.window.activeTextEditor === editor)
    await vscode.commands.executeCommand('workbench.action.revertAndCloseActiveEditor');
}
