// Which branch on a remote a force push would replace.
import { redact } from '../../base/errors';
import type { Member } from '../../family/member';
import { pushUrlsOf } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { Config } from '../../git/config-values';
import { type CommitDetails, describeCommits } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { branchRef, readRef, shortRef } from '../../git/refs';
import { isRemoteOrUrl, trackingRef } from '../../git/remotes';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, quietFetch } from '../../remotes/network';
import { type Destination, destinationOf, pushReaches, targetsOf } from './destination';

/** One branch that is going to be pushed. */
export interface Outgoing {
  readonly member: Member;
  readonly branch: string;
  /** The user's choice. */
  readonly remote?: string;
}

/** A branch on a remote that is replaced by `tip`, but only if it is still at `commit`. */
export interface Lease extends Outgoing {
  readonly remote: string;
  /** Where people fetch it from. */
  readonly url: string;
  readonly target: string;
  /** Such as `origin/topic`. */
  readonly name: string;
  readonly commit: string;
  readonly tip: string;
  /** What the remote's branch loses, newest first. */
  readonly replaced: readonly CommitDetails[];
}

/**
 * Yields nothing where an ordinary push will do. The server is asked, as a
 * tracking branch may be out of date, outlives a deleted branch, and is missing in a narrow clone.
 */
export function findLease(network: Network, outgoing: Outgoing): Promise<Lease | undefined> {
  const { member } = outgoing;
  return leaseAt(outgoing, async (config, { remote, url }, target) => {
    const server = pushReaches(config, remote, url) ? remote : (pushUrlsOf(config, remote)[0] ?? remote);
    const refs = await listRemoteRefs(network, member, server, { patterns: [target] });
    const commit = refs.find(({ name }) => name === target)?.id;
    if (commit && !(await hasCommit(member.repository, commit)))
      await network.contact(member, [...quietFetch, '--refmap=', '--', server, target], { remote: server });
    return commit;
  });
}

/** The same by the tracking branch. It is good for a hint, and never for a push. */
export const guessLease = (outgoing: Outgoing): Promise<Lease | undefined> =>
  leaseAt(outgoing, async (config, { remote }, target) => {
    const tracking = trackingRef(config, remote, shortRef(target));
    return tracking && readRef(outgoing.member.repository, tracking);
  });

async function leaseAt(
  { member, branch, remote: chosen }: Outgoing,
  findCommit: (config: Config, destination: Destination, target: string) => Promise<string | undefined>,
): Promise<Lease | undefined> {
  const { repository } = member;
  const config = await readConfig(repository);
  const destination = destinationOf(member, config, branch, chosen);
  const { remote, url } = destination;
  const target = targetsOf(config, remote, branch).find((ref) => ref.startsWith('refs/heads/'));
  const tip = await readRef(repository, branchRef(branch));
  if (!target || !tip || !isRemoteOrUrl(config, remote)) return undefined;
  const commit = await findCommit(config, destination, target);
  if (!commit || commit === tip) return undefined;
  const replaced = await describeCommits(repository, { tips: [commit], not: [tip] });
  const name = `${redact(remote)}/${shortRef(target)}`;
  return replaced.length > 0
    ? { member, branch, remote, url, target, name, commit, tip, replaced }
    : undefined;
}
