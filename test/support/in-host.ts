// What the host suite and the benchmark share. They run inside the extension host.
import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { format } from 'node:util';
import * as vscode from 'vscode';
import type { Internals } from '../../src/editor/wiring';
import type { GitCall } from '../../src/process/git';
import { eventually } from './wait';

export const print = (...parts: unknown[]) => appendFileSync(process.env.SUITE_LOG, `${format(...parts)}\n`);

export const call = (name: string, ...args: unknown[]) =>
  Promise.resolve(vscode.commands.executeCommand(`superproject.${name}`, ...args));

export const extension = () => vscode.extensions.getExtension<Internals>('superproject.superproject');

/** `define` loads the tests, once mocha's globals exist. Rejects if one fails. */
export async function runSuite(define: () => Promise<unknown>, options: { timeout: number }) {
  const { default: Mocha } = await import('mocha');
  const mocha = new Mocha({
    ...options,
    slow: 5000,
    color: false,
    grep: process.env.SUITE_GREP || undefined,
  });
  Mocha.reporters.Base.consoleLog = print;
  mocha.suite.emit('pre-require', globalThis, undefined, mocha);
  await define();
  const failures = await new Promise((resolve) => {
    const runner = mocha.run(resolve);
    // The host is shared with the built-in extensions, whose stray errors are not ours.
    process.off('uncaughtException', runner.uncaught).off('unhandledRejection', runner.unhandled);
    for (const event of ['uncaughtException', 'unhandledRejection'])
      process.on(
        event,
        (error) => /superproject\.superproject|suite\.js/.test(error?.stack) && runner.uncaught(error),
      );
  });
  if (failures) throw new Error('Some tests failed.');
}

/** Makes these the workspace's folders, beside its empty first one. */
export async function showFolders(...paths: string[]) {
  const { workspace } = await extension().activate();
  const others = vscode.workspace.workspaceFolders.length - 1;
  if (others + paths.length === 0) return;
  const changed = new Promise((resolve) => vscode.workspace.onDidChangeWorkspaceFolders(resolve));
  await eventually(() =>
    vscode.workspace.updateWorkspaceFolders(
      1,
      others,
      ...paths.map((path) => ({ uri: vscode.Uri.file(path) })),
    ),
  );
  await changed;
  await workspace.whenRead();
}

/** The git calls that the extension makes during `work`. */
export async function gitCallsDuring(work: (calls: GitCall[]) => Promise<unknown>) {
  const calls: GitCall[] = [];
  const subscription = extension().exports.onDidRunGit((one) => calls.push(one));
  await work(calls).finally(() => subscription.dispose());
  return calls;
}

/** The row of a view that these labels lead to. */
export async function rowIn(tree, ...labels: string[]) {
  let row;
  for (const label of labels) {
    const rows = await tree.getChildren(row);
    row = rows.find((one) => one.toItem().label === label);
    assert.ok(row, `No row ${label} among ${rows.map((one) => one.toItem().label)}`);
  }
  return row;
}

export const activeDiff = () =>
  vscode.window.tabGroups.activeTabGroup.activeTab.input as vscode.TabInputTextDiff;
