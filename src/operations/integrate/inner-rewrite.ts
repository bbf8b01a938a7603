// The submodules' part in a rebase, cherry-pick or revert that git runs in their parent.
import { basename } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError, Refusal } from '../../base/errors';
import { isInside } from '../../disk/paths';
import { placeInFamily } from '../../family/locate';
import { lineageOf, type Member } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import type { ThreeWay } from '../../git/merge';
import { branchRef, readHead } from '../../git/refs';
import { type Checkout, isCheckout } from '../../git/repository';
import { readUnfinished, settlingFixes } from '../../git/unfinished';
import type { Integration } from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { Plan, takeSteps } from '../../recovery/plan';
import type { Rewrite } from '../../recovery/rewrite-record';
import { headStep } from '../../recovery/steps/step';
import type { StoppedMerge } from '../../recovery/stopped-merge';
import { carryNotes } from '../../rewriting/announce';
import { checkNothingUnpinned, type Picked } from '../../rewriting/decision';
import {
  checkUnmoved,
  type Destination,
  findDestinations,
  listStagedPins,
} from '../../rewriting/destinations';
import { type Blocked, finish, listStashing, planEnding } from '../../rewriting/ending';
import { moveTo, planFollowers } from '../../rewriting/land';
import { fateByGit, Ledger } from '../../rewriting/ledger';
import { Replayer, scopeIn } from '../../rewriting/replay';
import { startOf } from '../../rewriting/script';
import { planKeeping } from '../../rewriting/still-pinned';
import { pickOf, rebaseByScript, rebaseToMove, withRestOfBranch } from './hand-over';
import { takeOverFrom02 } from './released';

/** How the driver runs git in a submodule, and moves one. Each resolves to whether that went through. */
export interface Means {
  readonly run: (member: Member<Checkout>, integration: Integration) => Promise<boolean>;
  readonly goTo: (member: Member<Checkout>, commit: string) => Promise<boolean>;
}

export class InnerRewrite {
  readonly ledger: Ledger;
  private readonly replayers = new Map<string, Replayer>();

  constructor(
    private readonly action: Action,
    private readonly mover: Mover,
    private readonly merge: StoppedMerge,
    private readonly means: Means,
    ledger?: Ledger,
  ) {
    const { verb } = this.rewrite;
    this.ledger = ledger ?? new Ledger(merge, verb === 'cherry-pick' || verb === 'revert');
  }

  /** One that was begun in a terminal, or by 0.2, has only git's verb. */
  private get rewrite(): Rewrite {
    const { details, leader } = this.merge;
    const verb = details.integration?.args[0] ?? this.merge.find(leader)?.git?.verb;
    return details.rewrite ?? { verb: verb === 'cherry-pick' || verb === 'revert' ? verb : 'rebase' };
  }

  private replayerFor(stopped: Rewrite['verb']): Replayer {
    const verb = stopped === 'rebase' && this.rewrite.verb === 'edit' ? 'edit' : stopped;
    const replayer = this.replayers.get(verb) ?? new Replayer(this.action, this.ledger, verb, true);
    this.replayers.set(verb, replayer);
    return replayer;
  }

  /** The new pin, or that the submodule has stopped, or that the user has to choose. */
  async resolve(
    member: Member<Checkout>,
    verb: Rewrite['verb'],
    sides: ThreeWay,
    picked?: Picked,
  ): Promise<{ pin: string } | 'waiting' | 'choose'> {
    const parent = member.submodule && this.merge.find(member.submodule.parent.repository);
    const scope = { ...(await scopeIn(parent?.start.commit, member, sides.theirs)), picked };
    const replayer = this.replayerFor(verb);
    await takeOverFrom02(this.ledger, member, verb, sides);
    for (const tried = new Set<string | undefined>(); ;) {
      await this.readBack(member);
      const replay = await replayer.carry(scope, sides);
      if (replay === 'choose' || 'result' in replay)
        return replay === 'choose' ? replay : { pin: replay.result };
      // Git has been through this step, and has not said what became of it.
      if (tried.has(replay.rest.steps[0]?.id)) return 'choose';
      tried.add(replay.rest.steps[0]?.id);
      if (!(await this.handOver({ member, rest: replay.rest }, replayer))) return 'waiting';
    }
  }

