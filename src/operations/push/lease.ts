// Which branch on a remote a force push would replace.
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { type CommitDetails, describeCommits } from '../../git/history';
import { branchRef, readRef, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import { destinationOf, targetsOf } from './destination';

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
  readonly tracking: string;
  readonly commit: string;
  readonly tip: string;
  /** What the remote's branch loses, newest first. */
  readonly replaced: readonly CommitDetails[];
}

/** Yields nothing where an ordinary push will do, or where it is not known what the remote has. */
export async function findLease({ member, branch, remote: chosen }: Outgoing): Promise<Lease | undefined> {
  const { repository } = member;
  const config = await readConfig(repository);
  const { remote, url } = destinationOf(config, branch, chosen);
  const target = targetsOf(config, remote, branch).find((ref) => ref.startsWith('refs/heads/'));
  const tracking = target && trackingRef(config, remote, shortRef(target));
  const commit = tracking && (await readRef(repository, tracking));
  const tip = await readRef(repository, branchRef(branch));
  if (!commit || !tip) return undefined;
  const replaced = await describeCommits(repository, { tips: [commit], not: [tip] });
  return replaced.length > 0
    ? { member, branch, remote, url, target, tracking, commit, tip, replaced }
    : undefined;
}
