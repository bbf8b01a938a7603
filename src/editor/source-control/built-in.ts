// The editor's own Git: which repositories it shows, and keeping its entries for submodules out of Source Control.
import * as vscode from 'vscode';
import type { LiveNode } from '../../family/live';
import type { Environment } from '../../process/environment';
import { Batch } from '../batch';
import { notify } from '../reports';
import { setContext } from '../settings';
import type { Workspace } from '../workspace';

/** The part of its API that we use. `env` carries the editor's password prompt. */
export interface GitApi {
  readonly git: { readonly path: string; readonly env?: Environment };
  readonly repositories: readonly { readonly rootUri: vscode.Uri }[];
  readonly onDidOpenRepository: vscode.Event<unknown>;
  readonly onDidCloseRepository: vscode.Event<unknown>;
  openRepository(root: vscode.Uri): Promise<unknown>;
}

export async function findGitApi(): Promise<GitApi | undefined> {
  try {
    return (
      await vscode.extensions.getExtension<{ getAPI(version: 1): GitApi }>('vscode.git')?.activate()
    )?.getAPI(1);
  } catch {
    // It is disabled, or has found no git itself.
    return undefined;
  }
}

/** In the workspace's storage. It changes no setting: the entries are closed, as by their Close Repository. */
interface Stored {
  readonly version: 1;
  readonly isHiding: boolean;
  /** The entry of a family's top too, and with it the editor's graph and timeline. */
  readonly hidesTops?: boolean;
  readonly closed: readonly string[];
}
const key = 'gitEntries';

export class BuiltInGit {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly tidying = new Batch(300, () => this.tidy());
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly api: GitApi | undefined,
    private readonly workspace: Workspace,
    private readonly state: vscode.Memento,
  ) {
    const notice = (): void => {
      this.changed.fire();
      this.tidying.request();
    };
    this.subscriptions = vscode.Disposable.from(
      this.changed,
      this.tidying,
      workspace.onDidChangeNode(({ event }) => event === 'listed' && this.tidying.request()),
      ...(api ? [api.onDidOpenRepository(notice), api.onDidCloseRepository(notice)] : []),
    );
    setContext('hidesGitEntries', this.stored?.isHiding);
  }

  private get stored(): Stored | undefined {
    return this.state.get<Stored>(key);
  }

  private get locations(): string[] {
    return this.api?.repositories.map(({ rootUri }) => this.workspace.locationOf(rootUri)) ?? [];
  }

  /** Whether it gives the files of this repository their marks and colours. */
  shows({ location }: LiveNode): boolean {
    return this.locations.includes(location);
  }

  async setHiding(isHiding: boolean, hidesTops?: boolean): Promise<void> {
    const { closed = [] } = this.stored ?? {};
    await this.state.update(key, {
      version: 1,
      isHiding,
      hidesTops,
      closed: isHiding ? closed : [],
    } satisfies Stored);
    setContext('hidesGitEntries', isHiding);
    if (isHiding) return this.tidy();
    for (const location of closed) await this.api?.openRepository(this.workspace.uriOf(location));
  }

  private async tidy(): Promise<void> {
    const { workspace, stored } = this;
    const entries = this.locations.filter((location) =>
      workspace.nodes.some(
        (node) =>
          node.location === location && (node.parent ?? (stored?.hidesTops && node.children.length > 0)),
      ),
    );
    if (entries.length === 0 || stored?.isHiding === false) return;
    if (!stored) {
      await this.setHiding(false);
      const message =
        "Superproject lists the changes of all submodules in one entry of Source Control. Hide Git's own entries for them?";
      return notify(vscode.window.showInformationMessage, message, [
        { title: 'Hide Them', command: 'hideGitEntries', args: { parent: false } },
        { title: "Hide the Parent's Too", command: 'hideGitEntries', args: { parent: true } },
      ]);
    }
    await this.state.update(key, { ...stored, closed: [...new Set([...stored.closed, ...entries])] });
    for (const location of entries)
      if (this.locations.includes(location))
        await vscode.commands.executeCommand('git.close', workspace.uriOf(location));
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}
