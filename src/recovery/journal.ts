// What a destructive action replaces, written down before it acts.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { messageOf, Refusal } from '../base/errors';
import type { Content } from '../disk/content';
import { listFolder, lstatIfPresent, writeDurably } from '../disk/files';
import { remove, removeAll } from '../disk/held';
import { type Head, listRefs, moveRefs } from '../git/refs';
import { ownFolder, type Repository } from '../git/repository';
import { newId, readRecord, writeRecord } from './records';

/** Bytes in the entry's folder. */
export interface Saved {
  readonly file: string;
  readonly mode: number;
}

/** A file on disk or in the index. A side is absent where the file was. */
export interface FileItem<Version = Saved> {
  readonly kind: 'file' | 'index';
  readonly path: string;
  readonly before?: Version;
  readonly after?: Version;
}

export type Settings = readonly { readonly key: string; readonly value: string }[];

export interface CommitItem {
  readonly kind: 'commit';
  readonly commit: string;
  /** The deleted branch and its config, if it was one. */
  readonly branch?: string;
  readonly config?: Settings;
  /** Where HEAD went instead. */
  readonly movedTo?: string;
  /** Its message, if it was a stash. */
  readonly stash?: string;
}

/** A removed or deinitialised submodule. Its git directory is still there. */
export interface SubmoduleItem {
  readonly kind: 'submodule';
  readonly path: string;
  readonly name: string;
  readonly pin: string;
  readonly config: Settings;
  /** Its section of `.gitmodules`, if that was removed too. */
  readonly declaration?: Readonly<Record<string, string>>;
  /** The bytes of `.gitmodules` on disk and in the index, in Base64, so that undoing restores them exactly. */
  readonly gitmodules?: Readonly<
    Record<'file' | 'index', { readonly before?: string; readonly after: string }>
  >;
  /** It and the submodules in it that were checked out, from the parent's work tree and git directory. */
  readonly checkouts: readonly { readonly path: string; readonly gitDir: string }[];
}

/** Where a merge, rebase or amend took one repository. */
export interface MoveItem {
  readonly kind: 'move';
  readonly from: Head;
  readonly to: Head;
  readonly branches: readonly { readonly name: string; readonly from?: string; readonly to?: string }[];
  /** It changed no file, so neither does undoing it. */
  readonly keepsFiles?: boolean;
  /** It was itself an undo, which the next one passes over unless it is named. */
  readonly isUndo?: boolean;
}

export type Item<Version = Saved> = FileItem<Version> | CommitItem | SubmoduleItem | MoveItem;

/** Version 2 added the `move` item. An entry without one stays at 1, which earlier releases read. */
const formatVersion = 2;

/** One action's part in one repository. Parts with the same id are undone together. */
export interface JournalEntry {
  readonly repository: Repository;
  readonly id: string;
  readonly time: number;
  readonly title: string;
  readonly items: readonly Item[];
}

/** Loaded one at a time, so that many large files never sit in memory together. */
export type Source = () => Promise<Content | undefined>;

const folderOf = (repository: Repository, id = ''): string => join(ownFolder(repository, 'journal'), id);
const refsOf = (id: string): string => `refs/superproject/undo/${id}`;

/** Where the folder of a removed submodule waits. */
export const keptFolder = (repository: Repository, id: string): string =>
  join(folderOf(repository, id), 'files');

/** What an item keeps from garbage collection. */
function commitsIn(item: Item<unknown>): string[] {
  if (item.kind !== 'move') return item.kind === 'commit' ? [item.commit] : [];
  return [...new Set([item.from.commit, ...item.branches.map(({ from }) => from)])].flatMap((id) => id ?? []);
}

/** When this resolves, all of it is on disk. If it rejects, the action must not happen. */
export async function record(
  repository: Repository,
  title: string,
  drafts: readonly Item<Source>[],
  id = newId(),
): Promise<JournalEntry> {
  const folder = folderOf(repository, id);
  const save = async (file: string, source: Source | undefined): Promise<Saved | undefined> => {
    const content = await source?.();
    if (content) await writeDurably(join(folder, file), content.bytes);
    return content && { file, mode: content.mode };
  };
  try {
    const items = await mapLimited(
      drafts,
      async (draft, at): Promise<Item> => {
        const refs = commitsIn(draft).map((to, nth) => ({
          ref: `${refsOf(id)}/${at}${nth ? `-${nth}` : ''}`,
          to,
        }));
        await moveRefs(repository, refs, title);
        if (draft.kind === 'commit' || draft.kind === 'submodule' || draft.kind === 'move') return draft;
        return {
          ...draft,
          before: await save(`${at}.before`, draft.before),
          after: await save(`${at}.after`, draft.after),
        };
      },
      4,
    );
    const entry = { id, time: Date.now(), title, items };
    await writeRecord(
      join(folder, 'entry.json'),
      entry,
      items.some(({ kind }) => kind === 'move') ? formatVersion : 1,
    );
    return { ...entry, repository };
  } catch (error) {
    await forget({ repository, id, items: drafts }).catch(() => undefined);
    throw new Refusal(
      `Nothing was changed, because the undo journal could not be written: ${messageOf(error)}`,
    );
  }
}

/** Gives an entry other moves from the same commits. Resolves to whether there is one. */
export async function revise(
  repository: Repository,
  id: string,
  items: readonly MoveItem[],
): Promise<boolean> {
  const file = join(folderOf(repository, id), 'entry.json');
  const entry = await readRecord(file, formatVersion);
  if (entry) await writeRecord(file, { ...entry, items }, formatVersion);
  return entry !== undefined;
}

/** Newest first. */
export async function listEntries(repository: Repository): Promise<JournalEntry[]> {
  const ids = (await listFolder(folderOf(repository))).sort().reverse();
  const entries = await mapLimited(ids, (id) =>
    readRecord<Omit<JournalEntry, 'repository'>>(join(folderOf(repository, id), 'entry.json'), formatVersion),
  );
  return entries.flatMap((entry) => (entry ? [{ ...entry, repository }] : []));
}

export const savedPath = (entry: JournalEntry, saved: Saved): string =>
  join(folderOf(entry.repository, entry.id), saved.file);

export async function loadSaved(entry: JournalEntry, saved: Saved | undefined): Promise<Content | undefined> {
  return saved && { bytes: await readFile(savedPath(entry, saved)), mode: saved.mode };
}

export async function forget({
  repository,
  id,
  items,
}: {
  repository: Repository;
  id: string;
  items: readonly Item<unknown>[];
}): Promise<void> {
  // The record goes first, so that a crash never leaves one that lacks its bytes.
  await remove(join(folderOf(repository, id), 'entry.json'));
  await removeAll(folderOf(repository, id));
  const refs = items.some((item) => commitsIn(item).length > 0) ? await listRefs(repository, refsOf(id)) : [];
  await moveRefs(
    repository,
    refs.map(({ name }) => ({ ref: name })),
    'superproject: forget',
  );
}

/** With 0 days nothing expires. Downloads that a killed process left behind go too. */
export async function expireEntries(repository: Repository, days: number, now = Date.now()): Promise<void> {
  if (!(days > 0)) return;
  for (const entry of await listEntries(repository)) {
    if (now - entry.time > days * 86_400_000) await forget(entry);
  }
  const scratch = ownFolder(repository, 'scratch');
  for (const folder of (await listFolder(scratch)).map((name) => join(scratch, name))) {
    if (now - ((await lstatIfPresent(folder))?.mtimeMs ?? now) > days * 86_400_000) await removeAll(folder);
  }
}
