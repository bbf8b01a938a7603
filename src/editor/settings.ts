import * as vscode from 'vscode';

interface Settings {
  'fetch.newSubmodules': 'ask' | 'always' | 'never';
  'fetch.intervalMinutes': number;
  'lenses.inEditors': boolean;
  'ssh.shareConnections': boolean;
  'undo.expiryDays': number;
}

/** The manifest has the defaults. */
export const setting = <Key extends keyof Settings>(key: Key): Settings[Key] =>
  vscode.workspace.getConfiguration('superproject').get(key) as Settings[Key];

export const onSettingChange = (key: keyof Settings, listener: () => void): vscode.Disposable =>
  vscode.workspace.onDidChangeConfiguration((event) => {
    if (event.affectsConfiguration(`superproject.${key}`)) listener();
  });

export const setContext = (key: string, value: unknown): void =>
  void vscode.commands.executeCommand('setContext', `superproject.${key}`, value);
