// Merges `.gitmodules` entry by entry, where git's merge of lines clashes because two changes are neighbours.
import { isDeepStrictEqual } from 'node:util';
import { type Gitmodules, parseGitmodules } from '../family/gitmodules';
import { clashes } from '../git/records';
import type { Repository } from '../git/repository';
import { clash, mapSides, mergeLines, pickChanged, type Sides } from './merge-lines';

/** The values of each key, by section. */
type Entries = Map<string, Map<string, readonly string[]>>;

/** Yields nothing if the sides disagree, or git does not read in the result just what they call for. */
export async function mergeGitmodules(
  repository: Repository,
  files: Sides<Buffer>,
): Promise<Buffer | undefined> {
  const sides = await Promise.all(mapSides(files, (bytes) => parseGitmodules(repository, bytes)));
  const expected = sides.some(({ problem }) => problem)
    ? undefined
    : mergeEntries(mapSides(sides, entriesOf));
  const text = expected && mergeLines(mapSides(files, (bytes) => bytes.toString('latin1')));
  if (text === undefined) return undefined;
  const bytes = Buffer.from(text, 'latin1');
  const result = await parseGitmodules(repository, bytes);
  const isAsExpected = !result.problem && isDeepStrictEqual(entriesOf(result), expected);
  return isAsExpected && !hasNewOverlap(result, sides) ? bytes : undefined;
}

function entriesOf({ config }: Gitmodules): Entries {
  const entries: Entries = new Map();
  for (const { key } of config.entries) {
    const name = key.slice(0, key.lastIndexOf('.'));
    entries.set(
      name,
      (entries.get(name) ?? new Map<string, readonly string[]>()).set(key, config.getAll(key)),
    );
  }
  return entries;
}

const keysOf = (sides: Sides<ReadonlyMap<string, unknown> | undefined>): string[] =>
  [...new Set(sides.flatMap((side) => [...(side?.keys() ?? [])]))].sort();

function mergeEntries(files: Sides<Entries>): Entries | undefined {
  const merged: Entries = new Map();
  for (const name of keysOf(files)) {
    const sides = mapSides(files, (file) => file.get(name));
    const keys = keysOf(sides);
    // An entry that one side has added or removed is one change, so it does not mix with another.
    if (
      sides.includes(undefined) &&
      pickChanged(sides, (side) => keys.map((key) => side?.get(key))) === clash
    )
      return undefined;
    const entry = new Map<string, readonly string[]>();
    for (const key of keys) {
      const values = pickChanged(mapSides(sides, (side) => side?.get(key)));
      if (values === clash) return undefined;
      if (values) entry.set(key, values);
    }
    if (entry.size > 0) merged.set(name, entry);
  }
  return merged;
}

/** Whether two entries claim one path, or one a path inside the other's, although no side has them both. */
function hasNewOverlap({ declarations }: Gitmodules, [, ...sides]: Sides<Gitmodules>): boolean {
  const [ours = [], theirs = []] = sides.map((side) =>
    declarations.flatMap(({ name, path }) =>
      path === undefined || side.config.get(`submodule.${name}.path`) === path ? [] : path,
    ),
  );
  return ours.some((path) => theirs.some((other) => clashes(path, other)));
}
