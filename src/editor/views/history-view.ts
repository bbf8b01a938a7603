// The history of each family, or of one path in it.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { byVersion } from '../../base/versions';
import type { LiveNode } from '../../family/live';
import { topOf } from '../../family/member';
import { readLog } from '../../git/log';
import type { Checkout } from '../../git/repository';
import { listTags } from '../../git/tags';
import { readHistory } from '../../operations/history/log';
import { Batch } from '../batch';
import { asCommand } from '../reports';
import { setContext } from '../settings';
import type { Workspace } from '../workspace';
import type { CommitRows } from './commit-rows';
import { noteRow, Row } from './row';
import { View } from './view';

const pageSize = 50;

export class HistoryView {
  readonly tree = new View('superproject.history', () => this.listRoots());
  private focus?: { readonly top: Checkout; readonly path: string };
  /** How each root stood when its rows were listed. */
  private readonly listed = new WeakMap<LiveNode, string>();
  /** The pages that the user has asked for stay through a redraw, by the id of their list. */
  private readonly lengths = new Map<string, number>();
  private readonly painting = new Batch(100, () => this.tree.redraw(), 500);
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly workspace: Workspace,
    private readonly rows: CommitRows,
  ) {
    this.subscriptions = vscode.Disposable.from(
      this.tree,
      this.painting,
      workspace.onDidChangeRoots(() => this.refresh()),
      workspace.onDidChangeNode(
        ({ node }) =>
          !node.parent &&
          this.listed.has(node) &&
          this.listed.get(node) !== standingOf(node) &&
          this.refresh(),
      ),
    );
  }

  refresh(): void {
    this.painting.request();
  }

  /** Without a path, the history of all. */
  async show(focus?: { top: Checkout; path: string }): Promise<void> {
    this.focus = focus;
    this.lengths.clear();
    this.tree.view.description = focus && (focus.path || basename(focus.top.workTree));
    setContext('historyHasPath', focus !== undefined);
    this.tree.redraw();
    await this.tree.show();
  }

  showMore(id: string): void {
    this.lengths.set(id, (this.lengths.get(id) ?? pageSize) + pageSize);
    this.tree.redraw();
  }

  private async listRoots(): Promise<Row[]> {
    const { workspace, focus } = this;
    await workspace.whenFound();
    const roots = workspace.roots.filter(({ status }) => status);
    for (const root of workspace.roots) this.listed.set(root, standingOf(root));
    if (focus) return this.pathRows(focus);
    if (workspace.roots.length === 1) return roots[0] ? this.branchRows(roots[0]) : [];
    return roots.map((root) => {
      const look = {
        label: workspace.labelOf(root.location),
        description: root.status?.branch,
        icon: 'repo',
        children: 'closed' as const,
      };
      return new Row(`history ${root.location}`, look, { children: () => this.branchRows(root) });
    });
  }

  private async pathRows({ top, path }: { top: Checkout; path: string }): Promise<Row[]> {
    const id = `${top.workTree} ${path}`;
    const tags = await readTagNames(top);
    const rows = await this.paged(id, async (limit) =>
      (await readHistory(top, { path, limit })).map((traced) =>
        this.rows.commitRow(id, traced, { member: topOf(top), tags }),
      ),
    );
    return rows.length > 0 ? rows : [noteRow(id, 'No commit on this branch changes it.')];
  }

  private async branchRows({ member, status, location, outlook }: LiveNode): Promise<Row[]> {
    if (!member || !status?.commit) return [noteRow(location, 'It has no commit yet.')];
    const { commit, upstream, ahead, behind } = status;
    const top = { ...member.repository, priority: undefined };
    const naming = readTagNames(top);
    const commitsOf = (name: string, ...revisions: string[]): Promise<Row[]> =>
      this.paged(`${location} ${name}`, async (limit) => {
        const [commits, tags] = await Promise.all([readLog(top, { revisions, limit }), naming]);
        return commits.map((one) =>
          this.rows.commitRow(`${location} ${name}`, { commit: one }, { member: topOf(top), tags }),
        );
      });
    const group = (label: string, description: string, icon: string, ...revisions: string[]): Row =>
      new Row(
        `history ${location} ${label}`,
        { label, description, icon, kind: label.toLowerCase(), children: 'open' },
        {
          children: () => commitsOf(label, ...revisions),
          args: () => ({ repository: location }),
        },
      );
    const isRewritten = outlook.rewrites !== undefined && outlook.rewrites === upstream;
    const [label, where, icon] = isRewritten
      ? ['Replaced', 'still on', 'history']
      : ['Incoming', 'from', 'arrow-down'];
    return [
      ...(behind
        ? [group(label, `${behind} ${where} ${upstream ?? ''}`, icon, '@{upstream}', `^${commit}`)]
        : []),
      ...(ahead
        ? [group('Outgoing', `${ahead} to ${upstream ?? ''}`, 'arrow-up', commit, '^@{upstream}')]
        : []),
      ...(await commitsOf('branch', commit)),
    ];
  }

  private async paged(id: string, read: (limit: number) => Promise<Row[]>): Promise<Row[]> {
    const length = this.lengths.get(id) ?? pageSize;
    const rows = await read(length + 1);
    const click = asCommand({ title: 'Show More', command: 'showMoreHistory', args: { id } });
    return rows.length > length
      ? [
          ...rows.slice(0, length),
          new Row(`more ${id} ${length}`, { label: 'Show More', icon: 'ellipsis', click }),
        ]
      : rows;
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}

const standingOf = ({ status, lastFetch, outlook }: LiveNode): string =>
  [status?.commit, status?.upstream, status?.ahead, status?.behind, lastFetch, outlook.rewrites].join();

/** By commit. Of several, the last by version. */
async function readTagNames(top: Checkout): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  for (const { commit, name } of await listTags(top)) {
    const other = names.get(commit);
    if (other === undefined || byVersion(other, name) < 0) names.set(commit, name);
  }
  return names;
}
