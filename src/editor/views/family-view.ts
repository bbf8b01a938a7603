import * as vscode from 'vscode';
import type { Fix } from '../../base/errors';
import { count } from '../../base/words';
import { fetchFix, healthFix } from '../../family/fixes';
import type { LiveNode } from '../../family/live';
import { Batch } from '../batch';
import { setContext } from '../settings';
import type { Workspace } from '../workspace';
import { arrange, type Placed } from './arrangement';
import type { ChangeRows } from './change-rows';
import { listLeaders, operationRow } from './operation-rows';
import { isOffPin, lookOf, needsAttention } from './repository-look';
import { type Args, colors, type Look, noteRow, Row, type Target } from './row';
import { View } from './view';

const hideCleanKey = 'hideClean';

/** The tree of repositories. */
export class FamilyView {
  readonly tree = new View('superproject.tree', async () => {
    await this.workspace.whenFound();
    return this.workspace.roots.map((root) => this.rowOf(root));
  });
  private readonly rows = new WeakMap<LiveNode, Row>();
  /** How each submodule stood when its parent's rows were last listed, and the folder that it is shown in. */
  private readonly places = new WeakMap<LiveNode, { standing: Placed['standing']; folder?: string }>();
  private readonly drawn = new WeakMap<LiveNode, string>();
  private readonly showingOperations = new WeakSet<LiveNode>();
  private readonly outdated = new Set<LiveNode>();
  private readonly painting = new Batch(20, () => this.paint(), 250);
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly workspace: Workspace,
    private readonly changeRows: ChangeRows,
    private readonly state: vscode.Memento,
  ) {
    // "Fetched 5 min ago" ages without any change on disk.
    const clock = setInterval(
      () =>
        this.tree.view.visible &&
        workspace.nodes.forEach(
          (node) => node.changes.length === 0 && node.children.length === 0 && this.mark(node),
        ),
      60_000,
    );
    this.subscriptions = [
      this.tree,
      this.painting,
      new vscode.Disposable(() => clearInterval(clock)),
      workspace.onDidChangeRoots(() => {
        setContext('repositories', workspace.roots.length > 0 ? 'some' : 'none');
        this.tree.redraw();
      }),
      workspace.onDidChangeNode(({ node }) => this.mark(node)),
    ];
    setContext(hideCleanKey, this.hidesClean);
  }

  private get hidesClean(): boolean {
    return this.state.get(hideCleanKey, false);
  }

  async setHideClean(isOn: boolean): Promise<void> {
    await this.state.update(hideCleanKey, isOn);
    setContext(hideCleanKey, isOn);
    this.tree.redraw();
  }

  private mark(node: LiveNode): void {
    this.outdated.add(node);
    for (let one = node; one.parent; one = one.parent)
      if ((this.places.get(one)?.standing ?? standingOf(one)) !== standingOf(one))
        this.outdated.add(one.parent);
    // The parent's row for a moved pin tells this node's distance from it.
    if (node.parent && isOffPin(node)) this.outdated.add(node.parent);
    // Those above it tell how much is changed inside them.
    for (let above = node.parent; above?.parent; above = above.parent) this.outdated.add(above);
    // So does the row of an operation.
    for (let above = node.parent; above; above = above.parent)
      if (node.unfinished !== undefined || this.showingOperations.has(above)) this.outdated.add(above);
    this.painting.request();
  }

  private paint(): void {
    const rows = [...this.outdated].flatMap((node) =>
      this.hasChanged(node) ? (this.rows.get(node) ?? []) : [],
    );
    this.outdated.clear();
    if (this.hidesClean) this.tree.redraw();
    else if (rows.length > 0) this.tree.redraw(rows);
  }

  /** Most reads change nothing, and redrawing a row redraws all below it. */
  private hasChanged(node: LiveNode): boolean {
    const before = this.drawn.get(node);
    const below = node.children.map((child) => child.location + standingOf(child));
    this.drawn.set(node, JSON.stringify([this.rows.get(node)?.toItem(), node.changes.length, below]));
    return (
      node.changes.length + listLeaders(node).length > 0 ||
      this.showingOperations.has(node) ||
      before !== this.drawn.get(node)
    );
  }

  private rowOf(node: LiveNode): Row {
    const look = (): Look =>
      lookOf(
        node,
        node.children.length + node.changes.length + notesOf(node).length + listLeaders(node).length > 0,
        this.labelOf(node),
      );
    const row =
      this.rows.get(node) ??
      new Row(node.location, look, {
        children: () => this.childrenOf(node),
        args: (target) => argsOf(node, target),
      });
    this.rows.set(node, row);
    return row;
  }

  private labelOf(node: LiveNode): string {
    const folder = this.places.get(node)?.folder;
    return node.parent && node.submodule
      ? node.submodule.path.slice(folder ? folder.length + 1 : 0)
      : this.workspace.labelOf(node.location);
  }

  private childrenOf(node: LiveNode): Row[] {
    const { location } = node;
    const leaders = listLeaders(node);
    if (leaders.length > 0) this.showingOperations.add(node);
    else this.showingOperations.delete(node);
    const all = node.children.map((child) => ({
      child,
      path: child.submodule?.path ?? '',
      standing: standingOf(child),
    }));
    const shown = this.hidesClean ? all.filter(({ standing }) => standing === 'attention') : all;
    const { rows, folders, uninitialised } = arrange(shown);
    for (const { child, standing } of all) this.places.set(child, { standing });
    for (const [folder, group] of folders)
      for (const { child, standing } of group) this.places.set(child, { standing, folder });
    const rowsOf = (some: typeof rows): Row[] => some.map(({ child }) => this.rowOf(child));
    const hidden = all.length - shown.length;
    const absentLook = {
      label: `${uninitialised.length} not initialised`,
      icon: 'circle-large-outline',
      color: colors.quiet,
      kind: 'absent',
      children: 'closed' as const,
    };
    return [
      ...leaders.map((leader) => operationRow(leader, node)),
      ...notesOf(node),
      ...this.changeRows.groupsOf(node),
      ...rowsOf(rows.filter(({ standing }) => standing === 'attention' || folders.size === 0)),
      ...[...folders].map(
        ([folder, group]) =>
          new Row(
            `folder ${location} ${folder}`,
            {
              label: folder,
              description: count(group.length, 'submodule'),
              icon: 'folder',
              children: 'closed',
            },
            { children: () => rowsOf(group) },
          ),
      ),
      ...rowsOf(rows.filter(({ standing }) => standing !== 'attention' && folders.size > 0)),
      ...(uninitialised.length > 0
        ? [
            new Row(`absent ${location}`, absentLook, {
              children: () => rowsOf(uninitialised),
              args: () => ({ repository: location }),
            }),
          ]
        : []),
      ...(hidden > 0
        ? [noteRow(location, `${count(hidden, 'clean submodule')} hidden`, undefined, 'eye-closed')]
        : []),
    ];
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}

