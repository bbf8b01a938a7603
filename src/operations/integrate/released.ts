// 0.2 let git replay a submodule's commits, and noted no successors. Its stops can still be continued.
import type { Member } from '../../family/member';
import { listCommitIds } from '../../git/history';
import type { ThreeWay } from '../../git/merge';
import type { Checkout } from '../../git/repository';
import type { Rewrite } from '../../recovery/rewrite-record';
import { fateByGit, type Ledger } from '../../rewriting/ledger';

/** Git keeps the order of commits. So if it has made as many as it was given, each one's successor is known. */
export async function takeOverFrom02(
  ledger: Ledger,
  member: Member<Checkout>,
  verb: Rewrite['verb'],
  sides: ThreeWay,
): Promise<void> {
  const { repository } = member;
  const participant = ledger.merge?.find(repository);
  const { replay, picks } = participant ?? {};
  if (!participant || !(replay ?? picks)) return;
  const onto = replay?.onto ?? sides.ours;
  const inOrder = async (tip: string, not: string): Promise<string[]> =>
    (await listCommitIds(repository, { tips: [tip], not: [not], options: ['--first-parent'] })).reverse();
  const given = replay
    ? await inOrder(replay.tip, onto)
    : verb === 'revert'
      ? (await inOrder(sides.base, sides.theirs)).reverse()
      : await inOrder(sides.theirs, sides.base);
  const waiting = picks?.left.slice(picks.at === undefined ? 0 : 1) ?? [];
  const [done, made] = [given.filter((id) => !waiting.includes(id)), await inOrder('HEAD', onto)];
  const { fates } = ledger.open(member);
  for (const [at, id] of done.length === made.length ? done.entries() : [])
    if (made[at] !== id) fates[id] = fateByGit([made[at - 1] ?? onto], made[at] ?? onto);
  Object.assign(participant, { replay: undefined, picks: undefined });
}