  /** Takes in what git has made in a repository. `hasJustEnded`: we have seen it through. */
  async readBack(member: Member<Checkout>, hasJustEnded = false): Promise<void> {
    const { repository } = member;
    const [handed, finishedAt] = [
      this.ledger.find(repository)?.handed,
      this.merge.find(repository)?.finishedAt,
    ];
    const [step] = handed?.steps ?? [];
    if (!step || handed?.refs !== undefined) return this.ledger.readFromGit(member);
    // A single pick has no list in which git could note its end.
    if (finishedAt !== undefined && (hasJustEnded || finishedAt !== step.on[0]))
      this.ledger.open(member).fates[step.id] ??= fateByGit(step.on, finishedAt);
  }

  private async handOver({ member, rest }: Blocked, { verb }: Replayer): Promise<boolean> {
    const { action, ledger, merge } = this;
    const { repository, submodule } = member;
    for (const { repository: one } of lineageOf(member).toReversed())
      if (isCheckout(one) && isInside(merge.leader.workTree, one.workTree)) await merge.join(one);
    let integration: Integration;
    if (verb === 'cherry-pick' || verb === 'revert') {
      const [[step], onto] = [rest.steps, startOf(rest)];
      await checkNothingUnpinned(member, onto);
      if (!step || !(await this.means.goTo(member, onto))) return false;
      ledger.open(member).handed = { steps: [step], tip: step.id };
      (await merge.join(repository)).finishedAt = undefined;
      integration = await pickOf(repository, verb, step.id);
    } else {
      const whole =
        verb === 'rebase' && !this.rewrite.inside ? await withRestOfBranch(member, rest) : undefined;
      // Otherwise git would end with the branch at only some of its commits.
      if (!whole) await this.detach(repository);
      const isWatched =
        submodule !== undefined && (await readUnfinished(submodule.parent.repository)) !== undefined;
      integration = await rebaseByScript(ledger, merge.file, member, {
        script: whole ?? rest,
        pauses: !isWatched && hasMoreToDo(this.rewrite),
        title: hasMoreToDo(this.rewrite) ? merge.details.title : undefined,
      });
    }
    await ledger.save();
    const hasEnded = await this.means.run(member, integration);
    await this.readBack(member, hasEnded);
    return hasEnded && action.ok;
  }

  private async detach(repository: Checkout): Promise<void> {
    const head = await readHead(repository);
    if (head.branch !== undefined)
      await takeSteps(this.action, '', [headStep(repository, head, { commit: head.commit })]);
  }

  /** At a stop, each submodule shows what its parent has staged, and is on its branch if that is through. */
  async showStop(stopped: Member<Checkout>): Promise<void> {
    const { action, ledger, merge, rewrite } = this;
    const start = merge.find(stopped.repository)?.start;
    const wishes = { topic: merge.find(merge.leader)?.start.branch, movesBranches: !hasMoreToDo(rewrite) };
    const destinations = await findDestinations(
      this.replayerFor(rewrite.verb),
      start?.commit,
      await listStagedPins(stopped),
      wishes,
    );
    for (const { member } of ledger.listRewritten()) await carryNotes(ledger, member).catch(ignoreGitError);
    await ledger.save();
    await checkUnmoved(destinations);
    if (destinations.length > 0 && (await this.moveStashing(destinations))) {
      const plan = new Plan(action);
      // A terminal may finish the rest, so where a branch moves now, those that go along do too.
      for (const one of wishes.movesBranches ? destinations : [])
        if (one.to.branch !== undefined) await planFollowers(plan, one, [ledger]);
      await moveTo(plan, { destinations, ledgers: [] }, { mover: this.mover, goal: { onlyMoved: true } });
    }
    await this.keepStillPinned();
  }

