// The step that sets index entries. It replaces only the entries that it names as its start.
import { mapLimited } from '../../base/concurrency';
import { Untouched } from '../../base/errors';
import { listOf } from '../../base/words';
import { readContent } from '../../disk/content';
import { type Entry, modes } from '../../git/objects';
import { locationOf, type Place, placeOf, type Repository } from '../../git/repository';
import { type IndexEdit, readEntriesAround } from '../../git/staging';
import { intendToAdd, setEntries } from '../../git/writes';
import { changedMeanwhile, type Staged, type StepOf } from './step';

export const pathsOf = ({ from, to }: Pick<StepOf<'index'>, 'from' | 'to'>): string[] => [
  ...new Set([...from, ...to].map(({ path }) => path)),
];

export function groupByPath<T extends Staged>(entries: readonly T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const entry of entries) groups.set(entry.path, [...(groups.get(entry.path) ?? []), entry]);
  return groups;
}

export const areSameEntries = (some: readonly Staged[] = [], others: readonly Staged[] = []): boolean =>
  some.length === others.length &&
  some.every(({ id, mode, stage = 0 }, at) => {
    const other = others[at];
    return id === other?.id && mode === other.mode && stage === (other.stage ?? 0);
  });

/** The paths at which two lists of entries differ. */
export function listDiffering(from: readonly Staged[], to: readonly Staged[]): string[] {
  const [one, other] = [groupByPath(from), groupByPath(to)];
  return pathsOf({ from, to }).filter((path) => !areSameEntries(one.get(path), other.get(path)));
}

/** From what the index has now, which includes a file or folder that an edit would push out. */
export async function indexStep(
  repository: Repository,
  edits: readonly IndexEdit[],
  intended: ReadonlySet<string> = new Set(),
): Promise<StepOf<'index'>> {
  const now = await readEntriesAround(
    repository,
    edits.map(({ path }) => path),
  );
  const sparse = new Set(now.flatMap((entry) => (entry.sparse ? entry.path : [])));
  const to = [...new Map(edits.map((edit) => [edit.path, edit])).values()].flatMap(({ path, entry }) =>
    entry ? { path, mode: entry.mode, id: entry.id, sparse: sparse.has(path) } : [],
  );
  const from = now.map((entry) => (intended.has(entry.path) ? { ...entry, isIntended: true } : entry));
  return { kind: 'index', at: placeOf(repository), from, to };
}

/** For one path whose entry the caller has read already. */
export function entryStep(
  repository: Place,
  path: string,
  from: (Entry & { readonly sparse?: boolean }) | undefined,
  to: Entry | undefined,
): StepOf<'index'> {
  const side = (entry: Entry | undefined): Staged[] =>
    entry ? [{ path, mode: entry.mode, id: entry.id, sparse: from?.sparse }] : [];
  return { kind: 'index', at: placeOf(repository), from: side(from), to: side(to) };
}

export function pinStep(parent: Place, path: string, from?: string, to?: string): StepOf<'index'> {
  const [before, after] = [from, to].map((id) =>
    id === undefined ? undefined : { mode: modes.gitlink, id },
  );
  return entryStep(parent, path, before, after);
}

async function write(repository: Repository, from: readonly Staged[], to: readonly Staged[]): Promise<void> {
  await setEntries(
    repository,
    from,
    to.filter(({ isIntended }) => !isIntended),
  );
  const intended = await mapLimited(
    to.filter(({ isIntended }) => isIntended),
    async ({ path }) => ((await readContent(locationOf(repository), path)) ? [path] : []),
  );
  await intendToAdd(repository, intended.flat());
}

export async function replaceEntries(repository: Repository, step: StepOf<'index'>): Promise<void> {
  const differing = listDiffering(await readEntriesAround(repository, pathsOf(step)), step.from);
  if (differing.length > 0)
    throw new Untouched(
      `What is staged of ${listOf(differing)} is in the way, or has changed just now. Stage or unstage that, and try again.`,
    );
  await write(repository, step.from, step.to);
}

/** Resolves to what was left because it is not as the step left it. */
export async function takeBackEntries(
  repository: Repository,
  step: StepOf<'index'>,
): Promise<string | undefined> {
  const now = await readEntriesAround(repository, pathsOf(step));
  const [written, others] = [listDiffering(now, step.from), new Set(listDiffering(now, step.to))];
  const own = new Set(written.filter((path) => !others.has(path)));
  const isOwn = ({ path }: Staged): boolean => own.has(path);
  await write(repository, now.filter(isOwn), step.from.filter(isOwn));
  const left = written.filter((path) => others.has(path));
  return left.length > 0 ? changedMeanwhile(listOf(left)) : undefined;
}
