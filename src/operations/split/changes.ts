// All that a commit changes, through its pins, and which of it the user has chosen.
import { isAbsolute, posix } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import type { GivenValues } from '../../catalog/fields';
import { foldersAbove, gitPath } from '../../disk/paths';
import type { Member } from '../../family/member';
import type { Sides } from '../../git/diff';
import { describeCommit } from '../../git/history';
import { checkCommits, emptyTree, type Entry, isSameEntry } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { diffTrees, isPin, type PathChange, pinOf } from '../../git/tree-diff';
import { applyChoices, wholeHunk } from '../../hunks/apply';
import { bringsOwnWork } from '../../rewriting/decision';
import { isPinMove, listPinned } from '../../rewriting/pins';
import { chooseHunk, compareLines, storeLines } from '../hunks';

/** One repository's change from `base`, which a first commit lacks, to `tip`. */
export interface Level {
  readonly member: Member<Checkout>;
  /** Its path from where the split begins, with a slash, or empty. */
  readonly prefix: string;
  readonly base?: string;
  readonly tip: string;
  /** `inner` is absent for a file, and for a pin that cannot be cut. */
  readonly changes: readonly (PathChange & { readonly inner?: Level })[];
}

export async function readLevel(
  member: Member<Checkout>,
  base: string | undefined,
  tip: string,
  prefix = '',
): Promise<Level> {
  const { repository } = member;
  const all = await diffTrees(repository, base ?? (await emptyTree(repository)), tip);
  const pinned = all.some(isPinMove) ? await listPinned(member, tip) : [];
  const changes = await mapLimited(all, async (change) => {
    const [one, from] = [pinned.find(({ path }) => path === change.path), pinOf(change.before)];
    if (!one || from === undefined) return change;
    const presences = await checkCommits(one.member.repository, [from, one.pin]);
    if ([...presences.values()].some((presence) => presence !== 'present')) return change;
    const { subject } = await describeCommit(repository, tip);
    if (!(await bringsOwnWork(one.member, from, one.pin, subject))) return change;
    const inner = await readLevel(one.member, from, one.pin, `${prefix}${change.path}/`);
    return inner.changes.length > 0 ? { ...change, inner } : change;
  });
  return { member, prefix, base, tip, changes };
}

/** A file, or a pin that cannot be cut. */
export interface Leaf {
  readonly level: Level;
  readonly change: PathChange;
  /** From where the split begins. */
  readonly path: string;
}

export const leavesOf = (level: Level): Leaf[] =>
  level.changes.flatMap((change) =>
    change.inner ? leavesOf(change.inner) : { level, change, path: level.prefix + change.path },
  );

export const sidesOf = async ({ member, base, tip }: Level): Promise<Sides> => ({
  revision: base ?? (await emptyTree(member.repository)),
  target: tip,
});

export interface Chosen {
  readonly paths: readonly string[];
  /** `line` is in the file as the commit has it. */
  readonly hunks?: GivenValues['hunks'];
}

/** What the first part has at each chosen path. No entry means that it deletes the file. */
export async function readChosen(
  top: Level,
  { paths, hunks = [] }: Chosen,
): Promise<Map<string, Entry | undefined>> {
  const leaves = leavesOf(top);
  const spell = (path: string): string =>
    isAbsolute(path)
      ? gitPath(top.member.location, path) || '.'
      : path && posix.normalize(path).replace(/\/$/, '');
  const unknown = (path: string): Refusal => {
    const closed = leaves.find((leaf) => isPin(leaf.change) && path.startsWith(`${leaf.path}/`));
    return new Refusal(
      closed
        ? `${closed.path} can only go into one part as a whole: the commit adds, removes or bumps it, or its commits are not checked out here. Choose ${closed.path} itself.`
        : `The commit does not change '${path}'. It changes ${listOf(leaves.map((leaf) => leaf.path)) || 'nothing'}.`,
    );
  };
  const entries = new Map<string, Entry | undefined>();
  for (const path of new Set(hunks.map((one) => spell(one.path)))) {
    const leaf = leaves.find((one) => one.path === path);
    if (!leaf) throw unknown(path);
    const { level, change } = leaf;
    const comparison = await compareLines(
      { repository: level.member.repository, path: change.path },
      await sidesOf(level),
    );
    const chosen = new Set(
      hunks.filter((one) => spell(one.path) === path).map((one) => chooseHunk(comparison, one)),
    );
    const { before, after } = change;
    const id = await storeLines(comparison, applyChoices(comparison.diff, [...chosen].map(wholeHunk)));
    entries.set(path, before && after ? { mode: before.mode, id } : after);
  }
  for (const path of paths.map(spell)) {
    const exact = leaves.find((leaf) => leaf.path === path);
    const within = exact
      ? [exact]
      : leaves.filter((leaf) => path === '.' || leaf.path.startsWith(`${path}/`));
    if (within.length === 0) throw unknown(path);
    for (const leaf of within) entries.set(leaf.path, leaf.change.after);
  }
  // A file cannot take the place of a folder, or a folder that of a file, before that is deleted.
  const folders = new Set([...entries].flatMap(([path, entry]) => (entry ? foldersAbove(path) : [])));
  for (const { path, change } of leaves)
    if (!change.after && (folders.has(path) || foldersAbove(path).some((folder) => entries.get(folder))))
      entries.set(path, undefined);
  return entries;
}

export const shareOf = (
  level: Level,
  chosen: ReadonlyMap<string, Entry | undefined>,
): 'none' | 'some' | 'all' => {
  const leaves = leavesOf(level);
  if (!leaves.some(({ path }) => chosen.has(path))) return 'none';
  return leaves.every(({ path, change }) => chosen.has(path) && isSameEntry(chosen.get(path), change.after))
    ? 'all'
    : 'some';
};
