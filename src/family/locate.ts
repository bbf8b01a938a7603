// From a path that a user or another extension gave to the repository it belongs to.
import { basename, dirname, isAbsolute, join, posix, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, Refusal } from '../base/errors';
import { exists, listFolder } from '../disk/files';
import { canonicalPathOf, gitPath, isInside } from '../disk/paths';
import { mayBeSpelledOtherwise, PathSet, spellOnDisk } from '../disk/same-place';
import { type Checkout, findCheckout, isCheckout, openCheckout } from '../git/repository';
import { spellAsGit } from '../git/spelling';
import { readIndexEntries, readIndexGitlinks } from '../git/staging';
import type { Runner } from '../process/git';
import { updateFix } from './fixes';
import { type Member, memberOf, topOf } from './member';
import { listSubmodules } from './submodules';

/** A path in a work tree. The file need not exist. */
export interface WorkFile {
  readonly repository: Checkout;
  readonly path: string;
}

export const locationOfFile = (file: WorkFile): string => join(file.repository.workTree, file.path);

export function requireAbsolute(path: string): string {
  if (!isAbsolute(path)) throw new Refusal(`'${path}' is not an absolute path. Give the full path.`);
  return resolve(path);
}

/** A submodule's folder goes by its parent's spelling of it. */
async function respellCheckout(checkout: Checkout): Promise<Checkout> {
  const { workTree } = checkout;
  const around = (await mayBeSpelledOtherwise(workTree, [workTree])) ? await findAround(checkout) : undefined;
  if (!around) return checkout;
  const parent = await respellCheckout(around);
  const links = (await readIndexGitlinks(parent).catch(ignoreGitError)) ?? [];
  const submodules = new PathSet(
    parent.workTree,
    links.map(({ path }) => path),
  );
  const location = join(parent.workTree, await submodules.respell(gitPath(around.workTree, workTree)));
  return (await openCheckout(checkout, location)) ?? checkout;
}

/** The repository that holds a canonical path, and the way from it to there, as git spells both. */
async function holderOf(runner: Runner, place: string): Promise<WorkFile> {
  const found = await findCheckout(runner, place);
  if (!found) throw new Refusal(`${place} is not in a git repository. Choose one that is.`);
  const [checkout, way] = [await respellCheckout(found), gitPath(found.workTree, place)];
  const location = join(checkout.workTree, way);
  // The empty folder of a submodule lies in its parent's work tree, but the parent is not what was meant.
  const links = checkout.workTree === location ? [] : await readIndexGitlinks(checkout);
  const absent = links.find(({ path }) => isInside(join(checkout.workTree, path), location));
  if (!absent) return { repository: checkout, path: way };

  throw new Refusal(`The submodule ${absent.path} is not initialised. Update it first.`, [
    updateFix(checkout.workTree, absent.path),
  ]);
}

/** The repository that holds a folder, and the folder's path in it. */
export async function locateFolder(runner: Runner, path: string): Promise<WorkFile> {
  const location = await canonicalPathOf(requireAbsolute(path));
  if (!(await exists(location)))
    throw new Refusal(`${path} does not exist. Check the path, or refresh the view.`);
  return holderOf(runner, location);
}

export const locateRepository = async (runner: Runner, path: string): Promise<Checkout> =>
  (await locateFolder(runner, path)).repository;

export async function locateFile(runner: Runner, given: string): Promise<WorkFile> {
  // The file itself may be a link that git tracks.
  const folder = await canonicalPathOf(dirname(requireAbsolute(given)));
  const { repository, path: way } = await holderOf(runner, folder);
  const onDisk = posix.join(way, basename(await spellOnDisk(join(folder, basename(given)))));
  if (onDisk.split('/').includes('.git'))
    throw new Refusal(`${given} belongs to git itself. Choose a file in the work tree.`);
  // One entry is read much sooner than all the names in a large index.
  const isSure =
    !(await mayBeSpelledOtherwise(repository.workTree, [onDisk])) ||
    (await readIndexEntries(repository, [onDisk])).length > 0;
  const [path = onDisk] = isSure ? [] : await spellAsGit(repository, [onDisk]);
  return { repository, path };
}

const findAround = async (checkout: Checkout): Promise<Checkout | undefined> =>
  dirname(checkout.workTree) === checkout.workTree
    ? undefined
    : findCheckout(checkout, dirname(checkout.workTree)).catch(() => undefined);

/** The repository that has this one as a submodule. */
async function findSuperproject(checkout: Checkout): Promise<Checkout | undefined> {
  const around = await findAround(checkout);
  const links = around && (await readIndexGitlinks(around).catch(ignoreGitError));
  return links?.some(({ path }) => join(around?.workTree ?? '', path) === checkout.workTree)
    ? around
    : undefined;
}

/** The outermost repository of a family. */
export async function findTop(checkout: Checkout): Promise<Checkout> {
  const parent = await findSuperproject(checkout).catch(() => undefined);
  return parent ? findTop(parent) : checkout;
}

/** The repository as a submodule of the one around it, if it is one. */
export async function placeInFamily(checkout: Checkout): Promise<Member<Checkout>> {
  const parent = await findSuperproject(checkout);
  const submodule =
    parent && (await listSubmodules(topOf(parent))).find(({ location }) => location === checkout.workTree);
  return submodule ? memberOf(submodule, checkout) : topOf(checkout);
}

/** The same with all the repositories around it, so that its lineage ends at the outermost. */
export async function placeFromTop(checkout: Checkout): Promise<Member<Checkout>> {
  const { submodule } = await placeInFamily(checkout).catch(() => topOf(checkout));
  if (!submodule || !isCheckout(submodule.parent.repository)) return topOf(checkout);
  return memberOf({ ...submodule, parent: await placeFromTop(submodule.parent.repository) }, checkout);
}

export interface Root {
  readonly location: string;
  readonly repository?: Checkout;
  readonly error?: unknown;
}

/** The repository around each folder, or else those right inside it. One that another already shows is left out. */
export async function findRoots(runner: Runner, folders: readonly string[]): Promise<Root[]> {
  const open = async (location: string, find: typeof findCheckout): Promise<Root[]> => {
    try {
      const found = await find(runner, await canonicalPathOf(location));
      const repository = found && (await respellCheckout(found));
      return repository ? [{ location: repository.workTree, repository }] : [];
    } catch (error) {
      return [{ location, error }];
    }
  };
  const found = await mapLimited(folders, async (folder) => {
    const around = await open(folder, findCheckout);
    if (around.length > 0) return around;
    const inside = await mapLimited(await listFolder(folder), (name) =>
      open(join(folder, name), openCheckout),
    );
    return inside.flat().filter((root) => root.repository);
  });
  const roots = new Map(found.flat().map((root) => [root.location, root]));
  const isShownElsewhere = async (checkout: Checkout): Promise<boolean> => {
    if (![...roots.keys()].some((other) => other !== checkout.workTree && isInside(other, checkout.workTree)))
      return false;
    const parent = await findSuperproject(checkout);
    return parent !== undefined && (roots.has(parent.workTree) || isShownElsewhere(parent));
  };
  const kept = await mapLimited([...roots.values()], async (root) =>
    root.repository && (await isShownElsewhere(root.repository)) ? [] : [root],
  );
  return kept.flat();
}
