import { mapLimited } from '../git/concurrency';
import { type Checkout, isCheckout } from '../git/repository';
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

/** Every member that has a git directory, checked out or not, parents first. */
export async function listStored(
  top: Member<Checkout>,
  include?: (submodule: Submodule) => boolean,
): Promise<Member[]> {
  return parentsFirst(await readFamily(top, include)).flatMap((family): Member[] => [
    family,
    ...family.submodules.flatMap((submodule) => {
      const { repository } = submodule;
      return repository && !isCheckout(repository) && (include?.(submodule) ?? true)
        ? [memberOf(submodule, repository)]
        : [];
    }),
  ]);
}
