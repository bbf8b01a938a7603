import * as vscode from 'vscode';
import type { LiveNode } from '../../family/live';
import type { Checkout } from '../../git/repository';
import { Batch } from '../batch';
import type { MessageSource } from '../failed-messages';
import type { Workspace } from '../workspace';
import type { BuiltInGit } from './built-in';
import { Decorations } from './decorations';
import { FamilyEntry } from './entry';
import { openOfferOnSight } from './offer';

/** Keeps an entry for each family. A repository without submodules is left to the editor's own Git, if that shows it. */
export class SourceControls {
  readonly entries = new Map<LiveNode, FamilyEntry>();
  private readonly painting = new Batch(30, () => this.paint(), 200);
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly workspace: Workspace,
    private readonly builtIn: BuiltInGit,
  ) {
    const request = (): void => this.painting.request();
    this.subscriptions = vscode.Disposable.from(
      this.painting,
      new Decorations(workspace, builtIn),
      openOfferOnSight(),
      workspace.onDidChangeRoots(request),
      workspace.onDidChangeNode(request),
      builtIn.onDidChange(request),
    );
  }

  private paint(): void {
    const { workspace, builtIn, entries } = this;
    const wanted = workspace.roots.filter(
      (root) => root.status && (root.children.length > 0 || !builtIn.shows(root)),
    );
    // One that cannot be read for a moment keeps its message.
    for (const [root, entry] of entries)
      if (!workspace.roots.includes(root) || (root.status && !wanted.includes(root))) {
        entry.control.dispose();
        entries.delete(root);
      }
    for (const root of wanted) {
      const entry = entries.get(root) ?? new FamilyEntry(root, workspace, builtIn);
      entries.set(root, entry);
      // The badge adds up all entries, so a file must count only once.
      entry.paint((node) => !builtIn.shows(node));
    }
  }

  async suggest({ workTree }: Checkout): Promise<void> {
    for (const [root, entry] of this.entries) if (root.location === workTree) await entry.suggestion.offer();
  }

  /** The box that holds this message, if one does. */
  sourceOf({ workTree }: Checkout, message: string): MessageSource | undefined {
    const [, entry] = [...this.entries].find(([root]) => root.location === workTree) ?? [];
    const read = (): string => entry?.control.inputBox.value.trim() ?? '';
    return entry && read() === message ? read : undefined;
  }

  /** Empties the box whose message has been committed. */
  committed({ workTree }: Checkout, message: string): void {
    for (const [root, { control }] of this.entries)
      if (root.location === workTree && control.inputBox.value.trim() === message)
        control.inputBox.value = '';
  }

  dispose(): void {
    this.subscriptions.dispose();
    for (const { control } of this.entries.values()) control.dispose();
  }
}
