// One open list of Edit Commits: it feeds the page, keeps the draft, and watches the branch.
import { isDeepStrictEqual } from 'node:util';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import { failureOf, type Report, reportOf } from '../../base/report';
import type { EditStep } from '../../catalog/fields';
import { isInside } from '../../disk/paths';
import { placeInFamily } from '../../family/locate';
import { describeCommits, isAncestor } from '../../git/history';
import { shortId } from '../../git/records';
import { isAt, readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { checkFinished, readUnfinished } from '../../git/unfinished';
import { listOwnCommits } from '../../operations/edit-commits';
import { Batch } from '../batch';
import { Dismissed } from '../prompts';
import { runFix, showReport } from '../reports';
import type { Workspace } from '../workspace';
import { type Base, chooseBase, findBaseBefore } from './base';
import { listUnused, outcomesOf, restore, type SavedDraft, stepsOf, type Typed } from './draft';
import type { FromPage, Listing, Standing, Start, ToPage } from './messages';

/** The commits that a list shows. */
export interface Extent {
  readonly base: Base;
  readonly commit: string;
  readonly branch?: string;
}

export interface Stored extends SavedDraft {
  readonly version: 1;
  /** Only while its tab is open. */
  readonly extent?: Extent;
  /** It was applied, and stopped at a conflict. */
  readonly isUnderWay?: boolean;
}

export interface Surroundings {
  readonly workspace: Workspace;
  readonly log: vscode.LogOutputChannel;
  /** The commands that are at work. */
  readonly running: ReadonlySet<unknown>;
  readonly store: vscode.Memento;
}

export async function readEditableHead(top: Checkout): Promise<Omit<Extent, 'base'>> {
  await checkFinished(top);
  const { commit, branch } = await readHead(top);
  if (commit === undefined) throw new Refusal('There is no commit here yet. Commit something first.');
  return { commit, branch };
}

export class CommitListTab {
  private stored: Stored;
  private listing?: Listing;
  private standing: Standing = 'reading';
  private busy?: 'reading' | 'applying';
  private isLoaded = false;
  private isClosed = false;
  /** Waits for the page. */
  private start?: Start;
  private readonly checking = new Batch(100, () => this.showingFailure(() => this.check()));

  constructor(
    readonly panel: vscode.WebviewPanel,
    private readonly top: Checkout,
    private readonly around: Surroundings,
  ) {
    const stored = around.store.get<{ version: number }>(this.key);
    this.stored = stored?.version === 1 ? (stored as Stored) : { version: 1, order: [], typed: [] };
    const subscriptions = vscode.Disposable.from(
      this.checking,
      panel.webview.onDidReceiveMessage((message: FromPage) =>
        this.showingFailure(() => this.receive(message)),
      ),
      panel.onDidChangeViewState(() => this.checking.request()),
      around.workspace.onDidChangeNode(
        ({ node, event }) =>
          event === 'read' && isInside(top.workTree, node.location) && this.checking.request(),
      ),
    );
    panel.onDidDispose(() => {
      this.isClosed = true;
      subscriptions.dispose();
    });
  }

  get extent(): Extent | undefined {
    return this.stored.extent;
  }

  private get key(): string {
    return `commit-list:${this.top.workTree}`;
  }

  /** A new tab starts from the branch's order, but with the messages that were typed in the last one. */
  forgetOrder(): void {
    this.stored = { version: 1, order: [], typed: this.stored.typed };
  }

  async show(extent: Extent, start?: Start): Promise<void> {
    const { top, around } = this;
    const { workspace } = around;
    await this.whileBusy('reading', async () => {
      const [commits, member] = await Promise.all([
        listOwnCommits(top, extent.base.id, extent.commit),
        placeInFamily(top),
      ]);
      if (this.isClosed) return;
      const branch = extent.branch ?? shortId(extent.commit);
      this.panel.title = `Edit Commits: ${branch}`;
      this.listing = {
        location: top.workTree,
        repository: workspace.labelOf(top.workTree),
        branch,
        extent: extent.base.extent,
        parent: member.submodule && workspace.labelOf(member.submodule.parent.location),
        commits,
      };
      this.start = start;
      const isUnderWay = this.stored.isUnderWay === true && extent === this.extent;
      await this.keep({ extent, isUnderWay });
    });
    this.fillPage();
  }

  /** Whoever runs this list's steps, be it Apply or a button of a notification, the list follows. */
  async following(steps: readonly EditStep[], edit: () => Promise<Report>): Promise<Report> {
    const draft = this.listing && restore(this.stored, this.listing.commits);
    if (!draft || !isDeepStrictEqual(steps, stepsOf(draft))) return edit();
    return this.whileBusy('applying', async () => {
      const report = await edit();
      if (report.ok) await this.close(listUnused(draft));
      else if (await readUnfinished(this.top)) await this.keep({ isUnderWay: true });
      return report;
    });
  }

  private async receive(message: FromPage): Promise<unknown> {
    const { top, extent, listing } = this;
    const repository = top.workTree;
    switch (message.kind) {
      case 'loaded':
        this.isLoaded = true;
        return this.fillPage();
      case 'save':
        return this.keep(message.draft);
      case 'showCommit':
        return runFix({ command: 'showCommit', args: { repository, revision: message.id } });
      case 'continue':
      case 'abort':
        return runFix({ command: message.kind, args: { repository } });
      case 'chooseBase':
      case 'reload': {
        const head = await readEditableHead(top);
        const base = message.kind === 'reload' ? await this.baseFor(head) : undefined;
        return this.show({ ...head, base: base ?? (await chooseBase(top, head.commit)) });
      }
      case 'apply': {
        await this.check();
        if (this.standing !== 'ready' || !extent || !listing) return undefined;
        const steps = stepsOf(restore(this.stored, listing.commits));
        return runFix({ command: 'editCommits', args: { repository, base: extent.base.id, steps } });
      }
    }
  }

  /** The old base stays while the branch grows from it. After a rebase it would list other people's commits. */
  async baseFor({ commit, branch }: Omit<Extent, 'base'>): Promise<Base | undefined> {
    const { top, extent, listing } = this;
    const [oldest] = listing?.commits ?? [];
    const isKept = extent && oldest && extent.branch === branch && (await isAncestor(top, oldest.id, commit));
    return isKept ? extent.base : findBaseBefore(top, commit);
  }

  private async check(): Promise<void> {
    const { top, extent } = this;
    if (!extent || this.isClosed) return;
    const [head, unfinished] = [await readHead(top), await readUnfinished(top)];
    if (this.busy ?? extent !== this.extent) return;
    // Continue and Abort pass through states that are neither the stop nor the end.
    if (this.stored.isUnderWay && !unfinished && this.around.running.size > 0) return this.checking.request();
    const standing = unfinished ? 'stopped' : isAt(head, extent) ? 'ready' : 'stale';
    this.stand(standing);
    if (!this.stored.isUnderWay || standing === 'stopped' || head.branch !== extent.branch) return;
    if (standing === 'ready') return this.keep({ isUnderWay: false });
    // It was continued to its end, maybe in a terminal. Only the messages that are not in a commit now are kept.
    const made = await describeCommits(top, { tips: [head.commit ?? ''], not: [extent.commit] });
    const draft = restore(this.stored, this.listing?.commits ?? []);
    const missed = outcomesOf(draft).filter(({ message }) => !made.some((one) => one.message === message));
    await this.close([...listUnused(draft), ...missed.flatMap(({ typed }) => typed)]);
  }

  private async whileBusy<T>(busy: 'reading' | 'applying', work: () => Promise<T>): Promise<T> {
    this.stand((this.busy = busy));
    try {
      return await work();
    } finally {
      this.busy = undefined;
      await this.check();
    }
  }

  private stand(standing: Standing): void {
    if (standing !== this.standing) this.post({ kind: 'standing', standing });
    this.standing = standing;
  }

  private fillPage(): void {
    const { listing, stored, standing, start } = this;
    if (!this.isLoaded || !listing) return;
    this.post({ kind: 'standing', standing });
    this.post({ kind: 'list', listing, draft: stored });
    if (start) this.post({ kind: 'start', ...start });
    this.start = undefined;
  }

  private post(message: ToPage): void {
    if (this.isLoaded && !this.isClosed) void this.panel.webview.postMessage(message);
  }

  private async keep(changes: Partial<Stored>): Promise<void> {
    this.stored = { ...this.stored, ...changes };
    await this.around.store.update(this.key, this.stored);
  }

  private async close(typed: readonly Typed[]): Promise<void> {
    this.panel.dispose();
    await this.keep({ extent: undefined, isUnderWay: false, order: [], typed });
  }

  private async showingFailure(work: () => Promise<unknown>): Promise<void> {
    const { workspace, log } = this.around;
    await work().catch((error: unknown) => {
      if (!(error instanceof Dismissed))
        showReport(reportOf([failureOf(this.top.workTree, error)]), workspace, log);
    });
  }
}
