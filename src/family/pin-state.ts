import { offline } from '../git/environment';
import { type Distance, distance, listCommitIds, parseRawDiff, rawDiffOptions } from '../git/history';
import { checkCommits, type Presence } from '../git/objects';
import { linesOf } from '../git/records';
import { type Checkout, type Repository, run } from '../git/repository';

/** Where a submodule's HEAD is, seen from its pin. `moved`: elsewhere, and not measured yet. */
export type PinState =
  | { readonly kind: 'at' | 'moved' | Exclude<Presence, 'present'> }
  | ({ readonly kind: 'ahead' | 'behind' | 'diverged' } & Distance);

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
  return { kind: ahead && behind ? 'diverged' : ahead ? 'ahead' : 'behind', ahead, behind };
}

/** The paths whose index entry differs from the newest commit of this history that a remote has. */
export async function readUnpushedPaths(
  parent: Checkout,
  head: string,
): Promise<ReadonlySet<string> | 'all'> {
  const { stdout } = await run(
    parent,
    ['rev-list', '--boundary', '--max-count=10000', head, '--not', '--remotes', '--'],
    { env: offline },
  );
  const lines = linesOf(stdout);
  const base = lines.length === 0 ? head : lines.find((line) => line.startsWith('-'))?.slice(1);
  if (base === undefined) return 'all';
  const changes = parseRawDiff(
    (await run(parent, ['diff-index', '--cached', ...rawDiffOptions, base, '--'])).stdout,
  );
  return new Set(changes.map(({ path }) => path));
}

/** By what is known here: no remote branch, tag or fetch by id brought it. The push check asks the remote. */
export async function looksUnpublished(repository: Repository, pin: string): Promise<boolean> {
  const notIn = ['--remotes', '--tags', '--glob=refs/superproject/pins'];
  return (await listCommitIds(repository, { tips: [pin], notIn, limit: 1 })).length > 0;
}
