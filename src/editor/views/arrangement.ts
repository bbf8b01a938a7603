// Where a repository's submodules stand in the tree. Pure.

/** So many rows are in sight at once, and keep their order. */
const few = 12;

export interface Placed {
  readonly path: string;
  readonly standing: 'attention' | 'clean' | 'uninitialised';
}

interface Arrangement<T> {
  /** Each has a row of its own. */
  readonly rows: readonly T[];
  readonly folders: ReadonlyMap<string, readonly T[]>;
  /** They share one row. */
  readonly uninitialised: readonly T[];
}

/** In a large family, what needs attention comes first, and the rest goes by its first folder. */
export function arrange<T extends Placed>(submodules: readonly T[]): Arrangement<T> {
  const absent = submodules.filter(({ standing }) => standing === 'uninitialised');
  const uninitialised = absent.length > 1 ? absent : [];
  const present = submodules.filter(({ standing }) => standing !== 'uninitialised' || absent.length === 1);
  if (present.length <= few) return { rows: present, folders: new Map(), uninitialised };
  const byFolder = new Map<string, T[]>();
  const folderOf = ({ path }: T): string => path.slice(0, Math.max(0, path.indexOf('/')));
  for (const one of present.filter(({ standing }) => standing !== 'attention')) {
    const group = byFolder.get(folderOf(one)) ?? [];
    group.push(one);
    byFolder.set(folderOf(one), group);
  }
  const folders = new Map([...byFolder].filter(([folder, group]) => folder !== '' && group.length > 1));
  const loose = present.filter((one) => one.standing !== 'attention' && !folders.has(folderOf(one)));
  return {
    rows: [...present.filter(({ standing }) => standing === 'attention'), ...loose],
    folders,
    uninitialised,
  };
}
