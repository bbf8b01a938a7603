import { basename, join, relative, sep } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../base/concurrency';
import { messageOf } from '../base/errors';
import { canonicalPathOf, gitPath, isInside } from '../disk/paths';
import { foldsCaseAt } from '../disk/same-place';
import { Spellings } from '../disk/spelling';
import { LiveNode, type NodeEvent } from '../family/live';
import { findRoots, placeInFamily, type Root } from '../family/locate';
import { topOf } from '../family/member';
import { parentsFirst } from '../family/walk';
import type { Checkout } from '../git/repository';
import type { Git } from '../process/git';
import { listIgnoredRepositories } from './git-settings';

const placesOf = ({ location, member, submodule }: LiveNode): string[] => [
  location,
  ...[member, submodule?.parent].flatMap((one) =>
    one ? [one.repository.gitDir, one.repository.commonDir] : [],
  ),
];

/** The families of the open folders, as last read. */
export class Workspace {
  roots: readonly LiveNode[] = [];
  private readonly rootsChanged = new vscode.EventEmitter<void>();
  private readonly nodeChanged = new vscode.EventEmitter<{ node: LiveNode; event: NodeEvent }>();
  readonly onDidChangeRoots = this.rootsChanged.event;
  readonly onDidChangeNode = this.nodeChanged.event;
  /** Each open folder as the user spelled it, and its real path. */
  private folders: readonly { readonly spelled: string; readonly real: string }[] = [];
  /** The folders and roots that listeners were last told of. */
  private places?: string;
  private foldsCase = false;
  /** Those of all work trees and git directories. */
  private spellings?: Spellings;
  private finding = Promise.resolve();
  private reading: Promise<unknown> = Promise.resolve();

  constructor(private readonly git: Git) {}

  get nodes(): LiveNode[] {
    return this.roots.flatMap(parentsFirst);
  }

  get tops(): Checkout[] {
    return this.roots.flatMap(({ member }) => (member ? { ...member.repository, priority: undefined } : []));
  }

  /** Resolves once the roots are known. */
  whenFound(): Promise<void> {
    return this.finding;
  }

  /** Resolves once every repository has been read at least once. */
  async whenRead(): Promise<void> {
    await this.finding;
    await this.reading;
  }

  /** Looks for repositories again. Those already known keep what has been read. */
  discover(): Promise<void> {
    const find = async (): Promise<void> => {
      const spelled = (vscode.workspace.workspaceFolders ?? [])
        .filter(({ uri }) => uri.scheme === 'file')
        .map(({ uri }) => uri.fsPath);
      this.folders = await mapLimited(spelled, async (folder) => ({
        spelled: folder,
        real: await canonicalPathOf(folder),
      }));
      const ignored = await mapLimited(listIgnoredRepositories(), canonicalPathOf);
      const found = (await findRoots({ git: this.git, priority: 'background' }, spelled)).filter(
        ({ location }) => !ignored.includes(location),
      );
      const known = this.roots;
      this.roots = await mapLimited(
        found,
        async (root) =>
          known.find(
            ({ location, member }) =>
              location === root.location && member && member.repository.gitDir === root.repository?.gitDir,
          ) ?? this.createRoot(root),
      );
      this.foldsCase = (
        await mapLimited(found, ({ location }) => foldsCaseAt(join(location, '.git')))
      ).includes(true);
      this.spellings = undefined;
      this.reading = Promise.all([
        this.reading,
        ...this.roots
          .filter((root) => root.member && !known.includes(root))
          .map((root) => root.read('family')),
      ]);
      const places = JSON.stringify([this.folders, found.map(({ location }) => location)]);
      if (places !== this.places || this.roots.some((root) => !known.includes(root)))
        this.rootsChanged.fire();
      this.places = places;
    };
    return (this.finding = this.finding.then(find, find));
  }

  private async createRoot({ location, repository, error }: Root): Promise<LiveNode> {
    const member = repository && (await placeInFamily(repository).catch(() => topOf(repository)));
    const root = new LiveNode(location, member, member?.submodule, (node, event) => {
      if (event === 'listed') this.spellings = undefined;
      this.nodeChanged.fire({ node, event });
    });
    if (error) root.error = messageOf(error);
    return root;
  }

  /** The innermost repository that holds a real path. */
  nodeAt(location: string): LiveNode | undefined {
    const holders = this.roots.filter((root) => isInside(root.location, location));
    return holders.sort((a, b) => b.location.length - a.location.length)[0]?.nodeAt(location);
  }

  /** How the user knows a repository: by its path from its root, or a root by its folder's name. */
  labelOf(location: string): string {
    const root = this.roots.find((node) => isInside(node.location, location));
    if (!root) return basename(location);
    const name = this.nameOf(root.location);
    if (root.location === location) return name;
    const path = `${this.roots.length > 1 ? `${name}/` : ''}${gitPath(root.location, location)}`;
    // A submodule that is not checked out is known only by its git directory.
    return path.includes('.git/modules/')
      ? path.replace('.git/modules/', '').replaceAll('/modules/', '/')
      : path;
  }

  /** With as many folders above it as tell it from the other roots. */
  private nameOf(root: string): string {
    const parts = root.split(sep);
    const isShared = (length: number): boolean =>
      this.roots.some(
        ({ location }) => location !== root && location.endsWith(sep + parts.slice(-length).join(sep)),
      );
    return parts.slice(-(parts.findIndex((_, at) => !isShared(at + 1)) + 1)).join('/');
  }

  /** In a folder opened through a link, a file must keep the name that the editor knows it by. */
  uriOf(location: string): vscode.Uri {
    const folder = this.folders.find(({ real }) => isInside(real, location));
    return vscode.Uri.file(folder ? join(folder.spelled, relative(folder.real, location)) : location);
  }

  /** Spelled as the nodes are, whatever the editor or its watcher calls it. */
  locationOf({ fsPath }: vscode.Uri): string {
    const folder = this.folders.find(({ spelled, real }) => spelled !== real && isInside(spelled, fsPath));
    this.spellings ??= new Spellings(this.nodes.flatMap(placesOf), this.foldsCase);
    return this.spellings.respell(folder ? join(folder.real, relative(folder.spelled, fsPath)) : fsPath);
  }

  dispose(): void {
    this.rootsChanged.dispose();
    this.nodeChanged.dispose();
  }
}
