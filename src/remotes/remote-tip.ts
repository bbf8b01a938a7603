import { failedFor, Refusal } from '../base/errors';
import type { Member } from '../family/member';
import { sharedRemoteOf } from '../family/roles';
import { readConfig } from '../git/config';
import { resolveRevision } from '../git/objects';
import { branchNameProblem, branchRef } from '../git/refs';
import { readRemoteDefaultBranch, trackingRef } from '../git/remotes';
import { type Network, ordinaryFetch } from './network';

/** Fetches, and resolves to the tip of `branch` on the member's shared remote, or of that remote's HEAD. */
export async function fetchRemoteTip(
  network: Network,
  member: Member,
  branch: string | undefined,
  options: readonly string[] = [],
): Promise<string> {
  const { repository } = member;
  const config = await readConfig(repository);
  const remote = sharedRemoteOf(config, member);
  if (remote === undefined) throw new Refusal('It has no remote to follow. Add one first.');
  const problem = branch === undefined ? undefined : branchNameProblem(branch);
  if (problem) throw new Refusal(`The branch it follows is not valid. ${problem}`);

  const name = branch ?? (await readRemoteDefaultBranch(repository, remote));
  const tracking =
    name === undefined ? undefined : (trackingRef(config, remote, name) ?? `refs/remotes/${remote}/${name}`);
  // Named outright, since a single-branch clone's refspec would not bring it.
  const refspec = name === undefined ? 'HEAD' : `+${branchRef(name)}:${tracking ?? ''}`;
  await network
    .contact(member, [...ordinaryFetch, ...options, '--', remote, refspec], { remote })
    .catch((error: unknown) => {
      if (!failedFor(error, 'no-remote-ref')) throw error;
      throw new Refusal(
        `Its remote has no branch ${name ?? 'for its HEAD'}. Choose another in the submodule's settings.`,
      );
    });
  return resolveRevision(repository, tracking ?? 'FETCH_HEAD', 'commit');
}
