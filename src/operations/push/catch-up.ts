// How the user gets the commits for which a push was refused.
import { type Fix, redact } from '../../base/errors';
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { readHead, shortRef } from '../../git/refs';
import { listRemotes } from '../../git/remotes';

/** A branch may be pushed elsewhere than to its upstream, so the button names what to pull. */
export async function adviseCatchUp(
  { repository, location }: Member,
  { branch, remote, target }: { branch: string; remote: string; target: string },
): Promise<{ advice: string; fixes: Fix[] }> {
  if ((await readHead(repository)).branch !== branch)
    return { advice: `Switch to ${branch} there and pull, then push again.`, fixes: [] };
  const from = shortRef(target);
  if (!listRemotes(await readConfig(repository)).includes(remote))
    return { advice: `Run git pull ${redact(remote)} ${from} there, then push again.`, fixes: [] };
  return {
    advice: 'Pull, then push again.',
    fixes: [{ title: 'Pull', command: 'pull', args: { repository: location, branch, remote, from } }],
  };
}
