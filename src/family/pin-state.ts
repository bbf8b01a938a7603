import { mapLimited } from '../base/concurrency';
import {
  type Distance,
  distance,
  isCutBetween,
  knownToRemotes,
  listCommitIds,
  splitAtBoundary,
} from '../git/history';
import { checkCommits, type Presence } from '../git/objects';
import { readHeadFile } from '../git/ref-files';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import { readMovedSubmodules } from '../git/status';
import { diffIndex } from '../git/tree-diff';
import type { Submodule } from './member';

/** Where a submodule's HEAD is, seen from its pin. `moved`: elsewhere, but not measured yet, or beyond where a shallow history ends. */
export type PinState =
  | { readonly kind: 'at' | 'moved' | Exclude<Presence, 'present'> }
  | ({ readonly kind: 'ahead' | 'behind' | 'diverged' } & Distance);

/** The paths of the submodules whose HEAD is not their pin, without a process for each. */
export async function readMovedPaths(
  parent: Checkout,
  submodules: readonly Submodule[],
): Promise<Set<string>> {
  const checkouts = submodules.flatMap(({ repository, path, pin }) =>
    isCheckout(repository) ? [{ repository, path, pin }] : [],
  );
  const heads = await mapLimited(checkouts, ({ repository }) => readHeadFile(repository));
  // Git's answer costs a look at every file of the parent.
  if (heads.includes(undefined)) return readMovedSubmodules(parent);
  return new Set(checkouts.filter(({ pin }, at) => pin !== heads[at]?.commit).map(({ path }) => path));
}

export async function readPinState(
  repository: Repository,
  pin: string,
  head: string | undefined,
): Promise<PinState> {
  if (head === pin) return { kind: 'at' };
  const presence = (await checkCommits(repository, [pin])).get(pin) ?? 'missing';
  if (presence !== 'present') return { kind: presence };
  if (head === undefined) return { kind: 'moved' };
  const { ahead, behind } = await distance(repository, pin, head);
  if (ahead && behind && (await isCutBetween(repository, pin, head))) return { kind: 'moved' };
  return { kind: ahead && behind ? 'diverged' : ahead ? 'ahead' : 'behind', ahead, behind };
}

/** The paths whose index entry differs from the newest commit of this history that a remote has. */
export async function readUnpushedPaths(
  parent: Checkout,
  head: string,
): Promise<ReadonlySet<string> | 'all'> {
  const { inside, boundary } = await splitAtBoundary(parent, {
    tips: [head],
    notIn: ['--remotes'],
    limit: 10_000,
  });
  const base = inside.length === 0 ? head : boundary[0];
  return base === undefined ? 'all' : new Set((await diffIndex(parent, base)).map(({ path }) => path));
}

/** By what is known here: no remote branch, tag or fetch by id brought it. The push check asks the remote. */
export async function looksUnpublished(repository: Repository, pin: string): Promise<boolean> {
  return (await listCommitIds(repository, { tips: [pin], notIn: knownToRemotes, limit: 1 })).length > 0;
}
