import type { Member } from '../family/member';
import { sharedRemoteOf } from '../family/roles';
import { readConfig } from '../git/config';
import { isCutBetween, listCuts } from '../git/history';
import { keepFailure } from './failures';
import { type Network, quietFetch } from './network';

/** How many more commits each round fetches. Past the last, two commits count as unrelated. */
const rounds = [50, 500, 5000, 50_000];

/** Lengthens a shallow history until it shows how two commits are related. A failure leaves that unknown. */
export async function deepenBetween(
  network: Network,
  member: Member,
  one: string,
  other: string,
  /** Commits to deepen besides the remote's default branch. */
  tips: readonly string[] = [],
): Promise<void> {
  const { repository } = member;
  for (const commits of rounds) {
    if (!(await isCutBetween(repository, one, other))) return;
    const remote = sharedRemoteOf(await readConfig(repository), member);
    if (remote === undefined) return;
    const hasDeepened = async (more: readonly string[]): Promise<boolean> => {
      const args = [
        ...quietFetch,
        `--deepen=${commits}`,
        '--refmap=',
        '--',
        remote,
        'HEAD',
        ...tips,
        ...more,
      ];
      return !((await network.contact(member, args, { remote }).catch(keepFailure)) instanceof Error);
    };
    // A pin on a side branch is deepened only by its own id, which not every server hands out.
    const cuts = (await listCuts(repository)).slice(0, 100);
    if (!(await hasDeepened(cuts)) && !(await hasDeepened([]))) return;
  }
}
