// Where `git push` would send a branch.
import { Refusal } from '../../base/errors';
import type { Member } from '../../family/member';
import { isFork, rolesOf } from '../../family/roles';
import { leadsTo, pushUrlsOf, urlOfRemote } from '../../git/addresses';
import type { Config } from '../../git/config-values';
import { branchRef, shortRef } from '../../git/refs';
import { trackingRef, translate } from '../../git/remotes';

export interface Destination {
  /** A remote's name, or a URL. */
  readonly remote: string;
  /** Where people clone it from. */
  readonly url: string;
  /** Not the repository that everybody shares, so a pin that others cannot get breaks nobody's clone yet. */
  readonly isFork: boolean;
}

export function destinationOf(
  member: Member,
  config: Config,
  branch: string | undefined,
  chosen?: string,
): Destination {
  const remote = chosen ?? rolesOf(member, config, branch).published;
  if (remote === undefined) throw new Refusal('It has no remote to push to. Add one first.');
  if (remote.startsWith('-'))
    throw new Refusal(`'${remote}' starts with a dash, so it is no remote. Check the name.`);
  return { remote, url: urlOfRemote(config, remote), isFork: isFork(member, config, remote) };
}

/** Whether a push to the remote is known to reach `url`. An ssh alias may reach it unrecognised. */
export const pushReaches = (config: Config, remote: string, url: string): boolean =>
  pushUrlsOf(config, remote).some((one) => leadsTo(config, one, url));

/** The refs on the remote that get the branch, by `remote.<name>.push`, else by `push.default`. Never forced. */
export function targetsOf(config: Config, remote: string, branch: string): string[] {
  const ref = branchRef(branch);
  const refspecs = config.getAll(`remote.${remote}.push`).map((refspec) => refspec.replace(/^\+/, ''));
  if (refspecs.length > 0) {
    const isExcluded = refspecs.some(
      (refspec) => refspec.startsWith('^') && translate(ref, refspec.slice(1), 'any'),
    );
    const targets = refspecs.flatMap((refspec) => {
      const [source = '', target] = refspec.split(':');
      if (refspec === ':' || ['HEAD', '@', branch, `heads/${branch}`].includes(source))
        return target === undefined || target === '' ? ref : target;
      return translate(ref, source, target ?? source) ?? [];
    });
    if (targets.length > 0 && !isExcluded) return [...new Set(targets)];
    throw new Refusal(
      `remote.${remote}.push does not send ${branch} anywhere. Add a refspec for it, or push it in a terminal.`,
    );
  }
  const mode = config.get('push.default') ?? 'simple';
  if (mode === 'nothing')
    throw new Refusal(
      'push.default is set to nothing, so no branch is pushed without a refspec. Change that, or push in a terminal.',
    );
  const goesUpstream =
    ['upstream', 'tracking'].includes(mode) && remote === config.get(`branch.${branch}.remote`);
  return [(goesUpstream ? config.get(`branch.${branch}.merge`) : undefined) ?? ref];
}

/** The tracking branch of where a branch is pushed, if it is pushed to a branch at all. */
export function pushedRefOf(config: Config, remote: string, branch: string): string | undefined {
  try {
    const target = targetsOf(config, remote, branch).find((ref) => ref.startsWith('refs/heads/'));
    return target && trackingRef(config, remote, shortRef(target));
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
