// Resolving the pins at which git has stopped, by work inside their submodules.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { Branches } from '../../branches/branches';
import { exists } from '../../disk/files';
import { type Member, populatedMember } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { findAbsorbed, matchReplayed } from '../../git/equivalence';
import { type CommitDetails, describeCommit, isAncestor, listCommitIds } from '../../git/history';
import { isGitlink, modes, readTreePins, resolveRevision } from '../../git/objects';
import { type Head, isAt, readHead, shortRef } from '../../git/refs';
import type { Checkout, Repository } from '../../git/repository';
import type { IndexEdit } from '../../git/staging';
import { diffTrees } from '../../git/tree-diff';
import { readOrigHead, readTodo, readUnfinished, type Unfinished } from '../../git/unfinished';
import { isInOtherWorktree } from '../../git/worktrees';
import type { Goal } from '../../moving/goal';
import type { Integration } from '../../moving/integration';
import { mergeInside } from '../../moving/merge-inside';
import type { Mover } from '../../moving/mover';
import { siteOf } from '../../moving/site';
import type { Action } from '../../recovery/action';
import { Plan, takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import type { StoppedMerge } from '../../recovery/stopped-merge';
import { decide, listApplied, pickOf, type PinSides } from './decision';
import { reuniteMoved } from './moved';
import { checkNothingUnpinned, checkSidesAreHere } from './survey';

/** What runs a verb in one repository. Each resolves to whether it has ended. */
interface Runs {
  readonly goal: Goal;
  start(member: Member<Checkout>, integration: Integration): Promise<boolean>;
  proceed(member: Member<Checkout>): Promise<boolean>;
}

/** The new pin, or that the submodule has stopped, or that the user has to choose. */
type Resolution = { readonly pin: string } | 'waiting' | 'choose';

export class PinResolver {
  constructor(
    private readonly action: Action,
    private readonly mover: Mover,
    private readonly merge: StoppedMerge,
    private readonly runs: Runs,
  ) {}

  /** One whose commits were replayed is at its last pin, or beyond it with commits that no parent pins yet. */
  hasSettled(gitDir: string): boolean {
    return this.merge.find({ gitDir })?.replay !== undefined;
  }

  /** Resolves to how many pins it has staged, and to the paths of the submodules that have stopped themselves. */
  async resolveAll(
    parent: Member<Checkout>,
    stopped: Unfinished,
  ): Promise<{ resolved: number; isWaiting: Set<string> }> {
    const { repository } = parent;
    if (await reuniteMoved(this.action, parent))
      await this.mover.catchUp(parent, { goal: this.runs.goal, onlyPlaces: true });
    // A rebase that keeps merges makes them again.
    const verb = (await exists(join(repository.gitDir, 'MERGE_HEAD'))) ? 'merge' : stopped;
    const applied =
      verb === 'cherry-pick' || verb === 'revert'
        ? await describeCommit(repository, verb === 'revert' ? 'REVERT_HEAD' : 'CHERRY_PICK_HEAD')
        : undefined;
    const touched = applied && (await listTouched(repository, applied, verb === 'revert'));
    const [edits, isWaiting]: [IndexEdit[], Set<string>] = [[], new Set()];
    await mapLimited(await listSubmodules(parent), async (submodule) => {
      const { path, conflict, pin, location } = submodule;
      const member = populatedMember(submodule);
      // Git takes a pin back in a revert, and keeps one that has the picked commit in its history, reverted or not.
      const sides = touched?.get(path);
      const isUnsettled =
        sides?.ours !== sides?.theirs && sides?.[verb === 'revert' ? 'theirs' : 'ours'] === pin;
      const { base, ours, theirs } = conflict ?? (isUnsettled ? sides : {});
      const isInvolved = (base && ours && theirs) ?? (member && this.merge.find(member.repository)?.changes);
      if (!member || !isInvolved) return;
      const resolution = await this.action.attempt(location, async (): Promise<Resolution> => {
        if ((await readUnfinished(member.repository)) && !(await this.finish(member))) return 'waiting';
        return base && ours && theirs
          ? this.resolve(member, verb, { base, ours, theirs }, applied?.email)
          : 'choose';
      });
      if (typeof resolution === 'object') await this.merge.noteResult(member.repository);
      if (typeof resolution === 'object')
        edits.push({ path, entry: { mode: modes.gitlink, id: resolution.pin } });
      else if (resolution !== 'choose') isWaiting.add(path);
    });
    await takeSteps(this.action, '', [await indexStep(repository, edits)]);
    return { resolved: edits.length, isWaiting };
  }

  /** For a submodule that has stopped. A pick that ends empty leaves HEAD as it was, so its end is noted. */
  private async finish(member: Member<Checkout>): Promise<boolean> {
    if (!(await this.runs.proceed(member))) return false;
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
    return mergeInside(repository, sides, { goTo, run: (merge) => this.runs.start(member, merge) }, subject);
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
        if (!(await this.runs.start(member, await pickOf(repository, verb, next)))) return false;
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
      const last = await this.findLastPin(member, theirs, ours);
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
      const cut = await findCut(repository, { base, tip, onto });
      const args = cut ? ['rebase', `--onto=${onto}`, cut] : ['rebase', '--force-rebase', onto];
      if (!(await this.runs.start(member, { args, commit: onto }))) return 'waiting';
    }
    if (await isAncestor(repository, theirs, onto)) return { pin: onto };
    if (!(await isAncestor(repository, theirs, tip))) {
      // It was amended after it had been pinned.
      const pin = (await matchReplayed(repository, theirs, await headOf(member), onto)).get(theirs);
      return pin === undefined ? 'choose' : { pin };
    }
    const matches = await matchReplayed(repository, tip, await headOf(member), onto);
    // A commit that was dropped stands where the newest one before it does.
    const needed = new Set(await listCommitIds(repository, { tips: [theirs], not: [onto] }));
    return { pin: [...matches].findLast(([old]) => needed.has(old))?.[1] ?? onto };
  }

  /** The pin at the end of the branch that its parent rebases. */
  private async findLastPin({ repository, submodule }: Member, first: string, onto: string): Promise<string> {
    const origin = submodule && (await readOrigHead(submodule.parent.repository)).commit;
    const then = submodule && origin ? await listSubmodulesAt(submodule.parent, origin) : [];
    const last = then.find(({ name }) => name === submodule?.name)?.pin ?? first;
    const continues =
      (await isAncestor(repository, first, last).catch(ignoreGitError)) ||
      (await matchReplayed(repository, first, last, onto)).has(first);
    return continues ? last : first;
  }

  /** Puts it on its branch at `commit`, or beyond if it `mayBeAhead`. Resolves to whether it is there. */
  private async goTo(member: Member<Checkout>, commit: string, mayBeAhead = false): Promise<boolean> {
    const { repository } = member;
    await this.merge.join(repository);
    const [head, branches] = await Promise.all([readHead(repository), Branches.read(repository)]);
    const fits = async (id: string | undefined): Promise<boolean> =>
      id === commit || (mayBeAhead && id !== undefined && isAncestor(repository, commit, id));
    if (head.branch !== undefined && (await fits(head.commit))) return true;
    const topic = branches.local(this.merge.find(this.merge.leader)?.start.branch ?? '');
    const isHere = await fits(head.commit);
    let to: Head = isHere ? head : { commit };
    if (
      topic &&
      !isInOtherWorktree(topic) &&
      (await fits(topic.id)) &&
      (!isHere || (await isAncestor(repository, head.commit ?? commit, topic.id)))
    )
      to = { commit: topic.id, branch: shortRef(topic.name) };
    else if (!isHere && head.commit !== undefined && (await isAncestor(repository, head.commit, commit)))
      to = { ...head, commit };
    const plan = new Plan(this.action);
    return (
      isAt(head, to) ||
      this.mover.checkOut(this.runs.goal, plan, siteOf(member), { ...to, commit: to.commit ?? commit })
    );
  }
}

