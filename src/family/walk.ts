import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listFolder, lstatIfPresent } from '../disk/files';
import { type Checkout, openGitDir, type Repository } from '../git/repository';
import { type Member, memberOf, populatedMember, type Submodule } from './member';
import { listSubmodules } from './submodules';

/** A checked-out member, with all its submodules, and the families of those that are checked out. */
export interface Family extends Member<Checkout> {
  readonly submodules: readonly Submodule[];
  readonly children: readonly Family[];
}

export async function readFamily(
  member: Member<Checkout>,
  include: (submodule: Submodule) => boolean = () => true,
): Promise<Family> {
  const submodules = await listSubmodules(member);
  const members = submodules.filter(include).flatMap((submodule) => populatedMember(submodule) ?? []);
  return {
    ...member,
    submodules,
    children: await mapLimited(members, (child) => readFamily(child, include)),
  };
}

export const parentsFirst = <T extends { readonly children: readonly T[] }>(tree: T): T[] => [
  tree,
  ...tree.children.flatMap(parentsFirst),
];

/** Visits each member after all below it, `limit` siblings at a time, and hands it their results. */
export async function leavesFirst<R>(
  family: Family,
  visit: (member: Family, below: R[]) => Promise<R>,
  limit?: number,
): Promise<R> {
  return visit(family, await mapLimited(family.children, (child) => leavesFirst(child, visit, limit), limit));
}

export const isActive = (submodule: Submodule): boolean => submodule.activation === 'active';

/** The git directories that a repository keeps for submodules, but for those in `known`. */
export async function listGitDirs(
  parent: Repository,
  known?: ReadonlySet<string | undefined>,
  folder = join(parent.gitDir, 'modules'),
): Promise<Repository[]> {
  const lists = await mapLimited(await listFolder(folder), async (name) => {
    const path = join(folder, name);
    if (known?.has(path) || !(await lstatIfPresent(path))?.isDirectory()) return [];
    const stored = await openGitDir(parent, path);
    return stored ? [stored] : listGitDirs(parent, known, path);
  });
  return lists.flat();
}

/** Every repository in a family, also those that only other commits check out. Parents come first. */
export async function listStored(top: Member<Checkout>): Promise<Member[]> {
  const families = parentsFirst(await readFamily(top));
  const known = new Set(families.map(({ repository }) => repository.gitDir));
  const byHome = new Map(
    families.flatMap(({ submodules }) => submodules).map((submodule) => [submodule.home, submodule]),
  );
  const storedIn = async ({ repository: parent }: Member): Promise<Member[]> => {
    const members = (await listGitDirs(parent, known)).map((repository) => {
      const submodule = byHome.get(repository.gitDir);
      return submodule ? memberOf(submodule, repository) : { repository, location: repository.gitDir };
    });
    return [...members, ...(await mapLimited(members, storedIn)).flat()];
  };
  return [...families, ...(await mapLimited(families, storedIn)).flat()];
}
