// Which of the checkouts in a repository's work tree is which of the submodules that it is going to have.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { gitPath, isInside } from '../disk/paths';
import { isLeftOut, isRegistered } from '../family/coverage';
import { gitmodulesPath, readGitmodules, readGitmodulesAt } from '../family/gitmodules';
import type { Member, Submodule } from '../family/member';
import { describeGitlinks, type Gitlink, nameGitlink } from '../family/submodules';
import { findCheckoutOf, isEmbedded, isLinked } from '../git/links';
import { hasCommit, isGitlink } from '../git/objects';
import { type Checkout, isCheckout, openCheckout, openGitDir, type Repository } from '../git/repository';
import type { PathChange } from '../git/tree-diff';
import { findNewUrl } from '../remotes/new-url';
import { checkGitDirCanMove } from '../submodules/links';

/** A checkout that is in the parent's work tree now. */
export interface Occupant {
  readonly checkout: Checkout;
  readonly path: string;
  /** The submodule that the parent knows it as. Without one it is a left-over, which is never cleared away. */
  readonly listed?: Submodule;
}

export interface Pair {
  /** Its repository is the occupant, else the git directory under its name, if there is one. */
  readonly submodule: Submodule;
  readonly occupant?: Occupant;
  /** What it was before the parent moved, or what it replaces. Absent if it is new. */
  readonly previous?: Submodule;
  /** Its git directory has to follow a new name. */
  readonly isRenamed: boolean;
}

export interface Layout {
  readonly pairs: readonly Pair[];
  readonly vanished: readonly (Occupant & { readonly listed: Submodule })[];
  /** Submodules that vanish without ever having been checked out. */
  readonly leftOut: readonly Submodule[];
}

/** The submodules that the index will have after `changes`. What is only staged carries over, as in git. */
export async function listSubmodulesAfter(
  member: Member,
  present: readonly Submodule[],
  changes: readonly PathChange[],
  tree: string,
): Promise<readonly Submodule[]> {
  const hasNewEntries = changes.some(({ path }) => path === gitmodulesPath);
  const pins = new Map(present.map(({ path, pin }) => [path, pin]));
  const relevant = changes.filter(({ path, after }) => pins.has(path) || isGitlink(after));
  if (!hasNewEntries && relevant.length === 0) return present;
  for (const { path, after } of relevant) {
    if (after && isGitlink(after)) pins.set(path, after.id);
    else pins.delete(path);
  }
  const { repository } = member;
  const gitmodules = await (hasNewEntries || !isCheckout(repository)
    ? readGitmodulesAt(repository, tree)
    : readGitmodules(repository));
  const byPath = new Map(present.map((submodule) => [submodule.path, submodule]));
  const links = [...pins].map(([path, pin]): Gitlink => {
    const [link, now] = [nameGitlink(gitmodules, path, pin), byPath.get(path)];
    // Conflict markers say nothing about who is who, and a broken folder stays broken.
    if (now && gitmodules.problem) return { ...now, pin };
    return now && !now.repository
      ? { ...link, problem: link.problem ?? (now.name === link.name ? now.problem : undefined) }
      : link;
  });
  return describeGitlinks(member, links);
}

/** `present` are in the index now, and `before` were in it before the parent moved. */
export async function readLayout(
  member: Member,
  { before, present, wanted }: Record<'before' | 'present' | 'wanted', readonly Submodule[]>,
): Promise<Layout> {
  const free = new Set(await listOccupants(before, present));
  const names = new Set(wanted.map(({ name }) => name));
  const byName = new Map([...free].map((occupant) => [nameOf(member, occupant), occupant]));
  const found = new Map(wanted.map((submodule) => [submodule, byName.get(submodule.name)]));
  for (const occupant of found.values()) if (occupant) free.delete(occupant);

  const earlier = new Map(before.map((submodule) => [submodule.name, submodule]));
  const replaced = new Map(before.filter(({ name }) => !names.has(name)).map((one) => [one.path, one]));
  const pairs = await mapLimited(wanted, async (submodule): Promise<Pair> => {
    const named = found.get(submodule);
    const { occupant, stored, problem } = named
      ? { occupant: named }
      : await search(member, submodule, free, !earlier.has(submodule.name));
    const previous = earlier.get(submodule.name) ?? occupant?.listed ?? replaced.get(submodule.path);
    return {
      submodule: {
        ...submodule,
        repository: occupant?.checkout ?? stored,
        problem: submodule.problem ?? problem,
      },
      occupant,
      previous,
      isRenamed:
        !named && occupant !== undefined && !stored && (await needsNewHome(member, occupant, submodule)),
    };
  });
  const kept = new Set(pairs.map(({ previous }) => previous));
  return {
    pairs,
    vanished: [...free].flatMap(({ listed, ...occupant }) => (listed ? { ...occupant, listed } : [])),
    leftOut: before.filter((submodule) => !kept.has(submodule) && isLeftOut(submodule)),
  };
}

