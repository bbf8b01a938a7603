// How the user gets the commits for which a push was refused.
import { type Fix, redact } from '../../base/errors';
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';

/** Pull takes the upstream, and a branch may be pushed elsewhere than that. */
export async function adviseCatchUp(
  { repository, location }: Member,
  { branch, remote, target }: { branch: string; remote: string; target: string },
): Promise<{ advice: string; fixes: Fix[] }> {
  const config = await readConfig(repository);
  const [from, upstream] = [config.get(`branch.${branch}.remote`), config.get(`branch.${branch}.merge`)];
  if (upstream === undefined || (from === remote && upstream === target))
    return {
      advice: 'Pull, then push again.',
      fixes: [{ title: 'Pull', command: 'pull', args: { repository: location } }],
    };
  const tracking = trackingRef(config, remote, shortRef(target));
  if (tracking === undefined)
    return {
      advice: `Run git pull ${redact(remote)} ${shortRef(target)} there, then push again.`,
      fixes: [],
    };
  const revision = shortRef(tracking);
  return {
    advice: `Fetch and merge ${revision}, which is not the upstream of ${branch}. Then push again.`,
    fixes: [
      { title: 'Fetch', command: 'fetch', args: { repository: location, remote } },
      { title: 'Merge', command: 'merge', args: { repository: location, revision } },
    ],
  };
}
