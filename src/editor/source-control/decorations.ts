// Letters and colours in the Explorer and in Source Control, for repositories that the editor's own Git does not show.
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { gitPath } from '../../disk/paths';
import type { LiveNode } from '../../family/live';
import type { ChangeKind } from '../../git/status';
import { letters } from '../text';
import type { Workspace } from '../workspace';
import type { BuiltInGit } from './built-in';

const colorNames: Record<ChangeKind, string> = {
  modified: 'modified',
  added: 'added',
  deleted: 'deleted',
  renamed: 'renamed',
  untracked: 'untracked',
  conflicted: 'conflicting',
};

export class Decorations implements vscode.FileDecorationProvider {
  private readonly changed = new vscode.EventEmitter<vscode.Uri[]>();
  readonly onDidChangeFileDecorations = this.changed.event;
  /** What each repository's files were last said to be, by path. */
  private readonly shown = new Map<LiveNode, ReadonlyMap<string, ChangeKind>>();
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly workspace: Workspace,
    private readonly builtIn: BuiltInGit,
  ) {
    const updateAll = (): void => {
      const present = new Set(workspace.nodes);
      for (const node of new Set([...this.shown.keys(), ...present])) this.update(node, present.has(node));
    };
    this.subscriptions = vscode.Disposable.from(
      this.changed,
      vscode.window.registerFileDecorationProvider(this),
      workspace.onDidChangeNode(({ node, event }) =>
        event === 'listed' && !node.parent ? updateAll() : this.update(node),
      ),
      workspace.onDidChangeRoots(updateAll),
      builtIn.onDidChange(updateAll),
    );
  }

  private update(node: LiveNode, isPresent = true): void {
    const before = this.shown.get(node);
    if (!before && node.changes.length === 0) return;
    const changes = isPresent && !this.builtIn.shows(node) ? node.changes : [];
    const now = new Map(
      changes.map(
        ({ path, staged, unstaged }) => [path.replace(/\/$/, ''), unstaged ?? staged ?? 'modified'] as const,
      ),
    );
    if (now.size > 0) this.shown.set(node, now);
    else this.shown.delete(node);
    const paths = [...new Set([...(before?.keys() ?? []), ...now.keys()])].filter(
      (path) => before?.get(path) !== now.get(path),
    );
    if (paths.length > 0)
      this.changed.fire(paths.map((path) => this.workspace.uriOf(join(node.location, path))));
  }

  provideFileDecoration(uri: vscode.Uri): vscode.FileDecoration | undefined {
    if (uri.scheme !== 'file' || this.shown.size === 0) return undefined;
    const location = this.workspace.locationOf(uri);
    const node = this.workspace.nodeAt(dirname(location));
    const kind = node && this.shown.get(node)?.get(gitPath(node.location, location));
    if (!kind) return undefined;
    const color = new vscode.ThemeColor(`gitDecoration.${colorNames[kind]}ResourceForeground`);
    return { badge: letters[kind], tooltip: kind, color, propagate: kind !== 'deleted' };
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}
