import { Refusal } from '../base/errors';
import { gitPath } from '../disk/paths';
import type { Config } from '../git/config-values';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import type { Activation } from './activation';
import { updateFix } from './fixes';
import type { Declaration } from './gitmodules';

/** A repository in its place in a family. */
export interface Member<R extends Repository = Repository> {
  readonly repository: R;
  /** Its work tree, or where that would be. */
  readonly location: string;
  /** Absent at the top. */
  readonly submodule?: Submodule;
}

export interface PinConflict {
  readonly base?: string;
  readonly ours?: string;
  readonly theirs?: string;
}

/** A gitlink, with what `.gitmodules`, the parent's config and the disk say about it. */
export interface Submodule {
  readonly parent: Member;
  readonly parentConfig: Config;
  /** In the parent. */
  readonly path: string;
  readonly name: string;
  readonly location: string;
  /** Ours, in a conflict. */
  readonly pin: string;
  readonly conflict?: PinConflict;
  readonly declaration?: Declaration;
  readonly activation: Activation;
  /** Where the parent keeps, or would keep, its git directory. */
  readonly home: string;
  /** Absent until it is cloned. */
  readonly repository?: Repository;
  /** Why nothing can be done to it. */
  readonly problem?: string;
}

export const topOf = (checkout: Checkout): Member<Checkout> => ({
  repository: checkout,
  location: checkout.workTree,
});

export function memberOf<R extends Repository>(submodule: Submodule, repository: R): Member<R> {
  return { repository, location: submodule.location, submodule };
}

export const populatedMember = (submodule: Submodule): Member<Checkout> | undefined =>
  isCheckout(submodule.repository) ? memberOf(submodule, submodule.repository) : undefined;

/** The member and all above it, ending with the top. */
export const lineageOf = (member: Member): Member[] => [
  member,
  ...(member.submodule ? lineageOf(member.submodule.parent) : []),
];

export const topLocationOf = (member: Member): string =>
  member.submodule ? topLocationOf(member.submodule.parent) : member.location;

/** How messages name a submodule: by its path from the top. */
export const labelOf = (submodule: Submodule): string =>
  gitPath(topLocationOf(submodule.parent), submodule.location);

type Setting = 'url' | 'branch' | 'update' | 'ignore' | 'fetchRecurseSubmodules';

/** The parent's config overrules `.gitmodules`. */
export const settingOf = (submodule: Submodule, key: Setting): string | undefined =>
  submodule.parentConfig.get(`submodule.${submodule.name}.${key}`) ?? submodule.declaration?.[key];

export function requirePopulated(submodule: Submodule): Member<Checkout> {
  const member = populatedMember(submodule);
  if (member) return member;
  throw submodule.problem
    ? new Refusal(submodule.problem)
    : new Refusal(`${labelOf(submodule)} is not initialised. Update it first.`, [
        updateFix(submodule.parent.location, submodule.path),
      ]);
}
