// Git runs the verb in the top. Where it stops at a pin, that is settled inside the submodule, at any depth, and the
// result is staged. So the leaves finish first, and each repository is in a state that git knows.
import { mapLimited } from '../../base/concurrency';
import { Aborted, Cancelled, Refusal, throwIfCancelled } from '../../base/errors';
import { conflictFix } from '../../family/fixes';
import { type Member, populatedMember } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import type { ThreeWay } from '../../git/merge';
import { modes, resolveRevision } from '../../git/objects';
import { isAt, readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import type { IndexEdit } from '../../git/staging';
import { readStatus } from '../../git/status';
import {
  checkStillDetached,
  readLastLine,
  readTodo,
  readUnfinished,
  settlingFixes,
  type Unfinished,
} from '../../git/unfinished';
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
import { type Action, undoFix } from '../../recovery/action';
import { Plan, takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import type { StoppedMerge } from '../../recovery/stopped-merge';
import { checkNothingUnpinned, checkSidesAreHere, decide } from '../../rewriting/decision';
import { chooseStart } from '../../rewriting/destinations';
import type { Ledger } from '../../rewriting/ledger';
import { readContest } from './contested';
import { checkAutostashes, conclude, findStopped, holdUp } from './ending';
import { foreseeGitmodules, settleGitmodules } from './gitmodules';
import { pause } from './hand-over';
import { InnerRewrite } from './inner-rewrite';
import { forgetPassingMoves, reuniteMoved } from './moved';
import { foreseeSwapped, isSwappedAt, settleReplaced } from './replaced';
import { explainStop, isEmptyPick, prepareRest } from './stop';

/** The new pin, or that the submodule has stopped, or that the user has to choose. */
type Resolution = { readonly pin: string } | 'waiting' | 'choose';

export class Driver {
  readonly goal: Goal;
  private readonly inner: InnerRewrite;

  constructor(
    private readonly action: Action,
    private readonly mover: Mover,
    readonly merge: StoppedMerge,
    { onlyMoved = true, ledger }: { onlyMoved?: boolean; ledger?: Ledger } = {},
  ) {
    const means = { run: this.start.bind(this), goTo: this.goTo.bind(this) };
    this.inner = new InnerRewrite(action, mover, merge, means, ledger);
    // Those whose commits are replayed move at the end, with their branches.
    this.goal = { onlyMoved, isSettled: (gitDir) => this.inner.ledger.hasWorkedIn({ gitDir }) };
    action.merge = merge;
  }

  /** Runs git's part, and then either shows where that has stopped, or ends the whole. */
  async drive(
    leader: Member<Checkout>,
    work: () => Promise<boolean>,
    { offersUndo = true } = {},
  ): Promise<void> {
    const { merge } = this;
    try {
      await this.driveToStop(leader, work, offersUndo);
    } catch (error) {
      // A bare "Cancelled." would read as if nothing had happened.
      const cause = error instanceof Aborted && error.isUndone ? error.failure.error : error;
      if (!(cause instanceof Cancelled)) throw error;
      const [{ title }, fixes] = [merge.details, settlingFixes(merge.leader.workTree)];
      if (await merge.isUnderWay())
        throw new Refusal(
          `"${title}" was cancelled half way, and is still in progress. Continue or abort it.`,
          fixes,
        );
      // A pull has its own way to finish.
      if (!this.goal.onlyMoved || !(await merge.hasJustFinished())) throw error;
      throw new Refusal(
        `"${title}" was cancelled after HEAD had moved. Continue, so that the submodules follow, or undo it.`,
        [...fixes.filter(({ command }) => command !== 'abort'), undoFix(merge.file)],
      );
    }
  }

  private async driveToStop(
    leader: Member<Checkout>,
    work: () => Promise<boolean>,
    offersUndo: boolean,
  ): Promise<void> {
    const { action, merge, inner } = this;
    const isThrough = (await work()) && !(await findStopped(merge));
    const hasEnded = isThrough && (await action.attempt(leader.location, () => inner.end(leader)));
    await forgetPassingMoves(action);
    const stopped = await findStopped(merge);
    if (!stopped && hasEnded) return conclude(action, merge, { offersUndo });
    if (!stopped) return action.ok ? undefined : holdUp(action, merge);
    await action.attempt(stopped.location, () => inner.showStop(stopped));
    await checkAutostashes(action, merge);
    // Something else than a conflict has stopped it, and that failure alone would read as a refusal.
    if (!action.ok && !action.results.some(({ fixes }) => fixes?.some(({ command }) => command === 'abort')))
      action.add(
        leader.location,
        'failed',
        `"${merge.details.title}" has stopped there. Continue once that is mended.`,
        {
          fixes: settlingFixes(merge.leader.workTree),
        },
      );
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
      { ...(await foreseeSwapped(repository, integration.commit, move)), since },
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
      if (verb === 'rebase' && !last) await checkStillDetached(repository);
      await this.inner.readBack(member);
      const { resolved, isWaiting } = await this.resolvePins(member, verb, last !== undefined);
      const conflicts = (await readStatus(repository)).changes.filter(
        ({ path, unstaged }) => unstaged === 'conflicted' && !isWaiting.has(path),
      );
      // A stop that no pin has caused is the user's to look at.
      const isOurs =
        !last ||
        (last.reason === undefined && (resolved > 0 || verb === 'revert' || verb === 'cherry-pick')) ||
        (await isEmptyPick(repository, verb)) ||
        (verb === 'rebase' &&
          participant.replayed?.handed !== undefined &&
          (await readLastLine(repository)) === pause);
      if (conflicts.length > 0 || (!isOurs && isWaiting.size === 0)) {
        action.add(location, 'failed', await explainStop(repository, verb, conflicts, last?.reason), {
          fixes: [
            ...conflicts.slice(0, 1).map((change) => conflictFix(location, change)),
            ...settlingFixes(merge.leader.workTree),
          ],
        });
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
    const { verb, picked, sidesOf } = await readContest(repository, stopped);
    const [edits, isWaiting]: [IndexEdit[], Set<string>] = [[], new Set(replaced.waiting)];
    await mapLimited(await listSubmodules(parent), async (submodule) => {
      const { path, location } = submodule;
      const [member, sides] = [populatedMember(submodule), sidesOf(submodule)];
      if (!member || !(sides ?? this.merge.find(member.repository)?.changes)) return;
      if (sides && (await isSwappedAt(repository, path, stopped))) return;
      const resolution = await this.action.attempt(location, async (): Promise<Resolution> => {
        if (await readUnfinished(member.repository)) {
          if (!(await this.proceed(member))) return 'waiting';
          await this.inner.readBack(member, true);
        }
        if (!sides) return 'choose';
        return verb === 'merge'
          ? this.mergeSides(member, sides)
          : this.inner.resolve(member, verb, sides, picked);
      });
      if (typeof resolution === 'object') {
        if (verb === 'merge') await this.merge.noteResult(member.repository);
        edits.push({ path, entry: { mode: modes.gitlink, id: resolution.pin } });
      } else if (resolution !== 'choose') isWaiting.add(path);
    });
    await this.inner.ledger.save();
    await takeSteps(this.action, '', [await indexStep(repository, edits)]);
    return { resolved: edits.length + replaced.resolved + Number(hasMerged), isWaiting };
  }

  private async mergeSides(member: Member<Checkout>, sides: ThreeWay): Promise<Resolution> {
    const { repository, submodule } = member;
    await checkSidesAreHere(member, sides);
    const decision = await decide(member, 'merge', sides);
    if (decision !== 'inside') return decision;
    const { subject = 'Merge' } = await readTodo(submodule?.parent.repository ?? repository);
    const goTo = async (commit: string): Promise<boolean> => {
      await checkNothingUnpinned(member, commit);
      return this.goTo(member, commit);
    };
    const hasEnded = await mergeInside(
      repository,
      sides,
      { goTo, run: (merge) => this.start(member, merge) },
      subject,
    );
    return hasEnded ? { pin: await resolveRevision(repository, 'HEAD', 'commit') } : 'waiting';
  }

  /** Puts it on its branch at `commit`. Resolves to whether it is there. */
  private async goTo(member: Member<Checkout>, commit: string): Promise<boolean> {
    const { repository } = member;
    await this.merge.join(repository);
    const head = await readHead(repository);
    const to = await chooseStart(repository, head, {
      commit,
      mayBeAhead: false,

      topic: this.merge.find(this.merge.leader)?.start.branch,
    });
    const plan = new Plan(this.action);
    return (
      isAt(head, to) ||
      this.mover.checkOut(this.goal, plan, asPlanned(member), { ...to, commit: to.commit ?? commit })
    );
  }
}
