// Which branch on a remote a force push would replace.
import type { Member } from '../../family/member';
import { pushUrlsOf } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { type CommitDetails, describeCommits } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { linesOf } from '../../git/records';
import { branchRef, readRef, shortRef } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import { type Network, quietFetch } from '../../remotes/network';
import { destinationOf, pushReaches, targetsOf } from './destination';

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
 * Yields nothing where an ordinary push will do, or where the remote is only a URL. The server is asked, as a
 * tracking branch may be out of date, outlives a deleted branch, and is missing in a narrow clone.
 */
export async function findLease(
  network: Network,
  { member, branch, remote: chosen }: Outgoing,
): Promise<Lease | undefined> {
  const { repository } = member;
  const config = await readConfig(repository);
  const { remote, url } = destinationOf(config, branch, chosen);
  const target = targetsOf(config, remote, branch).find((ref) => ref.startsWith('refs/heads/'));
  const tip = await readRef(repository, branchRef(branch));
  if (!target || !tip || !listRemotes(config).includes(remote)) return undefined;
  const server = pushReaches(config, remote, url) ? remote : (pushUrlsOf(config, remote)[0] ?? remote);
  const ask = (...args: string[]): ReturnType<Network['contact']> =>
    network.contact(member, [...args, '--', server, target], { remote: server });
  // <id> TAB <ref>
  const [commit] =
    linesOf((await ask('ls-remote')).stdout)
      .map((line) => line.split('\t'))
      .find(([, ref]) => ref === target) ?? [];
  if (!commit) return undefined;
  if (!(await hasCommit(repository, commit))) await ask(...quietFetch, '--refmap=');
  const replaced = await describeCommits(repository, { tips: [commit], not: [tip] });
  const name = `${remote}/${shortRef(target)}`;
  return replaced.length > 0
    ? { member, branch, remote, url, target, name, commit, tip, replaced }
    : undefined;
}
