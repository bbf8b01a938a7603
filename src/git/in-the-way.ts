// What a move from one tree to another would overwrite or delete in one repository.
import { readdir } from 'node:fs/promises';
import { basename } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { diskPath } from '../disk/content';
import { lstatIfPresent } from '../disk/files';
import { decodeName } from '../disk/names';
import { foldersAbove } from '../disk/paths';
import { PathSet } from '../disk/same-place';
import { type Entry, isBlob, isSameEntry, modes } from './objects';
import type { Change } from './status';
import type { PathChange } from './tree-diff';

/** To ask whether a path is free for anything at all. */
export const anyFile: Entry = { mode: modes.file, id: '' };

/** Untracked and ignored files, and whatever a submodule's folder holds, where `changes` would write. */
export async function listBlockingPaths(
  folder: string,
  changes: readonly PathChange[],
  /** Whether what is at a path will have gone by then. */
  isLeaving?: (path: string) => Promise<boolean>,
): Promise<string[]> {
  const tracked = new PathSet(
    folder,
    changes.filter(({ before }) => isBlob(before)).map(({ path }) => path),
  );
  const kinds = new Map<string, Promise<'nothing' | 'folder' | 'file'>>();
  const kindAt = (path: string): Promise<'nothing' | 'folder' | 'file'> => {
    const kind =
      kinds.get(path) ??
      lstatIfPresent(diskPath(folder, path)).then(async (stats) => {
        if (!stats || (await isLeaving?.(path))) return 'nothing';
        return stats.isDirectory() ? 'folder' : (await tracked.has(path)) ? 'nothing' : 'file';
      });
    kinds.set(path, kind);
    return kind;
  };
  const contentsOf = async (path: string): Promise<string[]> => {
    const kind = await kindAt(path);
    if (kind === 'nothing') return [];
    if (kind === 'file' || basename(path) === '.git') return [path];
    const names = await readdir(diskPath(folder, path), 'buffer');
    return (await mapLimited(names, (name) => contentsOf(`${path}/${decodeName(name)}`))).flat();
  };
  const lists = await mapLimited(changes, async ({ path, after }) => {
    if (!after) return [];
    for (const above of foldersAbove(path)) if ((await kindAt(above)) !== 'folder') return contentsOf(above);
    // Git leaves the folder of a submodule as it finds it.
    return after.mode === modes.gitlink && (await kindAt(path)) === 'folder' ? [] : contentsOf(path);
  });
  return [...new Set(lists.flat())].sort();
}

/** How the user's own changes meet those of a move. */
interface Overlap {
  /** Edited, staged or conflicted where the move would write. */
  readonly inTheWay: readonly string[];
  /** Staged already just as the move would leave them. */
  readonly anticipated: readonly PathChange[];
  /** Deleted on disk, which stops no move. */
  readonly absent: readonly string[];
}

export function meetLocalChanges(changes: readonly PathChange[], local: readonly Change[]): Overlap {
  const byPath = new Map(changes.map((change) => [change.path, change]));
  const written = changes.filter(({ after }) => after).map(({ path }) => path);
  const [files, folders] = [new Set(written), new Set(written.flatMap(foldersAbove))];
  const [inTheWay, anticipated, absent]: [string[], PathChange[], string[]] = [[], [], []];
  const meetStaged = (path: string, staged: Entry | undefined): void => {
    const change = byPath.get(path);
    if (change && isSameEntry(change.after, staged)) anticipated.push(change);
    else if (change ?? (staged && (folders.has(path) || foldersAbove(path).some((one) => files.has(one)))))
      inTheWay.push(path);
  };
  for (const { path, from, staged, unstaged, inIndex, isSubmodule } of local) {
    if (from !== undefined) meetStaged(from, undefined);
    if (unstaged === 'conflicted') inTheWay.push(path);
    else if (staged) meetStaged(path, inIndex);
    else if (!byPath.has(path) || isSubmodule || unstaged === 'untracked') continue;
    else (unstaged === 'deleted' ? absent : inTheWay).push(path);
  }
  return { inTheWay, anticipated, absent };
}

/** What `git reset --hard` would write, as a stash and an autostash run it. */
export const changesBackToHead = (local: readonly Change[]): PathChange[] =>
  local.flatMap(({ path, from, staged, unstaged, isSubmodule, inHead, inIndex }): PathChange[] => {
    if (unstaged === 'untracked' || (isSubmodule && !staged)) return [];
    if (from !== undefined)
      return [
        { path, before: inIndex },
        { path: from, after: inHead },
      ];
    // A file that has only left the index is stashed with the rest.
    return [{ path, before: inIndex ?? (isBlob(inHead) ? inHead : undefined), after: inHead }];
  });
