import { Refusal } from '../base/errors';
import { type Config, parseBoolean } from '../git/config-values';
import { branchRef, shortRef } from '../git/refs';
import { isRemoteOrUrl, listRemotes, sourcesOf, type Upstream } from '../git/remotes';
import type { Repository } from '../git/repository';
import { configSteps } from '../recovery/plan';
import type { Step } from '../recovery/steps/step';

const commandingModes = ['always', 'inherit', 'false'];

/** `branch.autoSetupMerge`. As in git, a parent's `always`, `inherit` or `false` holds for its submodules too. */
export function trackingModeOf(config: Config, inherited?: string): string {
  if (inherited !== undefined && commandingModes.includes(inherited)) return inherited;
  const value = config.get('branch.autoSetupMerge') ?? 'true';
  return String(parseBoolean(value) ?? value);
}

/** What a new branch that starts from the ref `start` tracks. */
export function upstreamFor(config: Config, mode: string, name: string, start: string): Upstream | undefined {
  if (mode === 'false') return undefined;
  if (mode === 'inherit') {
    const [remote, merge] = ['remote', 'merge'].map((key) => config.get(`branch.${shortRef(start)}.${key}`));
    return remote !== undefined && merge !== undefined ? { remote, merge } : undefined;
  }
  const [source, ...others] = sourcesOf(config, start);
  if (others.length > 0)
    throw new Refusal(
      `Several remotes fetch into ${shortRef(start)}, so it is unclear what to track. Correct their refspecs.`,
    );
  if (mode === 'simple' && source?.merge !== branchRef(name)) return undefined;
  return source ?? (mode === 'always' ? { remote: '.', merge: start } : undefined);
}

export function trackingSteps(
  repository: Repository,
  config: Config,
  name: string,
  upstream: Upstream | undefined,
): Step[] {
  if (!upstream) return [];
  const rebases = ['always', upstream.remote === '.' ? 'local' : 'remote'].includes(
    config.get('branch.autoSetupRebase') ?? '',
  );
  const settings = { ...upstream, ...(rebases ? { rebase: 'true' } : {}) };
  return configSteps(
    repository,
    config,
    Object.entries(settings).map(([key, value]) => [`branch.${name}.${key}`, [value]]),
  );
}

/**
 * Whether a branch is to track its namesake on a remote, once it is pushed there. An upstream on another remote is
 * what it builds on, and stays. So does another name, if `push.default` says that the two may differ.
 */
export function takesUpstream(config: Config, branch: string, remote: string): boolean {
  const [own, merge] = ['remote', 'merge'].map((key) => config.get(`branch.${branch}.${key}`));
  // A URL may hold a token.
  if (!listRemotes(config).includes(remote) || config.boolean('push.autoSetupRemote') === false) return false;
  const isSimple =
    (config.get('push.default') ?? 'simple') === 'simple' &&
    config.get(`remote.${remote}.push`) === undefined;
  const isLost = merge === undefined || !isRemoteOrUrl(config, own ?? '');
  return isLost || (own === remote && merge !== branchRef(branch) && isSimple);
}
