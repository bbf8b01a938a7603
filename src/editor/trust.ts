// Git runs a repository's hooks and filters, so nothing starts until the user trusts the folder.
import * as vscode from 'vscode';
import { setContext } from './settings';
import { type Internals, start } from './wiring';

const reason =
  "Superproject runs git, and git runs a repository's own hooks and filters. Trust this folder to use it.";

export function activate(context: vscode.ExtensionContext): Promise<Internals> | undefined {
  if (vscode.workspace.isTrusted) return start(context);
  void standIn(context).then(() => start(context));
  return undefined;
}

/** Until the folder is trusted, each command only says why it does nothing. */
async function standIn({ extension }: vscode.ExtensionContext): Promise<void> {
  setContext('repositories', 'noTrust');
  const { commands } = (extension.packageJSON as { contributes: { commands: { command: string }[] } })
    .contributes;
  const refuse = (): unknown => {
    void vscode.window
      .showWarningMessage(reason, 'Manage Workspace Trust')
      .then((chosen) => chosen && vscode.commands.executeCommand('workbench.trust.manage'));
    return { ok: false, results: [{ repository: '', outcome: 'failed', message: reason }] };
  };
  const hint = vscode.window.createStatusBarItem('superproject.trust', vscode.StatusBarAlignment.Left, 50);
  Object.assign(hint, {
    name: 'Superproject',
    text: '$(file-submodule) Trust the folder to use Superproject',
    tooltip: reason,
    command: 'workbench.trust.manage',
  }).show();
  const standIns = vscode.Disposable.from(
    hint,
    ...commands.map(({ command }) => vscode.commands.registerCommand(command, refuse)),
  );
  await new Promise((resolve) => vscode.workspace.onDidGrantWorkspaceTrust(resolve));
  // The editor's own Git starts a moment later, and we take our git program from it.
  if (!vscode.extensions.getExtension('vscode.git'))
    await new Promise((resolve) => {
      vscode.extensions.onDidChange(resolve);
      setTimeout(resolve, 5000);
    });
  standIns.dispose();
  setContext('repositories', undefined);
}
