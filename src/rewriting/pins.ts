// Pins in the commits of a rewrite. Git merges only the files: what becomes of a pin is in the ledger.
import { mapLimited } from '../base/concurrency';
import { readGitmodulesAt } from '../family/gitmodules';
import { type Member, populatedMember } from '../family/member';
import { listSubmodules, nameGitlink } from '../family/submodules';
import { runCached } from '../git/facts';
import { mergeTrees, type ThreeWay } from '../git/merge';
import { isGitlink, modes, readTreePins } from '../git/objects';
import type { Checkout, Repository } from '../git/repository';
import { writeTreeWith } from '../git/staging';
import { diffTrees, isPin, type PathChange } from '../git/tree-diff';

export const isPinMove = ({ before, after }: PathChange): boolean => isGitlink(before) && isGitlink(after);

export const withPins = async (
  repository: Repository,
  tree: string,
  pins: readonly (readonly [path: string, id: string])[],
): Promise<string> =>
  pins.length === 0
    ? tree
    : writeTreeWith(
        repository,
        tree,
        pins.map(([path, id]) => ({ path, entry: { mode: modes.gitlink, id } })),
      );

/** The pins that the change from `base` to `theirs` moves, and that `ours` has at the same path. */
export async function listPinMoves(
  repository: Repository,
  sides: ThreeWay,
): Promise<(ThreeWay & { path: string })[]> {
  const moves = (await diffTrees(repository, sides.base, sides.theirs)).filter(isPinMove);
  const pins = moves.length > 0 ? await readTreePins(repository, sides.ours) : new Map<string, string>();
  return moves.flatMap(({ path, before, after }) => {
    const ours = pins.get(path);
    return ours && before && after ? { path, base: before.id, ours, theirs: after.id } : [];
  });
}

/** Whether two commits have different repositories at a path, whose pins then have nothing to do with each other. */
export async function areOtherRepositories(
  repository: Repository,
  path: string,
  commits: readonly [string, string],
): Promise<boolean> {
  const [one, other] = await mapLimited(commits, async (commit) =>
    (await readGitmodulesAt(repository, commit)).byPath.get(path),
  );
  // A new name alone is a rename, and a new URL alone a move to another server.
  return one !== undefined && other !== undefined && one.name !== other.name && one.url !== other.url;
}

/** Git's merge of all but those pins, which stay as `ours` has them. Yields nothing if there is a conflict. */
export async function mergeFilesOf(repository: Repository, sides: ThreeWay): Promise<string | undefined> {
  const [changes, moves] = [
    await diffTrees(repository, sides.base, sides.theirs),
    await listPinMoves(repository, sides),
  ];
  if (changes.length === moves.length) return treeIdOf(repository, sides.ours);
  const theirs = await withPins(
    repository,
    sides.theirs,
    moves.map(({ path, base }) => [path, base]),
  );
  return sides.ours === sides.base
    ? treeIdOf(repository, theirs)
    : mergeTrees(repository, { ...sides, theirs });
}

/** The tree of `base` with only what `theirs` does to submodules. That is what is left once upstream has its files. */
export async function withoutFiles(repository: Repository, base: string, theirs: string): Promise<string> {
  const changes = await diffTrees(repository, base, theirs);
  const addsOrRemoves = changes.some((change) => isPin(change) && !isPinMove(change));
  const edits = changes
    .filter((change) => isPin(change) || (addsOrRemoves && change.path === '.gitmodules'))
    .map(({ path, after }) => ({ path, entry: after }));
  return edits.length > 0 ? writeTreeWith(repository, base, edits) : treeIdOf(repository, base);
}

export async function treeIdOf(repository: Repository, id: string): Promise<string> {
  return (await runCached(repository, [id], ['rev-parse', `${id}^{tree}`])).stdout.toString().trim();
}

/** A submodule that is checked out, and how one commit of its parent has it. */
export interface Pinned {
  readonly member: Member<Checkout>;
  readonly path: string;
  readonly pin: string;
}

/** They go by name, so one that has moved is found, and one repository that is here twice is not mixed up. */
export async function listPinned(parent: Member, commit: string): Promise<Pinned[]> {
  const pins = await readTreePins(parent.repository, commit);
  if (pins.size === 0) return [];
  const [gitmodules, today] = await Promise.all([
    readGitmodulesAt(parent.repository, commit),
    listSubmodules(parent),
  ]);
  const byName = new Map(today.map((submodule) => [submodule.name, populatedMember(submodule)]));
  return [...pins].flatMap(([path, pin]) => {
    const member = byName.get(nameGitlink(gitmodules, path, pin).name);
    return member ? { member, path, pin } : [];
  });
}

/** What a commit of its parent pins of this submodule. */
export async function pinAt({ submodule }: Member, commit: string | undefined): Promise<string | undefined> {
  if (!submodule || commit === undefined) return undefined;
  const { repository } = submodule.parent;
  const [pins, { declarations }] = await Promise.all([
    readTreePins(repository, commit),
    readGitmodulesAt(repository, commit),
  ]);
  return pins.get(declarations.findLast(({ name }) => name === submodule.name)?.path ?? submodule.name);
}

/** A submodule's commits that came with a commit of its parent. */
export interface Brought extends Pinned {
  readonly base: string;
}

/** Those of the pins that a commit moves whose submodules are checked out. */
export async function listBrought(
  parent: Member,
  { id, parents: [first] }: { id: string; parents: readonly string[] },
): Promise<Brought[]> {
  const changes = first === undefined ? [] : await diffTrees(parent.repository, first, id);
  const paths = new Set(changes.flatMap(({ path, after }) => (isGitlink(after) ? path : [])));
  const pinned = paths.size > 0 ? (await listPinned(parent, id)).filter(({ path }) => paths.has(path)) : [];
  const lists = await mapLimited(pinned, async (one) => {
    const base = await pinAt(one.member, first);
    return base === undefined || base === one.pin ? [] : [{ ...one, base }];
  });
  return lists.flat();
}
