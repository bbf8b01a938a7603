// Stored versions of files, served as bytes so that the editor decodes them as it does the file itself.
import { readFile } from 'node:fs/promises';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { readAttributes } from '../../git/diff';
import {
  type Entry,
  modes,
  readBlob,
  readBlobAsCheckedOut,
  readTreeEntry,
  resolveRevision,
} from '../../git/objects';
import { isCheckout, type Repository } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { nothing } from '../../hunks/lines';
import type { Git } from '../../process/git';
import { type Place, placeOf } from '../../recovery/steps';
import { FlatFileSystem, refuse } from './flat-file-system';

export const versionScheme = 'superproject';

/** `absent` stands in for a file that is deleted on disk. */
export type Version =
  | { readonly kind: 'index' | 'absent'; readonly at: Place; readonly path: string }
  | { readonly kind: 'revision'; readonly at: Place; readonly path: string; readonly revision: string }
  | { readonly kind: 'blob'; readonly at: Place; readonly path: string; readonly entry?: Entry }
  | { readonly kind: 'saved'; readonly file?: string };

export const versionUri = (file: vscode.Uri, version: Version): vscode.Uri =>
  file.with({ scheme: versionScheme, query: JSON.stringify(version) });

export const versionOf = (uri: vscode.Uri): Version | undefined =>
  uri.scheme === versionScheme ? (JSON.parse(uri.query) as Version) : undefined;

export class VersionProvider extends FlatFileSystem implements vscode.FileSystemProvider {
  private readonly changed = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  readonly onDidChangeFile = this.changed.event;
  /** The editor reloads a document only if its time stamp has grown. */
  private readonly served = new Map<string, { id: string | undefined; mtime: number }>();

  constructor(private readonly git: Git) {
    super();
  }

  /** Reloads the open versions that belong to a repository, if they are other blobs now. */
  async refresh(workTree: string): Promise<void> {
    const open = vscode.workspace.textDocuments
      .map(({ uri }) => uri)
      .filter(({ scheme }) => scheme === versionScheme);
    const keys = new Set(open.map(String));
    for (const key of this.served.keys())
      if (!keys.has(key) && this.served.size > 1000) this.served.delete(key);
    await mapLimited(open, async (uri) => {
      const version = versionOf(uri);
      if (!version || version.kind === 'saved' || version.at.workTree !== workTree) return;
      const before = this.served.get(String(uri))?.mtime;
      if ((await this.stat(uri).catch(() => undefined))?.mtime !== before)
        this.changed.fire([{ type: vscode.FileChangeType.Changed, uri }]);
    });
  }

  async stat(uri: vscode.Uri): Promise<vscode.FileStat> {
    const id = (await this.findBlob(uri))?.id;
    const known = this.served.get(String(uri));
    const mtime = known && known.id === id ? known.mtime : Math.max(Date.now(), (known?.mtime ?? 0) + 1);
    this.served.set(String(uri), { id, mtime });
    return { type: vscode.FileType.File, ctime: 0, mtime, size: 0 };
  }

  async readFile(uri: vscode.Uri): Promise<Uint8Array> {
    const version = versionOf(uri);
    if (version?.kind === 'saved') return version.file === undefined ? nothing : readFile(version.file);
    const blob = await this.findBlob(uri);
    if (!blob) return nothing;
    const { repository, id, path, mode } = blob;
    if (mode === modes.gitlink) return Buffer.from(`Submodule at ${id}\n`);
    const { filter, encoding } = isCheckout(repository)
      ? await readAttributes(repository, path)
      : { filter: undefined, encoding: undefined };
    // Showing a diff must not download from Git LFS.
    // The sides of a conflict become the file, so they have its line ends.
    return (filter && filter !== 'lfs') || encoding || (version?.kind === 'blob' && !filter)
      ? readBlobAsCheckedOut(repository, id, path)
      : readBlob(repository, id);
  }

  private async findBlob(
    uri: vscode.Uri,
  ): Promise<(Entry & { repository: Repository; path: string }) | undefined> {
    const version = versionOf(uri);
    if (!version || version.kind === 'saved' || version.kind === 'absent') return undefined;
    const { path } = version;
    const repository = { ...placeOf(version.at), git: this.git, priority: 'urgent' as const };
    if (version.kind === 'blob') return version.entry && { ...version.entry, repository, path };
    const entry =
      version.kind === 'revision'
        ? await readTreeEntry(repository, await resolveRevision(repository, version.revision, 'tree'), path)
        : (await readIndexEntries(repository, [path])).find(({ stage }) => stage === 0 || stage === 2);
    return entry && { ...entry, repository, path };
  }

  writeFile = refuse;
}
