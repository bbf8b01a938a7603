import * as vscode from 'vscode';
import { count, listOf } from '../base/words';
import type { LiveNode } from '../family/live';
import { settlingFixes } from '../git/unfinished';
import { Batch } from './batch';
import { asCommand } from './reports';
import { setContext } from './settings';
import { dotted, plain } from './text';
import { describeOperation, leadsOperation, listOwnConflicts } from './views/operation-rows';
import { countFiles, isOffPin, isToPull, isWantedButAbsent } from './views/repository-look';
import type { Workspace } from './workspace';

/** Sums up what needs attention, across all families that have submodules. */
export function createStatusBar(workspace: Workspace): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('superproject.summary', vscode.StatusBarAlignment.Left, 50);
  Object.assign(item, { name: 'Superproject', command: 'superproject.tree.focus' });
  const forcing = vscode.window.createStatusBarItem(
    'superproject.forcePush',
    vscode.StatusBarAlignment.Left,
    49,
  );
  Object.assign(forcing, {
    name: 'Superproject: Force Push',
    text: '$(repo-force-push) Force Push',
    tooltip: 'You have rewritten this branch. Replace its old commits on the server, after a question.',
  });
  let target: string | undefined;
  const painting = new Batch(
    100,
    () => {
      const { nodes } = workspace;
      // A number counts files or commits, and anything else a repository.
      const concerns: [string, (node: LiveNode) => number | boolean][] = [
        ['broken', (node) => node.problem !== undefined],
        ['in conflict', (node) => listOwnConflicts(node).length],
        ['on no branch', (node) => node.strandedCommits],
        ['changed', countFiles],
        ['not cloned', isWantedButAbsent],
        ['off pin', isOffPin],
        ['unpublished', (node) => node.isPinUnpublished],
        ['rewritten', (node) => node.outlook.rewrites !== undefined],
        ['to re-pin', (node) => node.outlook.hasLanded === true],
        ['to pull', (node) => isToPull(node) && (node.status?.behind ?? 0)],
      ];
      const found = concerns
        .map(([what, amount]) => ({
          what,
          which: nodes.filter(amount),
          total: nodes.reduce((sum, node) => sum + Number(amount(node)), 0),
        }))
        .filter(({ total }) => total > 0);
      const submodules = nodes.filter(({ parent }) => parent);
      const present = submodules.filter(({ member }) => member).length;
      const absent = submodules.length - present;
      const summary =
        dotted(...found.map(({ what, total }) => `${total} ${what}`)) ||
        dotted(
          present > 0 && `${count(present, 'submodule')}, all clean`,
          absent > 0 && `${present > 0 ? absent : count(absent, 'submodule')} not initialised`,
        );
      item.text = `$(file-submodule) ${summary}`;
      const rewritten = workspace.roots.find(({ outlook }) => outlook.rewrites !== undefined)?.location;
      // The editor forgets a command as soon as it is replaced, and fails a click that is on its way.
      if (rewritten !== target && rewritten !== undefined)
        forcing.command = asCommand({
          title: 'Force Push',
          command: 'forcePush',
          args: { repository: rewritten },
        });
      target = rewritten;
      if (rewritten === undefined) forcing.hide();
      else forcing.show();
      item.accessibilityInformation = { label: `Superproject: ${summary}` };
      item.tooltip = [
        'Superproject',
        ...found.map(({ what, which }) =>
          plain(`${what}: ${listOf(which.map(({ location }) => workspace.labelOf(location)))}`),
        ),
      ].join('\n');
      if (nodes.length > workspace.roots.length) item.show();
      else item.hide();
    },
    400,
  );
  return vscode.Disposable.from(
    item,
    forcing,
    painting,
    workspace.onDidChangeNode(() => painting.request()),
    workspace.onDidChangeRoots(() => painting.request()),
  );
}

/** A stopped operation. Its two buttons come first, or its changing text would move them under the pointer. */
export function createOperationBar(workspace: Workspace): vscode.Disposable {
  const create = (
    name: string,
    priority: number,
    look: Partial<vscode.StatusBarItem>,
  ): vscode.StatusBarItem =>
    Object.assign(
      vscode.window.createStatusBarItem(`superproject.${name}`, vscode.StatusBarAlignment.Left, priority),
      { name: `Superproject: ${name}`, ...look },
    );
  const going = create('continue', 53, { text: '$(debug-continue) Continue' });
  const aborting = create('abort', 52, { text: '$(close) Abort' });
  const label = create('operation', 51, {
    command: 'superproject.tree.focus',
    backgroundColor: new vscode.ThemeColor('statusBarItem.warningBackground'),
  });
  const items = [going, aborting, label];
  let target: string | undefined;
  const painting = new Batch(
    100,
    () => {
      const leader = workspace.nodes.find(leadsOperation);
      setContext('operation', leader !== undefined);
      if (!leader) return items.forEach((item) => item.hide());
      // The editor forgets a command as soon as it is replaced, and fails a click that is on its way.
      if (target !== leader.location)
        [going.command, aborting.command] = settlingFixes(leader.location).map((fix) => asCommand(fix));
      target = leader.location;
      const { title, state } = describeOperation(leader);
      label.text = `$(git-merge) ${plain(dotted(title, state))}`;
      items.forEach((item) => item.show());
    },
    400,
  );
  return vscode.Disposable.from(
    ...items,
    painting,
    workspace.onDidChangeNode(() => painting.request()),
    workspace.onDidChangeRoots(() => painting.request()),
  );
}
