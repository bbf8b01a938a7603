// The notification of a stopped merge or rebase. An ordinary one cannot be taken down, so its Continue and
// Abort would outlive the stop. One that shows progress can. It has one button, and links for the rest.
import * as vscode from 'vscode';
import { plain } from './text';
import type { Workspace } from './workspace';

/** It covers a corner of the editor. The tree and the status bar keep showing the stop. */
const lifetime = 30_000;

let close: (() => void) | undefined;

export const closeStopNotice = (): void => close?.();

function linkTo({ title, command, arguments: args }: vscode.Command): string {
  const query = encodeURIComponent(JSON.stringify(args)).replace(/\(/g, '%28').replace(/\)/g, '%29');
  return `[${plain(title)}](command:${command}?${query})`;
}

export function showStopNotice(workspace: Workspace, message: string, all: readonly vscode.Command[]): void {
  const actions = all.filter((one) => one === all.find(({ title }) => title === one.title));
  // An editor that ignores the label says "Cancel", so the button only ever opens something.
  const button = actions.find(({ command }) => command === 'superproject.openConflict');
  const links = actions.filter((one) => one !== button).map(linkTo);
  const isStopped = (): boolean => workspace.nodes.some(({ unfinished }) => unfinished);
  const closed = new Promise<void>((resolve) => {
    let wasStopped = false;
    const watching = workspace.onDidChangeNode(() => {
      if (isStopped()) wasStopped = true;
      else if (wasStopped) close?.();
    });
    const timer = setTimeout(() => isStopped() && close?.(), lifetime);
    close = () => {
      close = undefined;
      watching.dispose();
      clearTimeout(timer);
      resolve();
    };
  });
  const options = {
    location: vscode.ProgressLocation.Notification,
    title: `${plain(message)} ${links.join(' · ')}`,
    // The editor takes a text here for the button's label.
    cancellable: (button?.title ?? 'Hide') as unknown as boolean,
  };
  void vscode.window.withProgress(options, (progress, pressed) => {
    // A bar that stands still, as nothing is running.
    progress.report({ increment: 100 });
    pressed.onCancellationRequested(() => {
      close?.();
      if (button) void vscode.commands.executeCommand(button.command, ...(button.arguments as unknown[]));
    });
    return closed;
  });
}
