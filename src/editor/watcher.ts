import { dirname, sep } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../base/concurrency';
import { gitPath, isInside } from '../disk/paths';
import { gitmodulesPath } from '../family/gitmodules';
import type { LiveNode, Scope } from '../family/live';
import { writeLocks } from '../recovery/lock';
import { Batch } from './batch';
import type { Workspace } from './workspace';

/** Nothing that the tree shows depends on these parts of a git directory. */
const unimportant =
  /^(objects|logs|hooks|lfs|worktrees|superproject|fsmonitor--daemon|COMMIT_EDITMSG|ORIG_HEAD|modules$)(\/|$)|\.lock$|^$/;

/** For a root that is a submodule: where its pin is kept. */
const gitDirAbove = ({ parent, submodule }: LiveNode): string | undefined =>
  parent ? undefined : submodule?.parent.repository.gitDir;

/** Follows changes on disk, and re-reads only the repositories that they concern. */
export class Watcher {
  private readonly due = new Map<LiveNode, Scope>();
  private readonly reading = new Batch(120, () => this.readDue());
  private readonly discovery = new Batch(300, () => this.workspace.discover());
  private readonly journalChanged = new vscode.EventEmitter<void>();
  readonly onDidChangeJournal = this.journalChanged.event;
  private readonly watchers = new Map<string, vscode.Disposable>();
  private readonly subscriptions: vscode.Disposable[];
  private byGitDir?: Map<string, LiveNode[]>;

  constructor(private readonly workspace: Workspace) {
    const repositories = vscode.workspace.createFileSystemWatcher('**/.git', false, true, false);
    const rediscover = (uri: vscode.Uri): void => {
      const folder = dirname(workspace.locationOf(uri));
      if (!workspace.nodeAt(folder)?.parent) this.discovery.request();
    };
    this.subscriptions = [
      repositories,
      repositories.onDidCreate(rediscover),
      repositories.onDidDelete(rediscover),
      vscode.workspace.onDidChangeWorkspaceFolders(() => void workspace.discover()),
      // Also covers a file that the user's settings hide from watchers.
      vscode.workspace.onDidSaveTextDocument(
        ({ uri }) => uri.scheme === 'file' && this.changed(workspace.locationOf(uri)),
      ),
      workspace.onDidChangeRoots(() => this.watchRoots()),
      workspace.onDidChangeNode(({ event }) => event === 'listed' && (this.byGitDir = undefined)),
      this.reading,
      this.discovery,
      this.journalChanged,
    ];
  }

  /** For the repositories that a command has changed. */
  touch(locations: readonly string[]): void {
    for (const node of locations.flatMap((location) => this.workspace.nodeAt(location) ?? [])) {
      this.mark(node, 'repository');
      if (!node.member) this.mark(node.parent, 'repository');
    }
    this.journalChanged.fire();
  }

  private watchRoots(): void {
    this.byGitDir = undefined;
    const wanted = new Map<string, vscode.RelativePattern>(
      this.workspace.tops.flatMap(({ workTree, gitDir, commonDir }) => [
        [`** ${workTree}`, new vscode.RelativePattern(this.workspace.uriOf(workTree), '**')] as const,
        // A flat watcher is not subject to the user's excludes.
        [`* ${gitDir}`, new vscode.RelativePattern(vscode.Uri.file(gitDir), '*')] as const,
        ...(isInside(workTree, commonDir)
          ? []
          : [[`** ${commonDir}`, new vscode.RelativePattern(vscode.Uri.file(commonDir), '**')] as const]),
      ]),
    );
    for (const gitDir of this.workspace.roots.flatMap((root) => gitDirAbove(root) ?? []))
      wanted.set(`* ${gitDir}`, new vscode.RelativePattern(vscode.Uri.file(gitDir), '*'));
    for (const [key, watcher] of this.watchers)
      if (!wanted.has(key) && this.watchers.delete(key)) watcher.dispose();
    for (const [key, pattern] of wanted) {
      if (this.watchers.has(key)) continue;
      const watcher = vscode.workspace.createFileSystemWatcher(pattern);
      for (const event of [watcher.onDidChange, watcher.onDidCreate, watcher.onDidDelete])
        event((uri) => this.changed(this.workspace.locationOf(uri)));
      this.watchers.set(key, watcher);
    }
  }

  private changed(location: string): void {
    this.byGitDir ??= this.indexGitDirs();
    for (let folder = location; folder !== dirname(folder); folder = dirname(folder)) {
      const nodes = this.byGitDir.get(folder);
      if (!nodes) continue;
      const path = gitPath(folder, location);
      if (/^superproject\/(journal|stashes)\//.test(path)) this.journalChanged.fire();
      for (const node of unimportant.test(path) ? [] : nodes) {
        if (path === 'FETCH_HEAD' && node.pinState?.kind !== 'missing') void node.readFetchTime();
        else this.mark(node, 'repository');
      }
      return;
    }
    const node = this.workspace.nodeAt(location);
    if (!node) return;
    const path = gitPath(node.location, location);
    if (path === '' || path === '.git' || !node.member) this.mark(node.parent ?? node, 'repository');
    else
      this.mark(
        node,
        path === gitmodulesPath || node.children.some((child) => child.location.startsWith(location + sep))
          ? 'repository'
          : 'files',
      );
  }

  private indexGitDirs(): Map<string, LiveNode[]> {
    const index = new Map<string, LiveNode[]>();
    for (const node of this.workspace.nodes) {
      const { gitDir, commonDir } = node.member?.repository ?? {};
      for (const folder of new Set([gitDir, commonDir, gitDirAbove(node)]))
        if (folder) index.set(folder, [...(index.get(folder) ?? []), node]);
    }
    return index;
  }

  private mark(node: LiveNode | undefined, scope: Scope): void {
    if (node && this.due.get(node) !== 'repository') this.due.set(node, scope);
    this.reading.request();
  }

  private async readDue(): Promise<void> {
    const due = [...this.due];
    this.due.clear();
    await mapLimited(due, async ([node, scope]) => {
      // Reading what an operation is still changing would only slow that down.
      if (
        scope === 'repository' &&
        node.member &&
        writeLocks(node.member.repository.git).covers(node.location)
      )
        return this.mark(node, scope);
      const before = node.status?.commit;
      await node.read(scope);
      // A parent sees only its submodule's HEAD, or that it is gone.
      if (node.status?.commit !== before) this.mark(node.parent, node.status ? 'files' : 'repository');
    });
  }

  dispose(): void {
    for (const disposable of [...this.subscriptions, ...this.watchers.values()]) disposable.dispose();
  }
}
