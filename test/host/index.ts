import * as vscode from 'vscode';
import { removeSandboxes } from '../support/fixtures';
import { runSuite, showFolders } from '../support/in-host';

export const run = () =>
  runSuite(
    async () => {
      afterEach(async () => {
        for (const document of vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty))
          await document.save();
        await vscode.commands.executeCommand('workbench.action.closeAllEditors');
        await vscode.commands.executeCommand('notifications.clearAll');
        await showFolders();
        removeSandboxes();
      });
      await import('./contract.test');
      await import('./manifest.test');
      await import('./released.test');
      await import('./tree.test');
      await import('./source-control.test');
      await import('./history.test');
      await import('./hunks.test');
      await import('./commit.test');
      await import('./network.test');
      await import('./git-settings.test');
    },
    { timeout: 180_000 },
  );
