// How the user gets the commits for which a push was refused.
import { type Fix, redact } from '../../base/errors';
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { readHead, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import { type Network, quietFetch } from '../../remotes/network';

/** Pull takes the upstream, and a branch may be pushed elsewhere than that. */
export async function adviseCatchUp(
  network: Network,
  member: Member,
  { branch, remote, target }: { branch: string; remote: string; target: string },
): Promise<{ advice: string; fixes: Fix[] }> {
  const { repository, location } = member;
  // Both buttons would bring the commits into whichever branch is checked out.
  if ((await readHead(repository)).branch !== branch)
    return { advice: `Switch to ${branch} there and pull, then push again.`, fixes: [] };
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
  // A notification closes at its first click, so it cannot offer a fetch and then a merge.
  await network.contact(member, [...quietFetch, '--', remote, `+${target}:${tracking}`], { remote });
  const revision = shortRef(tracking);
  return {
    advice: `Merge ${revision}, which is not the upstream of ${branch}, then push again.`,
    fixes: [{ title: `Merge ${revision}`, command: 'merge', args: { repository: location, revision } }],
  };
}
