// What each remote of a repository is for, by git's own config alone. Both usual layouts of a fork give the same roles:
//
//   layout                                           shared     published
//   origin and fork, remote.pushDefault = fork       origin     fork
//   upstream and origin, remote.pushDefault = origin upstream   origin
import { resolve } from 'node:path';
import { leadsTo, urlOfRemote } from '../git/addresses';
import type { Config } from '../git/config-values';
import {
  defaultRemote,
  isLocalPath,
  isRelativeUrl,
  isRemoteOrUrl,
  listRemotes,
  resolveUrl,
} from '../git/remotes';
import type { Member, Submodule } from './member';
import { urlProblem } from './safety';

export interface Roles {
  /** The repository that everybody shares. A submodule's pins come from there. */
  readonly shared?: string;
  /** What the branch builds on, and Pull takes from. */
  readonly base?: string;
  /** Where the branch is pushed. */
  readonly published?: string;
}

export function rolesOf(member: Member, config: Config, branch: string | undefined): Roles {
  const shared = sharedRemoteOf(config, member);
  const own = branch === undefined ? undefined : config.get(`branch.${branch}.remote`);
  const base = own && own !== '.' && isRemoteOrUrl(config, own) ? own : undefined;
  return {
    shared,
    base: base ?? shared,
    published: chosenForPush(config, branch) ?? base ?? defaultRemote(config, undefined),
  };
}

/** Nothing unless the user has said where pushes go. */
export const chosenForPush = (config: Config, branch: string | undefined): string | undefined =>
  (branch === undefined ? undefined : config.get(`branch.${branch}.pushRemote`)) ??
  config.get('remote.pushDefault');

/** Of a submodule, the remote that has its URL in `.gitmodules`. Without `member`, only its own config counts. */
export function sharedRemoteOf(config: Config, member?: Member): string | undefined {
  const remotes = listRemotes(config);
  if (remotes.length < 2) return remotes[0];
  const [own, submodule] = [sharedByOwnConfig(config, remotes), member?.submodule];
  const [declared] = submodule ? resolutionsOf(submodule, submodule.declaration?.url) : [];
  // In a clone of the user's fork, a relative URL leads to the user's forks too.
  const mayBeFork = (name: string): boolean =>
    isRelativeUrl(submodule?.declaration?.url ?? '') && name === config.get('remote.pushDefault');
  for (const url of [declared?.url, submodule && registeredUrlOf(submodule)]) {
    const named = remotesAt(config, url).filter((name) => !mayBeFork(name));
    if (named.length > 0) return named.find((name) => name === own) ?? named[0];
  }
  return own;
}

/** The name `upstream` proves nothing by itself: a team's `origin` may follow a vendor's repository. */
function sharedByOwnConfig(config: Config, remotes: readonly string[]): string | undefined {
  const [cloned, pushed] = [defaultRemote(config, undefined), config.get('remote.pushDefault')];
  const isFollowed = [config.get('init.defaultBranch'), 'main', 'master'].some(
    (branch) => config.get(`branch.${branch ?? ''}.remote`) === 'upstream',
  );
  // GitHub's command line marks the repository that a fork was made from.
  const isMarked = config.get('remote.upstream.gh-resolved') === 'base';
  if (remotes.includes('upstream') && (isFollowed || isMarked || pushed === cloned)) return 'upstream';
  return cloned === pushed && cloned !== 'origin' ? remotes.find((name) => name !== pushed) : cloned;
}

export const remotesAt = (config: Config, url: string | undefined): string[] =>
  url === undefined
    ? []
    : listRemotes(config).filter((name) => leadsTo(config, urlOfRemote(config, name), url));

/** `upstream` may not be known as the shared remote, but it is never the user's own copy: other people clone it. */
export const isFork = (member: Member, config: Config, remote: string): boolean =>
  isElsewhere(member, config, remote) && !remotesAt(config, urlOfRemote(config, remote)).includes('upstream');

/** Whether a remote, or a URL, is another repository than the shared one. */
export function isElsewhere(member: Member, config: Config, remote: string): boolean {
  const shared = sharedRemoteOf(config, member);
  return shared !== undefined && !leadsTo(config, urlOfRemote(config, shared), urlOfRemote(config, remote));
}

const registeredUrlOf = ({ parentConfig, name }: Submodule): string | undefined =>
  parentConfig.get(`submodule.${name}.url`);

/** What a URL in `.gitmodules` means to someone who has the parent from each of its remotes, the shared one first. */
export function resolutionsOf(
  { parent, parentConfig }: Pick<Submodule, 'parent' | 'parentConfig'>,
  url: string | undefined,
): { url: string; remote?: string }[] {
  if (url === undefined || urlProblem(url)) return [];
  if (!isRelativeUrl(url)) return [{ url }];
  const remotes = new Set([sharedRemoteOf(parentConfig, parent), ...listRemotes(parentConfig)]);
  return [...remotes].flatMap((remote) => {
    const base = remote === undefined ? parent.location : urlOfRemote(parentConfig, remote);
    const resolved = resolveUrl(isLocalPath(base) ? resolve(parent.location, base) : base, url);
    return resolved === undefined || urlProblem(resolved) ? [] : { url: resolved, remote };
  });
}

/**
 * The remotes and URLs at which a missing pin is looked for, in order. A URL that no remote has counts only if the
 * user has initialised the submodule with it: one that a commit has changed since is a stranger's word.
 */
export function pinSourcesOf(member: Member, config: Config): string[] {
  const { submodule } = member;
  const { shared, published } = rolesOf(member, config, undefined);
  const all = listRemotes(config);
  const remotes = [...[shared, published].flatMap((role) => all.filter((name) => name === role)), ...all];
  if (!submodule) return [...new Set(remotes)];
  const declared = resolutionsOf(submodule, submodule.declaration?.url).map(({ url }) => url);
  const registered = registeredUrlOf(submodule) ?? '';
  const isAgreed = declared.some((url) => leadsTo(config, url, registered));
  return [
    ...new Set([...remotes, ...declared.filter((url) => isAgreed && remotesAt(config, url).length === 0)]),
  ];
}

/** Such as "where you publish". Nothing if it is the only remote, or has no role. */
export function roleOf(
  member: Member,
  config: Config,
  branch: string | undefined,
  remote: string,
): string | undefined {
  if (listRemotes(config).length < 2) return undefined;
  const { shared, base, published } = rolesOf(member, config, branch);
  const roles = new Map([
    [base, `which ${branch ?? 'HEAD'} builds on`],
    [published, 'where you publish'],
    [shared, member.submodule ? 'where its pins come from' : 'which everybody shares'],
  ]);
  return roles.get(remote);
}
