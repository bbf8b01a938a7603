// Stored versions of files, served as bytes so that the editor decodes them as it does the file itself.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { exists, stampOf } from '../../disk/files';
import {
  type Entry,
  modes,
  readBlob,
  readBlobAsCheckedOut,
  readTreeEntry,
  resolveRevision,
} from '../../git/objects';
import { type Place, placeOf, type Repository } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { nothing } from '../../hunks/lines';
import { readAsShown, saveStaged } from '../../operations/hunks/staged-text';
import type { Git } from '../../process/git';
import { memo } from '../../process/memo';
import { FlatFileSystem, refuse } from './flat-file-system';

export const versionScheme = 'superproject';

interface InRepository {
  readonly at: Place;
  readonly path: string;
  /** A side of the staged diff. Its index version can be typed in. */
  readonly isStaged?: boolean;
}

/** `absent` stands in for a file that is deleted on disk. `text` is a report's output. */
export type Version =
  | (InRepository & { readonly kind: 'index' | 'absent' })
  | (InRepository & { readonly kind: 'revision'; readonly revision: string })
  | (InRepository & { readonly kind: 'blob'; readonly entry?: Entry })
  /** A staged version has a copy only if no commit had it. */
  | {
      readonly kind: 'saved';
      readonly file?: string;
      readonly blob?: { readonly at: Place; readonly id: string };
    }
  | { readonly kind: 'text'; readonly text: string };

const isEditable = (version: Version | undefined): version is InRepository & Version =>
  version?.kind === 'index' && version.isStaged === true;

export const versionUri = (file: vscode.Uri, version: Version): vscode.Uri =>
  file.with({ scheme: versionScheme, query: JSON.stringify(version) });

export const versionOf = (uri: vscode.Uri): Version | undefined =>
  uri.scheme === versionScheme ? (JSON.parse(uri.query) as Version) : undefined;

export class VersionProvider extends FlatFileSystem implements vscode.FileSystemProvider {
  private readonly changed = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  readonly onDidChangeFile = this.changed.event;
  /** The editor reloads a document only if its time stamp has grown. */
  private readonly served = new Map<string, { id: string | undefined; mtime: number }>();

  /** The blob that each staged version was read from. */
  private readonly loaded = new Map<string, string | undefined>();

  constructor(
    private readonly git: Git,
    private readonly onSaved: (workTree: string) => void,
  ) {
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
      if (!version || !('at' in version) || version.at.workTree !== workTree) return;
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
    const permissions =
      id !== undefined && isEditable(versionOf(uri)) ? undefined : vscode.FilePermission.Readonly;
    return { type: vscode.FileType.File, ctime: 0, mtime, size: 0, permissions };
  }

  async readFile(uri: vscode.Uri): Promise<Uint8Array> {
    const version = versionOf(uri);
    if (version?.kind === 'saved') {
      const { file, blob } = version;
      if (blob && !(await exists(file ?? ''))) return readBlob({ git: this.git, ...blob.at }, blob.id);
      return file === undefined ? nothing : readFile(file);
    }
    if (version?.kind === 'text') return Buffer.from(version.text);
    const blob = await this.findBlob(uri);
    const isTypedIn = vscode.workspace.textDocuments.some(
      (one) => one.isDirty && String(one.uri) === String(uri),
    );
    if (isEditable(version) && !isTypedIn) this.loaded.set(String(uri), blob?.id);
    if (!blob) return nothing;
    const { repository, id, path, mode } = blob;
    if (mode === modes.gitlink) return Buffer.from(`Submodule at ${id}\n`);
    // The sides of a conflict become the file, so they have its line ends.
    if (version?.kind === 'blob') return readBlobAsCheckedOut(repository, id, path);
    return (await readAsShown(repository, path, blob, version?.isStaged)).bytes;
  }

  async writeFile(uri: vscode.Uri, content: Uint8Array): Promise<void> {
    const version = versionOf(uri);
    if (!isEditable(version) || version.at.workTree === undefined) return refuse(uri);
    const repository = {
      ...version.at,
      workTree: version.at.workTree,
      git: this.git,
      priority: 'urgent' as const,
    };
    const { ok, results } = await saveStaged(
      { repository, path: version.path },
      this.loaded.get(String(uri)),
      Buffer.from(content),
    );
    if (!ok) throw new vscode.FileSystemError(results[0]?.message);
    this.loaded.set(String(uri), (await this.findBlob(uri))?.id);
    this.onSaved(repository.workTree);
  }

  private async findBlob(
    uri: vscode.Uri,
  ): Promise<(Entry & { repository: Repository; path: string }) | undefined> {
    const version = versionOf(uri);
    if (!version || !('at' in version) || version.kind === 'absent') return undefined;
    const { path } = version;
    const repository = { ...placeOf(version.at), git: this.git, priority: 'urgent' as const };
    if (version.kind === 'blob') return version.entry && { ...version.entry, repository, path };
    const entry =
      version.kind === 'revision'
        ? await readTreeEntry(repository, await resolveRevision(repository, version.revision, 'tree'), path)
        : await findInIndex(repository, path);
    return entry && { ...entry, repository, path };
  }
}

/** The editor asks three times for each reload. */
async function findInIndex(repository: Repository, path: string): Promise<Entry | undefined> {
  const stamp = `${await stampOf(join(repository.gitDir, 'index'))} ${path}`;
  const entries = await memo(repository.git, `${repository.gitDir}:shown entry`, stamp, () =>
    readIndexEntries(repository, [path]),
  );
  return entries.find(({ stage }) => stage === 0 || stage === 2);
}