/** One for each git directory: a second folder that leads to the same one has no index of its own. */
async function listOccupants(
  before: readonly Submodule[],
  present: readonly Submodule[],
): Promise<Occupant[]> {
  const occupants = new Map<string, Occupant>();
  const wasAt = new Map(before.map((submodule) => [submodule.repository?.gitDir, submodule]));
  for (const submodule of present) {
    const { repository: checkout, path } = submodule;
    if (isCheckout(checkout))
      occupants.set(checkout.gitDir, { checkout, path, listed: wasAt.get(checkout.gitDir) ?? submodule });
  }
  for (const listed of before) {
    const { repository: checkout, parent } = listed;
    if (isCheckout(checkout) && !occupants.has(checkout.gitDir) && (await isLinked(checkout)))
      occupants.set(checkout.gitDir, { checkout, path: gitPath(parent.location, checkout.workTree), listed });
  }
  return [...occupants.values()];
}

const modulesOf = ({ repository }: Member): string => join(repository.gitDir, 'modules');

/** Its git directory tells, since a checkout without recursion changes `.gitmodules` under its feet. */
function nameOf(parent: Member, { checkout: { gitDir }, listed }: Occupant): string | undefined {
  return gitDir !== listed?.home && isInside(modulesOf(parent), gitDir)
    ? gitPath(modulesOf(parent), gitDir)
    : listed?.name;
}

interface Found {
  readonly occupant?: Occupant;
  readonly stored?: Repository;
  readonly problem?: string;
}

/** Looks for a submodule that no checkout has the name of. One that is found is taken out of `free`. */
async function search(
  parent: Member,
  submodule: Submodule,
  free: Set<Occupant>,
  isNew: boolean,
): Promise<Found> {
  const { home, path, location, declaration } = submodule;
  if (submodule.problem) return {};
  const stored = await openGitDir(parent.repository, home);
  const stray = stored && (await findCheckoutOf(stored));
  if (stray && isInside(parent.location, stray.workTree))
    return { stored, occupant: { checkout: stray, path: gitPath(parent.location, stray.workTree) } };
  if (stray)
    return {
      problem: `Its git directory is in use by ${stray.workTree}. Move that folder to ${location}, then run Check Health.`,
    };

  const here = [...free].filter((occupant) => occupant.path === path);
  // Removing a submodule and adding its URL elsewhere is how many people move one.
  const twins = [...free].filter(
    ({ listed }) => declaration?.url !== undefined && listed?.declaration?.url === declaration.url,
  );
  for (const occupant of [...here, ...(twins.length === 1 && isNew && !stored ? twins : [])])
    if ((await isSameRepository(occupant, submodule, stored)) && free.delete(occupant))
      return { occupant, stored };

  // A repository that was there before git knew it as this submodule.
  const checkout =
    here.length > 0 || stored
      ? undefined
      : await openCheckout(parent.repository, location).catch(() => undefined);
  const isAdoptable =
    checkout?.workTree === location && isEmbedded(checkout) && (await hasCommit(checkout, submodule.pin));
  return isAdoptable ? { occupant: { checkout, path } } : { stored };
}

async function isSameRepository(
  { checkout, listed }: Occupant,
  submodule: Submodule,
  stored: Repository | undefined,
): Promise<boolean> {
  const { name, declaration, pin } = submodule;
  if (!declaration) return true;
  // Two names that both have a git directory are two repositories, even from one URL.
  if (stored && listed?.name !== name) return false;
  const isListedSo = listed?.name === name && (await hasCommit(checkout, listed.pin));
  if (isListedSo || (await hasCommit(checkout, pin))) return true;
  if (listed?.name !== name && listed?.declaration?.url === declaration.url) return true;
  return (
    declaration.url !== undefined && (await findNewUrl(submodule, checkout, declaration.url)) === undefined
  );
}

/** Git finds a submodule's git directory by its name. One that has long worked under another is left where it is. */
async function needsNewHome(
  parent: Member,
  { checkout, listed }: Occupant,
  submodule: Submodule,
): Promise<boolean> {
  const isNewName = submodule.declaration && (listed?.name !== submodule.name || !isRegistered(submodule));
  if (
    !isNewName ||
    !isInside(modulesOf(parent), checkout.gitDir) ||
    isInside(submodule.home, checkout.gitDir)
  )
    return false;
  return checkGitDirCanMove(checkout, parent.repository, submodule.home).then(
    () => true,
    () => false,
  );
}
