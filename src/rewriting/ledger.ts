// Which commit became which, in each repository. It is noted when the new one is made, and never searched for.
import type { Member } from '../family/member';
import { isAncestor } from '../git/history';
import { listRefs } from '../git/refs';
import type { Checkout, Repository } from '../git/repository';
import { readCommit, readCommits, readRange } from '../git/rewrite';
import type { Fate, Replayed } from '../recovery/rewrite-record';
import type { StoppedMerge } from '../recovery/stopped-merge';

export interface Rewritten {
  readonly member: Member<Checkout>;
  readonly commits: readonly string[];
}

export class Ledger {
  private readonly pages = new Map<string, { member: Member<Checkout>; replayed: Replayed }>();

  /** Without a merge it is in memory alone, which is enough while nothing has moved. */
  constructor(
    public merge?: StoppedMerge,
    /** In a cherry-pick or revert, the old commits stay where they are. */
    readonly isOfPicks = false,
  ) {}

  find({ gitDir }: Pick<Repository, 'gitDir'>): Replayed | undefined {
    return this.pages.get(gitDir)?.replayed ?? this.merge?.find({ gitDir })?.replayed;
  }

  open(member: Member<Checkout>): Replayed {
    const replayed = this.find(member.repository) ?? { fates: {}, bases: {} };
    this.pages.set(member.repository.gitDir, { member, replayed });
    return replayed;
  }

  hasWorkedIn(repository: Pick<Repository, 'gitDir'>): boolean {
    return Object.keys(this.find(repository)?.fates ?? {}).length > 0;
  }

  /** Whether upstream's commit has taken the place of any, as in a re-pin. */
  get hasReplaced(): boolean {
    return [...this.pages.values()].some(({ replayed }) =>
      Object.values(replayed.fates).some(({ leftOut }) => leftOut === 'replaced'),
    );
  }

  /** The commits that it has replaced or left out. */
  listRewritten(): Rewritten[] {
    return [...this.pages.values()].map(({ member, replayed: { fates } }) => ({
      member,
      commits: Object.keys(fates).filter((id) => fates[id]?.result !== id),
    }));
  }

  /** The old commits, and their successors. */
  listInvolved(repository: Repository): string[] {
    return Object.entries(this.find(repository)?.fates ?? {}).flatMap(([old, { result }]) => [old, result]);
  }

  /** The commit that stands for an old one now, if it has a part in the rewrite. */
  successorOf(repository: Repository, old: string): string | undefined {
    const replayed = this.find(repository);
    return replayed?.fates[old]?.result ?? replayed?.bases[old];
  }

  /** Writes it to the merge's record, so that it survives a restart. */
  async save(): Promise<void> {
    const { merge } = this;
    if (!merge) return;
    for (const { member, replayed } of this.pages.values()) {
      if (!this.hasWorkedIn(member.repository) && !replayed.handed) continue;
      const participant = await merge.join(member.repository);
      participant.replayed = replayed;
      const results = Object.values(replayed.fates).map(({ result }) => result);
      const built = new Set(Object.values(replayed.fates).flatMap(({ on, leftOut }) => (leftOut ? [] : on)));
      for (const tip of new Set(results)) if (!built.has(tip)) await merge.file.hold(member.repository, tip);
      await merge.save(participant);
    }
  }

  /** Takes in the successors that git has noted while it worked through a script of ours, in a terminal too. */
  async readFromGit(member: Member<Checkout>): Promise<void> {
    const { repository } = member;
    const { handed } = this.find(repository) ?? {};
    if (handed?.refs === undefined) return;
    const { fates, landed = [] } = this.open(member);
    const noted = new Map((await listRefs(repository, handed.refs)).map(({ name, id }) => [name, id]));
    const made = await readCommits(repository, [...new Set(noted.values())]);
    const firstParents = new Map(made.map(({ id, parents }) => [id, parents[0]]));
    const results = new Map<string, string>();
    for (const step of handed.steps) {
      const [result, on] = [
        noted.get(`${handed.refs}/${step.id}`),
        step.on.map((id) => results.get(id) ?? id),
      ];
      if (result === undefined) continue;
      results.set(step.id, result);
      const fate = fateByGit(
        on,
        result,
        step.drops ? 'dropped' : landed.includes(step.id) ? 'there' : undefined,
      );
      // HEAD may have been reset during its stop, to before the commit that it was to go on.
      const isReset =
        firstParents.get(result) !== on[0] &&
        !fate.leftOut &&
        (await isAncestor(repository, result, on[0] ?? result));
      fates[step.id] = isReset ? { ...fate, leftOut: 'emptied' } : fate;
    }
    await this.takeInAmendment(member, [...results.keys()]);
  }

  /** At the pause after git's list, its last commit is noted already. One that git has ended with in its place is its amendment. */
  private async takeInAmendment(member: Member<Checkout>, steps: readonly string[]): Promise<void> {
    const { repository } = member;
    const [{ fates }, { git, finishedAt } = {}] = [this.open(member), this.merge?.find(repository)];
    const last = fates[steps.findLast((id) => !fates[id]?.leftOut) ?? '']?.result;
    if (git || last === undefined || finishedAt === undefined || finishedAt === last) return;
    const [{ parents }, [amended]] = [
      await readCommit(repository, last),
      await readRange(repository, [finishedAt], [last]),
    ];
    if (amended?.parents.join() !== parents.join() || amended.id in fates) return;
    for (const [id, fate] of Object.entries(fates))
      if (fate.result === last)
        fates[id] = fate.leftOut
          ? { ...fate, on: [amended.id], result: amended.id }
          : { ...fate, result: amended.id, isAmended: true };
  }
}

export const fateByGit = (
  on: readonly string[],
  result: string,
  reason: Fate['leftOut'] = 'emptied',
): Fate => ({
  on,
  result,
  byGit: true,
  leftOut: result === on[0] ? reason : undefined,
});

/** What has become of a commit in the end. */
export const finalOf = (ledgers: readonly Ledger[], repository: Repository, commit: string): string =>
  ledgers.reduce((id, ledger) => ledger.find(repository)?.fates[id]?.result ?? id, commit);
