// What the tree says of each repository's way to its servers. That takes more work than a status, so it follows a moment later.
import * as vscode from 'vscode';
import { messageOf } from '../base/errors';
import type { LiveNode, Outlook } from '../family/live';
import { parentsFirst } from '../family/walk';
import { readOutlooks } from '../operations/outlook';
import { Batch } from './batch';
import type { Workspace } from './workspace';

export function watchOutlooks(workspace: Workspace, log: vscode.LogOutputChannel): vscode.Disposable {
  const due = new Set<LiveNode>();
  const reading = new Batch(200, async () => {
    await workspace.whenRead();
    for (const root of [...due]) {
      due.delete(root);
      const nodes = parentsFirst(root);
      const outlooks = await readOutlooks(nodes).catch((error: unknown) => {
        log.warn(messageOf(error));
        return new Map<string, Outlook>();
      });
      for (const node of nodes) node.setOutlook(outlooks.get(node.location) ?? {});
    }
  });
  const rootOf = (node: LiveNode): LiveNode => (node.parent ? rootOf(node.parent) : node);
  const listener = workspace.onDidChangeNode(({ node, event }) => {
    if (event !== 'read' || node.lastScope === 'files') return;
    due.add(rootOf(node));
    reading.request();
  });
  return vscode.Disposable.from(listener, reading);
}
