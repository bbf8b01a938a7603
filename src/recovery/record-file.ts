// Writing a record, and the copies and refs that belong to it.
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import PQueue from 'p-queue';
import { mapLimited } from '../base/concurrency';
import { messageOf, Untouched } from '../base/errors';
import type { Content } from '../disk/content';
import { exists, listFolder, lstatIfPresent, readIfPresent } from '../disk/files';
import { append, remove, removeAll, writeDurably } from '../disk/writes';
import { listRefs, readRef } from '../git/refs';
import { type Checkout, ownFolder, type Repository } from '../git/repository';
import { moveRefs } from '../git/writes';
import type { Runner } from '../process/git';
import {
  type ActionRecord,
  journalFolder,
  type Patch,
  patched,
  recordName,
  type Whereabouts,
} from './record';
import { findMarked, markOf } from './relocate';
import type { FileVersion } from './steps/step';

const refsOf = (id: string): string => `refs/superproject/undo/${id}`;

/** An empty file for each stopped action, so that a command finds them without reading the journal. */
export const stoppedFolder = (holder: Repository): string => ownFolder(holder, 'stopped');

export class RecordFile {
  readonly folder: string;
  private readonly writing = new PQueue({ concurrency: 1 });
  private count: number;

  constructor(
    readonly holder: Checkout,
    public record: ActionRecord,
    /** A new record goes to the disk only with its first change, so a command that changes nothing leaves none. */
    public isOnDisk = true,
  ) {
    this.folder = journalFolder(holder, record.id);
    this.count = Object.keys({ ...record.progress, ...record.left }).reduce(
      (most, key) => Math.max(most, Number(key)),
      0,
    );
  }

  /** The refs below this go with the record. */
  get refs(): string {
    return refsOf(this.record.id);
  }

  get runner(): Runner {
    return { git: this.holder.git, priority: this.holder.priority };
  }

  /** Without `isUrgent`, a power cut may lose the line. That is for lines on which no work depends. */
  write(patch: Patch, isUrgent = true): Promise<void> {
    return this.writing.add(async () => {
      const lines = this.isOnDisk ? [patch] : [this.record, patch];
      const text = lines.map((line) => `\n${JSON.stringify(line)}`).join('');
      await this.writingToDisk(() => append(join(this.folder, recordName), text, isUrgent));
      [this.record, this.isOnDisk] = [patched(this.record, patch), true];
    });
  }

  /** Holds in memory at once, and on disk from the first change on. */
  async note(patch: Patch): Promise<void> {
    this.record = patched(this.record, patch);
    if (this.isOnDisk) await this.write(patch, false);
  }

  async setState(state: ActionRecord['state']): Promise<void> {
    const marker = join(stoppedFolder(this.holder), this.record.id);
    if (state !== 'done') await this.writingToDisk(() => append(marker, '', false));
    await this.write({ state }, false);
    if (state === 'done') await remove(marker);
  }

  /** When it was last written, by the disk's clock. No file is newer than a record that is not on disk. */
  async readWriteTime(): Promise<number> {
    return (await lstatIfPresent(join(this.folder, recordName)))?.mtimeMs ?? Infinity;
  }

  /**
   * A disk's clock moves in ticks, behind ours. Once it has passed the record's time, a later edit has a later
   * time. A disk with very long ticks is not waited for.
   */
  async letDiskClockPass(): Promise<void> {
    for (let tries = 0; tries < 50; tries++) {
      if ((await this.readWriteTime()) > this.record.time) return;
      await setTimeout(2);
      await this.write({}, false);
    }
  }

  private writingToDisk(work: () => Promise<void>): Promise<void> {
    return work().catch((error: unknown) => {
      const hasBegun =
        Object.keys(this.record.progress).length + Object.keys(this.record.participants).length;
      throw new Untouched(
        `${hasBegun ? 'It could not go on' : 'Nothing was changed'}, because the undo journal could not be written: ${messageOf(error)}`,
      );
    });
  }

  /** For a transaction, a copy or something left behind. Each is higher than the last. */
  nextNumber(): string {
    return String(++this.count);
  }

  /** A free path in the record's folder. */
  newPath(): string {
    this.record = { ...this.record, keeps: true };
    return join(this.folder, this.nextNumber());
  }

  async save(content: Content | undefined): Promise<FileVersion | undefined> {
    if (!content) return undefined;
    const saved = this.newPath();
    await this.writingToDisk(() => writeDurably(saved, content.bytes));
    return { saved, mode: content.mode };
  }

  blobPath(id: string): string {
    return join(this.folder, `blob-${id}`);
  }

  /** A version that this action has staged is in the record of the later one that replaced it. */
  async findBlob(id: string): Promise<Buffer | undefined> {
    for (const record of [this.record.id, ...(await listFolder(journalFolder(this.holder)))]) {
      const bytes = await readIfPresent(join(journalFolder(this.holder, record), `blob-${id}`));
      if (bytes) return bytes;
    }
    return undefined;
  }

  async saveBlob(id: string, read: () => Promise<Buffer>): Promise<void> {
    if (await exists(this.blobPath(id))) return;
    const bytes = await read();
    await this.writingToDisk(() => writeDurably(this.blobPath(id), bytes));
    this.record = { ...this.record, keeps: true };
  }

  /** Keeps a commit from `git gc` for as long as the record lives. */
  async hold(repository: Repository, commit: string): Promise<void> {
    const ref = `${refsOf(this.record.id)}/${commit}`;
    if ((await readRef(repository, ref)) !== undefined) return;
    await this.write({ keeps: true, repositories: await this.locate(repository, { holds: true }) });
    await moveRefs({ ...repository, withoutHooks: true }, [{ ref, to: commit }], 'superproject');
  }

  async listHeld(repository: Repository): Promise<string[]> {
    return (await listRefs(repository, refsOf(this.record.id))).map(({ id }) => id);
  }

  /** The entry of `repositories` for one as it is now. */
  async locate(repository: Repository, more: Partial<Whereabouts>): Promise<Record<string, Whereabouts>> {
    let mark = '';
    await this.writingToDisk(async () => void (mark = await markOf(repository)));
    return { [mark]: { ...this.record.repositories[mark], gitDir: repository.gitDir, ...more } };
  }

  /** Deletes the record with all that it keeps. */
  async forget(): Promise<void> {
    await this.writing.onIdle();
    const { id, repositories, participants } = this.record;
    await mapLimited(Object.entries(repositories), async ([mark, { gitDir, holds }]) => {
      const repository = holds && (await findMarked(this.holder, mark, gitDir));
      // After an Abort was undone, git notes successors below the refs of the first record.
      for (const prefix of [this.refs, participants[mark]?.replayed?.handed?.refs])
        if (repository && prefix) await releaseCommits(repository, prefix);
    });
    // The record goes before its folder, so that a crash never leaves one that lacks its copies.
    await remove(join(this.folder, recordName));
    await remove(join(stoppedFolder(this.holder), id));
    await removeAll(this.folder);
    this.isOnDisk = false;
  }
}

export async function releaseCommits(repository: Repository, prefix: string): Promise<void> {
  const refs = (await listRefs(repository, prefix)).map(({ name }) => ({ ref: name }));
  await moveRefs({ ...repository, withoutHooks: true }, refs, 'superproject: forget');
}