/** The newest commit that is not replayed although `onto` lacks it: upstream has its work, or the parent has left it behind. */
async function findCut(
  repository: Repository,
  { base, tip, onto }: Record<'base' | 'tip' | 'onto', string>,
): Promise<string | undefined> {
  const absorbed = await findAbsorbed(repository, tip, onto);
  if (absorbed && !(await isAncestor(repository, absorbed, base))) return absorbed;
  return (await isAncestor(repository, base, onto)) ? undefined : base;
}

const headOf = ({ repository }: Member): Promise<string> => resolveRevision(repository, 'HEAD', 'commit');

/** The sides of each pin that a picked or reverted commit moves. */
async function listTouched(
  repository: Repository,
  { id, parents: [parent] }: CommitDetails,
  isRevert: boolean,
): Promise<Map<string, Partial<PinSides>>> {
  const changes = parent
    ? await (isRevert ? diffTrees(repository, id, parent) : diffTrees(repository, parent, id))
    : [];
  const pins = await readTreePins(repository, await resolveRevision(repository, 'HEAD', 'commit'));
  return new Map(
    changes
      .filter(({ before, after }) => isGitlink(before) && isGitlink(after))
      .map(({ path, before, after }) => [
        path,
        { base: before?.id, ours: pins.get(path), theirs: after?.id },
      ]),
  );
}
