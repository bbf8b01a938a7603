// From a path that a user or another extension gave to the repository it belongs to.
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { exists, listFolder } from '../disk/files';
import { gitPath, isInside, realPathOf } from '../disk/paths';
import { type Checkout, findCheckout, findSuperproject, openCheckout } from '../git/repository';
import { readIndexGitlinks } from '../git/staging';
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

async function holderOf(runner: Runner, location: string): Promise<Checkout> {
  const checkout = await findCheckout(runner, location);
  if (!checkout) throw new Refusal(`${location} is not in a git repository. Choose one that is.`);
  // The empty folder of a submodule lies in its parent's work tree, but the parent is not what was meant.
  const links = checkout.workTree === location ? [] : await readIndexGitlinks(checkout);
  const absent = links.find(({ path }) => isInside(join(checkout.workTree, path), location));
  if (!absent) return checkout;

  throw new Refusal(`The submodule ${absent.path} is not initialised. Update it first.`, [
    updateFix(checkout.workTree, absent.path),
  ]);
}

export async function locateRepository(runner: Runner, path: string): Promise<Checkout> {
  const location = await realPathOf(requireAbsolute(path));
  if (!(await exists(location)))
    throw new Refusal(`${path} does not exist. Check the path, or refresh the view.`);
  return holderOf(runner, location);
}

export async function locateFile(runner: Runner, path: string): Promise<WorkFile> {
  // The file itself may be a link that git tracks.
  const folder = await realPathOf(dirname(requireAbsolute(path)));
  const repository = await holderOf(runner, folder);
  const relative = gitPath(repository.workTree, join(folder, basename(path)));
  if (relative.split('/').includes('.git'))
    throw new Refusal(`${path} belongs to git itself. Choose a file in the work tree.`);
  return { repository, path: relative };
}

/** The repository as a submodule of the one around it, if it is one. */
export async function placeInFamily(checkout: Checkout): Promise<Member<Checkout>> {
  const around = await findCheckout(checkout, dirname(checkout.workTree)).catch(() => undefined);
  const parent =
    around && around.workTree !== checkout.workTree ? await findSuperproject(checkout) : undefined;
  const submodule =
    parent && (await listSubmodules(topOf(parent))).find(({ location }) => location === checkout.workTree);
  return submodule ? memberOf(submodule, checkout) : topOf(checkout);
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
      const repository = await find(runner, await realPathOf(location));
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