  /** A terminal may finish the rest, so old commits get their refs now, as if the rewritten branches had moved. */
  private async keepStillPinned(): Promise<void> {
    const { action, ledger, merge } = this;
    if (ledger.isOfPicks) return;
    const topic = merge.find(merge.leader)?.start.branch;
    const members = await this.listMembers(await placeInFamily(merge.leader));
    const all = await mapLimited(members, async (member) => {
      const { repository } = member;
      const { fates = {}, handed } = ledger.find(repository) ?? {};
      const { commit: head = 'HEAD' } = await readHead(repository);
      const branches = [topic, merge.find(repository)?.start.branch].flatMap((name) =>
        name ? branchRef(name) : [],
      );
      return {
        member,
        involved: [...Object.keys(fates), ...(handed?.steps ?? []).map(({ id }) => id)],
        head,
        moves: new Map([...branches, ...Object.keys(handed?.along ?? {})].map((ref) => [ref, head])),
      };
    });
    await takeSteps(action, '', await planKeeping(all));
  }

  /** Those that take part, parents first. */
  private async listMembers(leader: Member<Checkout>): Promise<Member<Checkout>[]> {
    return parentsFirst(
      await readFamily(
        leader,
        ({ repository }) => repository !== undefined && this.merge.find(repository) !== undefined,
      ),
    );
  }

  private async moveStashing(destinations: readonly Destination[]): Promise<boolean> {
    for (const { member, to } of this.ledger.isOfPicks ? [] : await listStashing(destinations)) {
      if (to.branch !== (await readHead(member.repository)).branch) await this.detach(member.repository);
      if (!(await this.means.run(member, rebaseToMove(to.commit)))) return false;
    }
    return true;
  }

  /** The leader's own pick is in no list of git's, so nothing else says that it has come to nothing. */
  private notePicked(leader: Member<Checkout>): void {
    const { integration } = this.merge.details;
    const [id, { start, finishedAt } = {}] = [integration?.args.at(-1), this.merge.find(leader.repository)];
    if (this.ledger.isOfPicks && id && finishedAt !== undefined && finishedAt === start?.commit)
      this.ledger.open(leader).fates[id] = fateByGit([finishedAt], finishedAt);
  }

  /** Once git has ended in the leader. Resolves to whether all is done. */
  async end(leader: Member<Checkout>): Promise<boolean> {
    const { action, ledger, merge, rewrite } = this;
    const members = await this.listMembers(leader);
    for (const member of members) await this.readBack(member);
    this.notePicked(leader);
    if (!merge.details.rewrite && !members.some(({ repository }) => ledger.hasWorkedIn(repository)))
      return true;
    const [{ start = {}, finishedAt } = {}, head] = [
      merge.find(leader.repository),
      await readHead(leader.repository),
    ];
    const replayer = this.replayerFor(rewrite.verb);
    for (const tried = new Set<string | undefined>(); ;) {
      const ending = await planEnding(action, replayer, {
        leader,
        rewrite,
        start: { ...start, branch: head.branch },
        result: head.commit ?? '',
        finishedAt,
      });
      if (!action.ok) return false;
      if (!('rest' in ending)) {
        for (const { member } of ending.destinations) await merge.join(member.repository);
        await ledger.save();
        await checkUnmoved(ending.destinations);
        return (
          (await this.moveStashing(ending.destinations)) &&
          finish(action, this.mover, { onlyMoved: true }, ending)
        );
      }
      if (tried.has(ending.rest.steps[0]?.id))
        throw new Refusal(
          `Git has not said what became of a commit of ${basename(ending.member.location)}. Continue to try it again, or abort.`,
          settlingFixes(leader.location),
        );
      tried.add(ending.rest.steps[0]?.id);
      if (!(await this.handOver(ending, replayer))) return false;
    }
  }
}

/** Whether more than moving the branches is left when git's part has ended. */
export const hasMoreToDo = ({ verb, inside }: Rewrite): boolean => verb === 'edit' || inside !== undefined;
