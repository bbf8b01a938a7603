// The editor's own Git: which repositories it shows, and keeping its entries for submodules out of Source Control.
import * as vscode from 'vscode';
import { listOf } from '../../base/words';
import type { LiveNode } from '../../family/live';
import { parentsFirst } from '../../family/walk';
import type { Environment } from '../../process/environment';
import { Batch } from '../batch';
import { notify } from '../reports';
import { setContext } from '../settings';
import type { Workspace } from '../workspace';

interface GitRepository {
  readonly rootUri: vscode.Uri;
  readonly onDidCommit?: vscode.Event<void>;
}

/** The part of its API that we use. `env` carries the editor's password prompt. */
export interface GitApi {
  readonly git: { readonly path: string; readonly env?: Environment };
  readonly repositories: readonly GitRepository[];
  readonly onDidOpenRepository: vscode.Event<GitRepository>;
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
  /** It has entries for a family, and the user has not said yet what becomes of them. */
  isOffering = false;

  constructor(
    private readonly api: GitApi | undefined,
    private readonly workspace: Workspace,
    private readonly state: vscode.Memento,
  ) {
    const notice = (): void => {
      this.changed.fire();
      this.tidying.request();
    };
    // The listener goes with its repository.
    const watchCommits = ({ rootUri, onDidCommit }: GitRepository): void =>
      void onDidCommit?.(() => this.tellLeftBehind(workspace.locationOf(rootUri)));
    this.subscriptions = vscode.Disposable.from(
      this.changed,
      this.tidying,
      workspace.onDidChangeNode(({ event }) => event === 'listed' && this.tidying.request()),
      ...(api
        ? [
            api.onDidOpenRepository(notice),
            api.onDidCloseRepository(notice),
            api.onDidOpenRepository(watchCommits),
          ]
        : []),
    );
    setContext('hidesGitEntries', this.stored?.isHiding);
    api?.repositories.forEach(watchCommits);
  }

  /** Git's Commit button takes one repository alone, although the list beside it shows more as staged. */
  private async tellLeftBehind(location: string): Promise<void> {
    const node = this.workspace.nodeAt(location);
    if (node?.location !== location) return;
    await node.read('family');
    const left = parentsFirst(node)
      .slice(1)
      .filter(({ changes }) => changes.some(({ staged }) => staged))
      .map((below) => this.workspace.labelOf(below.location));
    if (left.length > 0)
      notify(
        vscode.window.showWarningMessage,
        `Git's Commit took ${this.workspace.labelOf(location)} alone. What is staged in ${listOf(left, 3)} is not committed.`,
        [{ title: 'Commit the Rest…', command: 'commit', args: { repository: location } }],
      );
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
    this.setOffering(false);
    const isTop = (location: string): boolean =>
      this.workspace.roots.some((root) => root.location === location);
    for (const location of closed.filter((one) => !isHiding || (!hidesTops && isTop(one))))
      await this.api?.openRepository(this.workspace.uriOf(location));
    if (isHiding) await this.tidy();
  }

  private setOffering(isOffering: boolean): void {
    if (isOffering === this.isOffering) return;
    this.isOffering = isOffering;
    setContext('offersOneList', isOffering);
    this.changed.fire();
  }

  private async tidy(): Promise<void> {
    const { workspace, stored } = this;
    const entries = this.locations.filter((location) =>
      workspace.nodes.some(
        (node) =>
          node.location === location &&
          (node.parent ?? ((stored?.hidesTops ?? !stored) && node.children.length > 0)),
      ),
    );
    if (!stored) return this.setOffering(entries.length > 0);
    if (entries.length === 0 || !stored.isHiding) return;
    await this.state.update(key, { ...stored, closed: [...new Set([...stored.closed, ...entries])] });
    for (const location of entries)
      if (this.locations.includes(location))
        await vscode.commands.executeCommand('git.close', workspace.uriOf(location));
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}
