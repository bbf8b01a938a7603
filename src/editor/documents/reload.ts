// The editor's watcher takes about a second to see that a command has written the file in front.
import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { stampOf } from '../../disk/files';

function fileInFront(): string | undefined {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
  const uri =
    input instanceof vscode.TabInputTextDiff
      ? input.modified
      : input instanceof vscode.TabInputText
        ? input.uri
        : undefined;
  return uri?.scheme === 'file' ? uri.fsPath : undefined;
}

/** Reloads the file in front if `work` has written it. Only for brief work: after more, the user may be typing. */
export async function reloadingFileInFront<T>(work: () => Promise<T>): Promise<T> {
  const file = fileInFront();
  if (file === undefined) return work();
  const stamp = (): Promise<string | undefined> => stampOf(file).catch(() => undefined);
  const before = await stamp();
  const result = await work();
  const isWritten = before !== (await stamp()) && existsSync(file);
  // Revert takes no file. It drops the edits of whichever has the focus, which may be a row of Open Editors.
  const isAnyUnsaved = vscode.window.tabGroups.all.some(({ tabs }) => tabs.some(({ isDirty }) => isDirty));
  if (isWritten && !isAnyUnsaved && file === fileInFront())
    void vscode.commands.executeCommand('workbench.action.files.revert');
  return result;
}
