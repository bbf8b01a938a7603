import type { Member } from '../family/member';
import { linesOf } from '../git/records';
import type { Network } from './network';

export interface RemoteRef {
  readonly id: string;
  readonly name: string;
}

/** What a remote, or a URL, has now. `options` and `patterns` are those of `git ls-remote`. */
export async function listRemoteRefs(
  network: Network,
  member: Member,
  remote: string,
  { options = ['--refs'], patterns = [] }: { options?: readonly string[]; patterns?: readonly string[] } = {},
): Promise<RemoteRef[]> {
  const { stdout } = await network.contact(member, ['ls-remote', ...options, '--', remote, ...patterns], {
    remote,
  });
  return linesOf(stdout).map((line) => {
    // <id> TAB <ref>
    const [id = '', name = ''] = line.split('\t');
    return { id, name };
  });
}
