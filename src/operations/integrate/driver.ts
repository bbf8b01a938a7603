// Git runs the verb in the top. Where it stops at a pin, the same verb runs inside that submodule, at any depth,
// and its result is staged. So the leaves finish first, and each repository is in a state that git knows.
import { mapLimited } from '../../base/concurrency';
import { throwIfCancelled } from '../../base/errors';
import { conflictFix } from '../../family/fixes';
import { type Member, populatedMember } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { matchReplayed } from '../../git/equivalence';
import { isAncestor } from '../../git/history';
import { modes, resolveRevision } from '../../git/objects';
import { isAt, readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import type { IndexEdit } from '../../git/staging';
import { readStatus } from '../../git/status';
import { readTodo, readUnfinished, settlingFixes, type Unfinished } from '../../git/unfinished';
import type { Goal } from '../../moving/goal';
import {
  type GitMove,
  type Integration,
  prepareIntegration,
  stageAgain,
  Stopped,
} from '../../moving/integration';
import { mergeInside } from '../../moving/merge-inside';
import type { Mover } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import type { Action } from '../../recovery/action';
import { Plan, takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import type { StoppedMerge } from '../../recovery/stopped-merge';
import { readContest } from './contested';
import { chooseStart, decide, listApplied, pickOf, type PinSides } from './decision';
import { checkAutostashes } from './ending';
import { foreseeGitmodules, settleGitmodules } from './gitmodules';
import { reuniteMoved } from './moved';
import { settleReplaced } from './replaced';
import { findCounterpart, findLastPin, rebaseFor } from './replay';
import { explainStop, isEmptyPick, prepareRest } from './stop';
import { checkNothingUnpinned, checkSidesAreHere } from './survey';

/** The new pin, or that the submodule has stopped, or that the user has to choose. */
type Resolution = { readonly pin: string } | 'waiting' | 'choose';

export class Driver {
  readonly goal: Goal;

  constructor(
    private readonly action: Action,
    private readonly mover: Mover,
    readonly merge: StoppedMerge,
    { onlyMoved = true } = {},
  ) {
    this.goal = { onlyMoved, isSettled: (gitDir) => this.hasSettled(gitDir) };
    action.merge = merge;
  }

  /** Resolves to whether it has run to its end. If not, the report says why. */
  async start(member: Member<Checkout>, integration: Integration, since?: string): Promise<boolean> {
    const { action, merge } = this;
    const { repository } = member;
    const move = await foreseeGitmodules(
      repository,
      integration,
      await prepareIntegration(action, repository, integration),
    );
    const ending = await this.letGitMove(
      member,
      { ...move, since },
      member.location === merge.leader.workTree,
    );
    return ending instanceof Stopped ? this.proceed(member, ending) : ending;
  }

  /** Goes on from where git has stopped. Without `stop`, the user has asked for that. */
  async proceed(member: Member<Checkout>, stop?: Stopped): Promise<boolean> {
    const { action, merge } = this;
    const { repository, location } = member;
    for (let last = stop, verb; (verb = await readUnfinished(repository));) {
      throwIfCancelled(action.signal);
      const participant = await merge.join(repository);
      const { resolved, isWaiting } = await this.resolvePins(member, verb, last !== undefined);
      const conflicts = (await readStatus(repository)).changes.filter(
        ({ path, unstaged }) => unstaged === 'conflicted' && !isWaiting.has(path),
      );
      // A stop that no pin has caused is the user's to look at.
      const isOurs =
        !last ||
        (last.reason === undefined && (resolved > 0 || verb === 'revert' || verb === 'cherry-pick')) ||
        (await isEmptyPick(repository, verb));
      if (conflicts.length > 0 || (!isOurs && isWaiting.size === 0)) {
        action.add(location, 'failed', await explainStop(repository, verb, conflicts, last?.reason), {
          fixes: [
            ...conflicts.slice(0, 1).map((change) => conflictFix(location, change)),
            ...settlingFixes(merge.leader.workTree),
          ],
        });
        await checkAutostashes(action, merge);
      }
      if (conflicts.length > 0 || isWaiting.size > 0 || !isOurs) return false;

      const since = verb === 'rebase' ? participant.start.commit : (await readHead(repository)).commit;
      const ending = await this.letGitMove(member, {
        ...(await prepareRest(action, repository, verb, !last)),
        since,
      });
      if (!(ending instanceof Stopped)) {
        if (!ending) return false;
        await stageAgain(
          action,
          repository,
          (participant.changes ?? []).filter(({ staged }) => staged),
        );
      } else last = ending;
    }
    return true;
  }

  private letGitMove(
    member: Member<Checkout>,
    move: GitMove,
    checksBelow = false,
  ): Promise<boolean | Stopped> {
    return this.mover
      .letGitMove(this.goal, this.merge.details.title, member, { ...move, merge: this.merge }, checksBelow)
      .catch((error: unknown) => {
        if (error instanceof Stopped) return error;
        throw error;
      });
  }

  /** One whose commits were replayed is at its last pin, or beyond it with commits that no parent pins yet. */
  private hasSettled(gitDir: string): boolean {
    return this.merge.find({ gitDir })?.replay !== undefined;
  }

  /** Resolves to how many conflicts it has settled, and to the paths of those that are reported already. */
  private async resolvePins(
    parent: Member<Checkout>,
    stopped: Unfinished,
    isFresh: boolean,
  ): Promise<{ resolved: number; isWaiting: Set<string> }> {
    const { repository } = parent;
    const hasMerged = await settleGitmodules(this.action, repository, isFresh);
    const replaced = await settleReplaced(this.action, this.mover, parent, stopped);
    if ((await reuniteMoved(this.action, parent)) || hasMerged)
      await this.mover.catchUp(parent, { goal: this.goal, onlyPlaces: true });
    const { verb, author, sidesOf } = await readContest(repository, stopped);
    const [edits, isWaiting]: [IndexEdit[], Set<string>] = [[], new Set(replaced.waiting)];
    await mapLimited(await listSubmodules(parent), async (submodule) => {
      const { path, location } = submodule;
      const [member, sides] = [populatedMember(submodule), sidesOf(submodule)];
      if (!member || !(sides ?? this.merge.find(member.repository)?.changes)) return;
      const resolution = await this.action.attempt(location, async (): Promise<Resolution> => {
        if ((await readUnfinished(member.repository)) && !(await this.finish(member))) return 'waiting';
        return sides ? this.resolve(member, verb, sides, author) : 'choose';
      });
      if (typeof resolution === 'object') {
        await this.merge.noteResult(member.repository);
        edits.push({ path, entry: { mode: modes.gitlink, id: resolution.pin } });
      } else if (resolution !== 'choose') isWaiting.add(path);
    });
    await takeSteps(this.action, '', [await indexStep(repository, edits)]);
    return { resolved: edits.length + replaced.resolved + Number(hasMerged), isWaiting };
  }

  /** For a submodule that has stopped. A pick that ends empty leaves HEAD as it was, so its end is noted. */
  private async finish(member: Member<Checkout>): Promise<boolean> {
    if (!(await this.proceed(member))) return false;
    const participant = await this.merge.join(member.repository);
    const { picks } = participant;
    if (picks?.at !== undefined) participant.picks = { key: picks.key, left: picks.left.slice(1) };
    await this.merge.save(participant);
    return true;
  }

  private async resolve(
    member: Member<Checkout>,
    verb: Unfinished,
    sides: PinSides,
    author?: string,
  ): Promise<Resolution> {
    await checkSidesAreHere(member, sides);
    if (verb === 'rebase' && this.hasSettled(member.repository.gitDir)) return this.replay(member, sides);
    const decision = await decide(member, verb, sides, author);
    if (decision !== 'inside') return decision;
    if (verb === 'rebase') return this.replay(member, sides);
    const hasEnded = await (verb === 'merge'
      ? this.mergeSides(member, sides)
      : this.apply(member, verb, sides));
    return hasEnded ? { pin: await headOf(member) } : 'waiting';
  }

  private async mergeSides(member: Member<Checkout>, sides: PinSides): Promise<boolean> {
    const { repository, submodule } = member;
    const { subject = 'Merge' } = await readTodo(submodule?.parent.repository ?? repository);
    const goTo = async (commit: string): Promise<boolean> => {
      await checkNothingUnpinned(member, commit);
      return this.goTo(member, commit);
    };
    return mergeInside(repository, sides, { goTo, run: (merge) => this.start(member, merge) }, subject);
  }

  /** Cherry-picks or reverts, one by one, the commits that the parent's commit brought. */
  private async apply(
    member: Member<Checkout>,
    verb: 'cherry-pick' | 'revert',
    { base, ours, theirs }: PinSides,
  ): Promise<boolean> {
    const { repository } = member;
    const key = [base, ours, theirs].join();
    if (this.merge.find(repository)?.picks?.key !== key) {
      await checkNothingUnpinned(member, ours);
      if (!(await this.goTo(member, ours))) return false;
      const commits =
        verb === 'revert'
          ? await listApplied(repository, base, theirs)
          : (await listApplied(repository, theirs, base)).reverse();
      (await this.merge.join(repository)).picks = { key, left: commits.map(({ id }) => id) };
    }
    const participant = await this.merge.join(repository);
    const note = (left: readonly string[], at?: string): Promise<void> => {
      participant.picks = { key, left, at };
      return this.merge.save(participant);
    };
    for (let next; (next = participant.picks?.left[0]);) {
      const { left, at } = participant.picks;
      const head = await headOf(member);
      // It has been committed since the last try, or else is begun again.
      if (at === undefined || at === head) {
        await note(left, head);
        if (!(await this.start(member, await pickOf(repository, verb, next)))) return false;
      }
      await note(left.slice(1));
    }
    return true;
  }

  /** Rebases the submodule's branch at the first conflict, and finds the counterpart of each later pin in the result. */
  private async replay(member: Member<Checkout>, { base, ours, theirs }: PinSides): Promise<Resolution> {
    const { repository } = member;
    const participant = await this.merge.join(repository);
    if (!participant.replay) {
      const head = await headOf(member);
      const last = await findLastPin(member, theirs, ours);
      const isDoneByHand =
        !(await isAncestor(repository, theirs, head)) &&
        (await isAncestor(repository, ours, head)) &&
        (await matchReplayed(repository, last, head, ours)).has(last);
      if (!isDoneByHand && !(await this.goTo(member, last, true))) return 'waiting';
      participant.replay = { tip: isDoneByHand ? last : await headOf(member), onto: ours };
      await this.merge.save(participant);
    }
    const { tip, onto } = participant.replay;
    if ((await headOf(member)) === tip) {
      const rebase = await rebaseFor(repository, { base, tip, onto });
      if (!(await this.start(member, rebase))) return 'waiting';
    }
    const pin = await findCounterpart(repository, theirs, { tip, onto, result: await headOf(member) });
    return pin === undefined ? 'choose' : { pin };
  }

  /** Puts it on its branch at `commit`, or beyond if it `mayBeAhead`. Resolves to whether it is there. */
  private async goTo(member: Member<Checkout>, commit: string, mayBeAhead = false): Promise<boolean> {
    const { repository } = member;
    await this.merge.join(repository);
    const head = await readHead(repository);
    const to = await chooseStart(repository, head, {
      commit,
      mayBeAhead,
      topic: this.merge.find(this.merge.leader)?.start.branch,
    });
    const plan = new Plan(this.action);
    return (
      isAt(head, to) ||
      this.mover.checkOut(this.goal, plan, asPlanned(member), { ...to, commit: to.commit ?? commit })
    );
  }
}

const headOf = ({ repository }: Member): Promise<string> => resolveRevision(repository, 'HEAD', 'commit');
