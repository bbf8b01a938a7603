// What operations put into the undo journal, and how they offer to undo it.
import { type Fix, Untouched } from '../base/errors';
import { type Entry, modes, readBlob } from '../git/objects';
import type { Head } from '../git/refs';
import { type Checkout, locationOf, type Repository } from '../git/repository';
import { addToIndex, readIndexEntries, withScratchIndex } from '../git/staging';
import { type Change, partlyStaged } from '../git/status';
import { type FileItem, forget, type JournalEntry, type MoveItem, record, type Source } from './journal';
import { newId } from './records';
import type { Place } from './steps';

export const undoFix = (repository: Place, entry: string): Fix => ({
  title: 'Undo',
  command: 'undo',
  args: { repository: locationOf(repository), entry },
});

export function blobSource(repository: Repository, entry: Entry | undefined): Source | undefined {
  if (!entry) return undefined;
  return async () => ({
    bytes: entry.mode === modes.gitlink ? Buffer.from(entry.id) : await readBlob(repository, entry.id),
    mode: parseInt(entry.mode, 8),
  });
}

export const indexItem = (
  { repository, path }: { repository: Repository; path: string },
  before: Entry | undefined,
  after: Entry | undefined,
): FileItem<Source> => ({
  kind: 'index',
  path,
  before: blobSource(repository, before),
  after: blobSource(repository, after),
});

/** Journals, then acts. The entry stays after a failure, unless the action is known not to have begun. */
export async function journaled(
  repository: Repository,
  title: string,
  items: readonly FileItem<Source>[],
  act: () => Promise<void>,
): Promise<JournalEntry> {
  const entry = await record(repository, title, items);
  try {
    await act();
  } catch (error) {
    if (error instanceof Untouched) await forget(entry);
    throw error;
  }
  return entry;
}

/** Stages files as they are on disk. Parts of one action in several repositories share `journalId`. */
export async function stageWhole(
  repository: Checkout,
  changes: readonly Change[],
  title: string,
  journalId = newId(),
): Promise<void> {
  const partial = partlyStaged(changes);
  if (partial.length > 0) {
    const edits = partial.map(({ path, inIndex }) => ({ path, entry: inIndex }));
    const paths = partial.map(({ path }) => path);
    const added = await withScratchIndex(repository, { edits }, async (env) => {
      await addToIndex(repository, paths, env);
      return new Map((await readIndexEntries(repository, paths, env)).map((entry) => [entry.path, entry]));
    });
    await record(
      repository,
      title,
      partial.map(({ path, inIndex }) => indexItem({ repository, path }, inIndex, added.get(path))),
      journalId,
    );
  }
  await addToIndex(
    repository,
    changes.map(({ path }) => path),
  );
}

/** HEAD goes to another commit, and no file changes. */
export const inPlaceMove = (head: Head, commit: string | undefined): MoveItem => ({
  kind: 'move',
  from: head,
  to: { ...head, commit },
  branches: head.branch === undefined ? [] : [{ name: head.branch, from: head.commit, to: commit }],
  keepsFiles: true,
});