const standingOf = (node: LiveNode): Placed['standing'] =>
  needsAttention(node) ? 'attention' : node.member ? 'clean' : 'uninitialised';

function argsOf({ location, submodule, parent }: LiveNode, target: Target): Args | undefined {
  if (target === 'submodule' && submodule && parent)
    return { repository: parent.location, path: submodule.path, paths: [submodule.path] };
  if (target === 'files' && submodule && parent)
    return { repository: parent.location, paths: [submodule.path] };
  if (target === 'location') return { repository: location, paths: [location] };
  return target === 'hunk' || target === 'entry' ? undefined : { repository: location };
}

/** Rows that offer the way out of a state that could cost work. */
function notesOf(node: LiveNode): Row[] {
  const { location, problem, parent, strandedCommits, pinState } = node;
  if (problem) return [noteRow(location, problem, parent && healthFix(parent.location))];
  if (pinState?.kind === 'missing' && parent)
    return [noteRow(location, 'Its pin is not here yet.', fetchFix(parent.location))];
  if (strandedCommits === 0) return [];
  const title = 'Put on a Branch';
  const fix: Fix =
    parent && node.submodule
      ? { title, command: 'attach', args: { repository: parent.location, paths: [node.submodule.path] } }
      : { title, command: 'attachTo', args: { repository: location } };
  return [noteRow(location, 'Only its detached HEAD holds these commits.', fix)];
}
