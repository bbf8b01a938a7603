import { resolve } from 'node:path';
import { Refusal } from '../base/errors';
import { readConfig } from '../git/config';
import { readHead } from '../git/refs';
import { defaultRemote, isLocalPath, isRelativeUrl, resolveUrl } from '../git/remotes';
import { healthFix } from './fixes';
import type { Member, Submodule } from './member';
import { chosenForPush, sharedRemoteOf } from './roles';
import { urlProblem } from './safety';

/**
 * A relative URL counts from the parent's default remote, as in git, or from the parent itself if it has none.
 * Where that remote is the user's fork, it counts from the shared one, as a fork seldom has all submodules beside it.
 */
export async function absoluteUrl(parent: Member, url: string): Promise<string> {
  if (!isRelativeUrl(url)) return urlFrom(parent, '', url);
  const [config, { branch }] = await Promise.all([
    readConfig(parent.repository),
    readHead(parent.repository),
  ]);
  const usual = defaultRemote(config, branch);
  const remote = usual === chosenForPush(config, branch) ? sharedRemoteOf(config, parent) : usual;
  return urlFrom(parent, config.get(`remote.${remote ?? ''}.url`) ?? parent.location, url);
}

/** What `url` means to someone who has the parent from `base`. */
export function urlFrom(parent: Member, base: string, url: string): string {
  checkUrl(url);
  const resolved = resolveUrl(isLocalPath(base) ? resolve(parent.location, base) : base, url);
  if (resolved === undefined)
    throw new Refusal(`The URL ${url} climbs above the parent's own URL. Correct it.`);
  checkUrl(resolved);
  return resolved;
}

/** Where to clone a submodule from. */
export async function urlOf(submodule: Submodule): Promise<string> {
  const url = submodule.parentConfig.get(`submodule.${submodule.name}.url`) ?? submodule.declaration?.url;
  if (url !== undefined) return absoluteUrl(submodule.parent, url);

  throw new Refusal('.gitmodules has no URL for it. Add one, or remove the submodule.', [
    healthFix(submodule.parent.location),
  ]);
}

export function checkUrl(url: string): void {
  const problem = urlProblem(url);
  if (problem) throw new Refusal(`${problem} Correct it.`);
}

/** The folder name that git would choose for a clone. */
export const nameInUrl = (url: string): string => /([^/\\:]+?)(\.git)?[/\\]*$/.exec(url)?.[1] ?? 'repository';
