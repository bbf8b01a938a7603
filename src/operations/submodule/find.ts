import { Refusal } from '../../base/errors';
import { isFree } from '../../disk/files';
import { passesThroughLink } from '../../disk/paths';
import { healthFix } from '../../family/fixes';
import { type Submodule, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import type { Checkout } from '../../git/repository';

/** The submodule at `path`, if it is in a state to be changed. A bad entry does not keep one from being removed. */
export async function findChangeable(top: Checkout, path: string, toRemove = false): Promise<Submodule> {
  const submodule = await findSubmodule(topOf(top), path);
  const { problem, conflict, location, repository } = submodule;
  if (conflict) throw new Refusal(`The pin of ${path} has a merge conflict. Resolve that first.`);
  const isOnlyAnEntry = !repository && (await isFree(location)) && !(await passesThroughLink(location));
  if (problem && !(toRemove && isOnlyAnEntry)) throw new Refusal(problem, [healthFix(top.workTree)]);
  return submodule;
}
