// The tabs of Edit Commits, one for each repository.
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { EditStep } from '../../catalog/fields';
import { locateRepository } from '../../family/locate';
import { describeCommit, isAncestor } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { fromRoot } from '../../operations/edit-commits';
import type { Git } from '../../process/git';
import { baseNamed, chooseBase, findBaseBefore, isAfter, requireCommits } from './base';
import { loadPage } from './html';
import type { Start } from './messages';
import { CommitListTab, type Extent, readEditableHead, type Surroundings } from './tab';

const viewType = 'superproject.editCommits';

export class CommitLists implements vscode.WebviewPanelSerializer {
  private readonly tabs = new Map<string, CommitListTab>();
  private readonly registration = vscode.window.registerWebviewPanelSerializer(viewType, this);

  constructor(
    private readonly git: Git,
    private readonly pageFolder: vscode.Uri,
    private readonly around: Surroundings,
  ) {}

  async open(top: Checkout, baseName?: string): Promise<void> {
    const tab = this.tabs.get(top.workTree);
    if (tab && baseName === undefined) return tab.panel.reveal();
    const head = await readEditableHead(top);
    const base =
      baseName === undefined
        ? ((await findBaseBefore(top, head.commit)) ?? (await chooseBase(top, head.commit)))
        : await requireCommits(top, await baseNamed(top, baseName), head.commit);
    await this.show(top, { ...head, base });
  }

  /** Opens a list that goes back far enough for this action on this commit. */
  async openAt(top: Checkout, revision: string, action: Start['action']): Promise<void> {
    const head = await readEditableHead(top);
    const commit = await describeCommit(top, await resolveRevision(top, revision, 'commit'));
    const { id, subject, parents } = commit;
    if (!(await isAncestor(top, id, head.commit)))
      throw new Refusal(
        `${shortId(id)} "${subject}" is not on ${head.branch ?? 'HEAD'}. Switch to a branch that has it first.`,
      );
    const oldest = action === 'squash' && parents[0] ? await describeCommit(top, parents[0]) : commit;
    const open = await this.tabs.get(top.workTree)?.baseFor(head);
    const base =
      (open && (await isAfter(top, open, oldest.id)) ? open : await findBaseBefore(top, oldest.id)) ??
      (await baseNamed(top, oldest.parents[0] ?? fromRoot));
    await this.show(top, { ...head, base }, { id, action });
  }

  /** Runs an edit, of which the repository's list learns. */
  following(top: Checkout, steps: readonly EditStep[], edit: () => Promise<Report>): Promise<Report> {
    return this.tabs.get(top.workTree)?.following(steps, edit) ?? edit();
  }

  async deserializeWebviewPanel(panel: vscode.WebviewPanel, location: unknown): Promise<void> {
    await this.around.workspace.whenFound();
    const top =
      typeof location === 'string'
        ? await locateRepository({ git: this.git }, location).catch(() => undefined)
        : undefined;
    const tab = top && !this.tabs.has(top.workTree) ? this.attach(panel, top) : undefined;
    // What was typed stays in the store, for the next list.
    if (tab?.extent) await tab.show(tab.extent).catch(() => void panel.dispose());
    else panel.dispose();
  }

  private async show(top: Checkout, extent: Extent, start?: Start): Promise<void> {
    const open = this.tabs.get(top.workTree);
    if (open) {
      open.panel.reveal();
      return open.show(extent, start);
    }
    const panel = vscode.window.createWebviewPanel(viewType, 'Edit Commits', vscode.ViewColumn.Active, {
      retainContextWhenHidden: true,
    });
    const tab = this.attach(panel, top);
    tab.forgetOrder();
    await tab.show(extent, start).catch((error: unknown) => {
      panel.dispose();
      throw error;
    });
  }

  private attach(panel: vscode.WebviewPanel, top: Checkout): CommitListTab {
    const tab = new CommitListTab(panel, top, this.around);
    this.tabs.set(top.workTree, tab);
    panel.onDidDispose(() => this.tabs.delete(top.workTree));
    loadPage(panel.webview, this.pageFolder);
    return tab;
  }

  dispose(): void {
    this.registration.dispose();
  }
}
