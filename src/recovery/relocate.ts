// A record names places as they were. Since then the family may have been moved or copied, a submodule may have
// moved, and another repository may have taken its place. So each repository is known by a mark of its own.
import { mapLimited } from '../base/concurrency';
import { readIfPresent } from '../disk/files';
import { FolderLocks } from '../disk/locks';
import { afterRename, isInside } from '../disk/paths';
import { writeDurably } from '../disk/writes';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import { isLinked } from '../git/links';
import { type Checkout, openGitDir, ownFolder, placeOf, type Repository } from '../git/repository';
import { newId } from './json-files';
import type { ActionRecord } from './record';

const readMark = async (repository: Repository): Promise<string | undefined> =>
  (await readIfPresent(ownFolder(repository, 'mark')))?.toString();

const marking = new FolderLocks();

export async function markOf(repository: Repository): Promise<string> {
  const file = ownFolder(repository, 'mark');
  const make = async (): Promise<string> => {
    const mark = newId();
    await writeDurably(file, mark);
    return mark;
  };
  return (
    (await readMark(repository)) ?? marking.holding(file, async () => (await readMark(repository)) ?? make())
  );
}

/** The family is searched only if the repository is not at `gitDir`, or is no longer checked out at `workTree`. */
export async function findMarked(
  top: Checkout,
  mark: string,
  gitDir: string,
  workTree?: string,
): Promise<Repository | undefined> {
  const there = await openGitDir(top, gitDir);
  const isThere = there && (await readMark(there)) === mark;
  if (isThere && (workTree === undefined || (await isLinked({ workTree, gitDir }))))
    return { ...there, workTree };
  for (const { repository } of await listStored(topOf(top)).catch(() => []))
    if (isThere ? repository.gitDir === gitDir : (await readMark(repository)) === mark) return repository;
  return isThere ? there : undefined;
}

const pathFields = new Set(['gitDir', 'commonDir', 'workTree', 'folder', 'within', 'saved']);

/** Gives every path the place that the innermost of these folders has gone to. */
function withFoldersMoved<T>(data: T, moves: readonly (readonly [from?: string, to?: string])[]): T {
  const known = moves.flatMap(([from, to]) => (from === undefined || to === undefined ? [] : { from, to }));
  if (known.every(({ from, to }) => from === to)) return data;
  known.sort((a, b) => b.from.length - a.from.length);
  return JSON.parse(JSON.stringify(data), function (this: { kind?: string }, key, value: unknown) {
    const isEnd = (key === 'from' || key === 'to') && (this.kind === 'folder' || this.kind === 'link');
    if (typeof value !== 'string' || !(isEnd || pathFields.has(key) || key === 'repository')) return value;
    const move = known.find(({ from }) => isInside(from, value));
    return move ? afterRename(value, move.from, move.to) : value;
  }) as T;
}

/** Costs no look at the disk. */
export const relocateTop = (record: ActionRecord, top: Checkout): ActionRecord => ({
  ...withFoldersMoved(record, [
    [record.top.workTree, top.workTree],
    [record.top.gitDir, top.gitDir],
    [record.top.commonDir, top.commonDir],
  ]),
  top: placeOf(top),
});

interface Relocated {
  readonly record: ActionRecord;
  /** The git directories that are no longer those of the action's repositories. */
  readonly gone: ReadonlySet<string>;
}

export async function relocate(record: ActionRecord, top: Checkout): Promise<Relocated> {
  const found = await mapLimited(Object.entries(record.repositories), async ([mark, then]) => ({
    then,
    now: await findMarked(top, mark, then.gitDir, then.workTree),
  }));
  const moves = found.flatMap(({ then, now }) => [
    [then.gitDir, now?.gitDir] as const,
    [then.workTree, now?.workTree] as const,
  ]);
  const moved = withFoldersMoved(record, [...moves, [top.gitDir, top.gitDir]]);
  const gitDirs = Object.values(moved.repositories).map(({ gitDir }) => gitDir);
  return { record: moved, gone: new Set(gitDirs.filter((_, at) => !found[at]?.now)) };
}
