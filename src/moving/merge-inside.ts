// Merging, inside a submodule, the two pins that the sides of its parent's conflict have.
import { isAncestor } from '../git/history';
import type { ThreeWay } from '../git/merge';
import { readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import { type Integration, mergeOf } from './integration';

/** How the caller gets the submodule to a commit, and has git run there. Each resolves to whether that went through. */
interface Means {
  readonly goTo: (commit: string) => Promise<boolean>;
  readonly run: (integration: Integration) => Promise<boolean>;
}

/** Resolves to whether HEAD has both sides now. The user may have finished, by hand, a merge that had stopped. */
export async function mergeInside(
  repository: Checkout,
  { ours, theirs }: Omit<ThreeWay, 'base'>,
  { goTo, run }: Means,
  message?: string,
): Promise<boolean> {
  const { commit } = await readHead(repository);
  const has = async (side: string): Promise<boolean> =>
    commit !== undefined && isAncestor(repository, side, commit);
  if ((await has(ours)) && (await has(theirs))) return true;
  return (await goTo(ours)) && run(mergeOf(theirs, message));
}
