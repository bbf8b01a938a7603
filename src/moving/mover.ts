// What verbs call to move checkouts: all or nothing, around a move that git makes, or one submodule at a time.
import type { Member } from '../family/member';
import { type Head, readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import type { Action } from '../recovery/action';
import { readCoverage } from '../recovery/left-out';
import { Plan } from '../recovery/plan';
import { networkFor } from '../remotes/network';
import { Draft } from './draft';
import { planGitMove } from './git-move';
import type { Goal, Sources } from './goal';
import { runCheckoutHooks } from './hooks';
import type { GitMove } from './integration';
import { OneByOne, type Scope } from './one-by-one';
import { Planner, type PlannedWrites } from './planner';
import { type PlannedRepository, asPlanned } from './planned-repository';
import { PendingDownloads } from './pending-downloads';

type Work = (mover: Mover) => Promise<void>;

/** Runs `work` as the only writer. What it finds missing is downloaded without that lock, and it then goes on. */
export async function moveFamily(action: Action, top: Checkout, sources: Sources, work: Work): Promise<void> {
  const mover = await action.locked(async () => {
    const created = await Mover.create(action, top, sources, true);
    await work(created);
    return created;
  });
  while (await mover.downloads.download()) await action.locked(() => mover.resume(work));
}

export class Mover {
  /** Whether all of the work waits for a download. */
  private startsOver = false;
  private readonly oneByOne: OneByOne;

  private constructor(
    private readonly action: Action,
    private readonly top: Checkout,
    readonly downloads: PendingDownloads,
    private readonly plannerFor: (goal: Goal, mayWait?: boolean) => Planner,
  ) {
    this.oneByOne = new OneByOne(action, top, plannerFor);
  }

  /** For a caller that holds the write lock. Only `moveFamily` can download what is noted, and start over. */
  static async create(action: Action, top: Checkout, sources: Sources, canStartOver = false): Promise<Mover> {
    const downloads = new PendingDownloads(top, sources, await networkFor(action, top));
    const coverage = await readCoverage(top, (repository) => action.merge?.find(repository)?.start.commit);
    const plannerFor = (goal: Goal, mayWait = true): Planner =>
      new Planner(goal, downloads, coverage, mayWait && canStartOver);
    return new Mover(action, top, downloads, plannerFor);
  }

  resume(work: Work): Promise<void> {
    if (!this.startsOver) return this.oneByOne.resume();
    this.startsOver = false;
    return work(this);
  }

  /** Moves a repository and all in it, or nothing. `plan` may hold steps already. Resolves to whether it did. */
  async checkOut(
    goal: Goal,
    plan: Plan,
    planned: PlannedRepository,
    to: Head & { commit: string },
  ): Promise<boolean> {
    const [draft, planner] = [new Draft(plan), this.plannerFor(goal)];
    const { repository } = planned.member;
    const from = { ...(await readHead(repository)), empty: !isCheckout(repository) };
    const children = await planner.planMove(draft, planned, from, to);
    await planner.planAll(draft, children);
    if (!this.isReady(draft)) return false;

    await plan.apply();
    await runCheckoutHooks(this.action, this.top, draft.dueHooks);
    return true;
  }

  /** Checks what `letGitMove` would, without moving anything. */
  async check(goal: Goal, member: Member<Checkout>, toWrite: PlannedWrites): Promise<void> {
    const draft = new Draft(new Plan(this.action));
    await this.plannerFor(goal).planShape(draft, asPlanned(member), toWrite, { from: {}, to: {} });
    this.action.results.push(...draft.reasons);
  }

  private isReady({ reasons, awaitsDownload }: Draft): boolean {
    this.action.results.push(...reasons);
    if (reasons.length > 0 && awaitsDownload) this.downloads.forgetDue();
    this.startsOver = awaitsDownload && reasons.length === 0;
    return reasons.length === 0 && !awaitsDownload;
  }

  /**
   * Checks the whole move, gets submodules out of git's way, lets git run, and has the submodules follow.
   * Resolves to whether git ran.
   */
  async letGitMove(
    goal: Goal,
    title: string,
    member: Member<Checkout>,
    move: GitMove,
    checksBelow = true,
  ): Promise<boolean> {
    if (!checksBelow) return this.oneByOne.letGitMove(goal, title, member, move);
    const planner = this.plannerFor(goal);
    const planned = await planGitMove(this.action, planner, title, member, move);
    await planner.planAll(planned.draft, planned.children);
    if (!this.isReady(planned.draft)) return false;
    await this.oneByOne.runAndFollow(goal, member, planned);
    return true;
  }

  /** The submodules that `catchUp` leaves out because the user has not initialised them. The list grows as it goes on. */
  get uninitialised(): readonly string[] {
    return this.oneByOne.uninitialised;
  }

  catchUp(member: Member<Checkout>, scope: Scope): Promise<void> {
    return this.oneByOne.catchUp(member, scope);
  }
}
