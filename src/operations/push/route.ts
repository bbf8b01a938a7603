// How a submodule's unpublished pins would get out: on which branches, and to which remote.
import { Branches } from '../../branches/branches';
import type { Member } from '../../family/member';
import { isElsewhere, isFork } from '../../family/roles';
import { leadsTo, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { listCommitIds } from '../../git/history';
import { listRefs, type Ref, shortRef } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import type { Repository } from '../../git/repository';
import { type Destination, destinationOf, pushReaches } from './destination';

export interface Route {
  /** The remote that it takes from the top's push, in place of its own. */
  readonly remote?: string;
  /** The fork that its push goes to, instead of the URL at which a clone looks. */
  readonly pushesTo?: string;
  /** Its push goes by another address, so only asking afterwards shows whether that URL has them. */
  readonly isIndirect?: boolean;
  /** The user has named a fork for the top, and this one has none. Its push would go to this shared remote. */
  readonly lacksFork?: string;
}

/** A submodule that has a fork of its own keeps to that, whichever one the user names for the top. */
export const findSharedDestination = (
  member: Member,
  config: Config,
  branches: readonly string[],
): Destination | undefined =>
  branches.map((branch) => destinationOf(member, config, branch)).find((one) => !one.isFork);

/** `fork` is the remote, or URL, that the user has named for the top, if that is a fork. */
export async function findRoute(
  member: Member,
  branches: readonly string[],
  { url, sharedUrl }: { url: string; sharedUrl: string },
  fork?: string,
): Promise<Route> {
  const config = await readConfig(member.repository);
  const shared = findSharedDestination(member, config, branches);
  const remote = shared && fork;
  // The name proves nothing, as the top's fork may be `origin`. By a relative URL, this one may be cloned from a fork.
  const isOwn = (name: string): boolean =>
    listRemotes(config).includes(name) &&
    (isFork(member, config, name) || (url !== sharedUrl && leadsTo(config, urlOfRemote(config, name), url)));
  if (remote !== undefined && !isOwn(remote)) return { lacksFork: shared?.remote };
  const others = branches
    .map((branch) => destinationOf(member, config, branch, remote))
    .filter((one) => !pushReaches(config, one.remote, url));
  const pushesTo = others.find(
    (other) => isElsewhere(member, config, other.remote) && !leadsTo(config, other.url, url),
  )?.remote;
  return { remote, pushesTo, isIndirect: pushesTo === undefined && others.length > 0 };
}

/** Local branches that between them reach all of `pins`, the current one first. */
export async function findBranches(repository: Repository, pins: readonly string[]): Promise<string[]> {
  const chosen: string[] = [];
  for (let [pin] = pins.slice(-1); pin !== undefined;) {
    const holders = await listRefs(repository, `--contains=${pin}`, 'refs/heads');
    // Any other branch could publish commits that the user means to keep private.
    const shared = holders.filter(({ upstream }) => upstream);
    const isPin = ({ id }: Ref): boolean => id === pin;
    const branch =
      holders.find(({ isHead }) => isHead) ??
      shared.find(isPin) ??
      holders.find(isPin) ??
      [holders, shared].find(({ length }) => length === 1)?.[0];
    if (!branch) return [];
    chosen.push(branch.name);
    [pin] = await listCommitIds(repository, { tips: pins, not: chosen, limit: 1 });
  }
  return chosen.map(shortRef);
}

/** The local branch that everybody shares, if it has all of `pins`. */
export async function findMainline(
  { repository, submodule }: Member,
  pins: readonly string[],
): Promise<string[]> {
  const branches = await Branches.read(repository);
  for (const { name, id } of branches.locals) {
    if (!branches.isMainline(shortRef(name), submodule)) continue;
    if ((await listCommitIds(repository, { tips: pins, not: [id], limit: 1 })).length === 0)
      return [shortRef(name)];
  }
  return [];
}
