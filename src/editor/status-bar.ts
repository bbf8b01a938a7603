import * as vscode from 'vscode';
import { count, listOf } from '../base/words';
import type { LiveNode } from '../family/live';
import { Batch } from './batch';
import { dotted, plain } from './text';
import { countFiles, hasConflict, isOffPin } from './views/repository-look';
import type { Workspace } from './workspace';

/** Sums up what needs attention, across all families that have submodules. */
export function createStatusBar(workspace: Workspace): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('superproject.summary', vscode.StatusBarAlignment.Left, 50);
  Object.assign(item, { name: 'Superproject', command: 'superproject.tree.focus' });
  const painting = new Batch(
    100,
    () => {
      const { nodes } = workspace;
      const concerns: [string, (node: LiveNode) => unknown][] = [
        ['broken', (node) => node.problem],
        ['in conflict', hasConflict],
        ['with commits on no branch', (node) => node.strandedCommits],
        [
          'not initialised',
          ({ member, submodule, problem }) => !member && !problem && submodule?.activation !== 'inactive',
        ],
        ['changed', countFiles],
        ['off pin', isOffPin],
        ['unpublished', (node) => node.isPinUnpublished],
        ['to pull', (node) => node.status?.behind],
      ];
      const found = concerns
        .map(([what, applies]) => ({ what, which: nodes.filter(applies) }))
        .filter(({ which }) => which.length > 0);
      const summary =
        dotted(...found.map(({ what, which }) => `${which.length} ${what}`)) ||
        `${count(nodes.length - workspace.roots.length, 'submodule')}, all clean`;
      item.text = `$(file-submodule) ${summary}`;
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
    painting,
    workspace.onDidChangeNode(() => painting.request()),
    workspace.onDidChangeRoots(() => painting.request()),
  );
}
