// What verbs call to move checkouts: all or nothing, around a move that git makes, or one submodule at a time.
import { isDeepStrictEqual } from 'node:util';
import type { Coverage } from '../family/coverage';
import type { Member } from '../family/member';
import { listSubmodules, listSubmodulesAt } from '../family/submodules';
import { type Head, isAt, readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import { readStatus } from '../git/status';
import { readUnfinished } from '../git/unfinished';
import type { Action } from '../recovery/action';
import { readCoverage } from '../recovery/left-out';
import { Plan } from '../recovery/plan';
import { networkFor } from '../remotes/network';
import { Draft } from './draft';
import type { Goal, Sources } from './goal';
import { sparingHiddenEdits } from './hidden-edits';
import { runCheckoutHooks } from './hooks';
import type { GitMove } from './integration';
import { OneByOne, type Scope } from './one-by-one';
import { Planner, type Writing } from './planner';
import { type Site, siteOf } from './site';
import { Supply } from './supply';

type Work = (mover: Mover) => Promise<void>;

/** Runs `work` as the only writer. What it finds missing is downloaded without that lock, and it then goes on. */
export async function moveFamily(action: Action, top: Checkout, sources: Sources, work: Work): Promise<void> {
  const mover = await action.locked(async () => {
    const created = await Mover.create(action, top, sources);
    await created.run(work);
    return created;
  });
  while (await mover.supply.download()) await action.locked(() => mover.resume(work));
}

export class Mover {
  /** Whether `moveFamily` runs it, and so can download what is noted. */
  private canStartOver = false;
  /** Whether all of the work waits for a download. */
  private startsOver = false;
  private readonly oneByOne: OneByOne;
  private constructor(
    private readonly action: Action,
    private readonly top: Checkout,
    readonly supply: Supply,
    private readonly coverage: Coverage,
  ) {
    this.oneByOne = new OneByOne(action, top, {
      plannerFor: (goal) => this.plannerFor(goal),

      letGitMove: (goal, title, member, move) => this.letGitMove(goal, title, member, move, false),
    });
  }

  /** For a caller that holds the write lock and downloads nothing. Others use `moveFamily`. */
  static async create(action: Action, top: Checkout, sources: Sources = {}): Promise<Mover> {
    const supply = new Supply(top, sources, await networkFor(action, top));
    return new Mover(action, top, supply, await readCoverage(top));
  }

  private plannerFor(goal: Goal, mayWait = true): Planner {
    return new Planner(goal, this.supply, this.coverage, mayWait && this.canStartOver);
  }

  run(work: Work): Promise<void> {
    [this.canStartOver, this.startsOver] = [true, false];
    return work(this);
  }

  resume(work: Work): Promise<void> {
    return this.startsOver ? this.run(work) : this.oneByOne.resume();
  }

  /** Moves a repository and all in it, or nothing. `plan` may hold steps already. Resolves to whether it did. */
  async checkOut(goal: Goal, plan: Plan, site: Site, to: Head & { commit: string }): Promise<boolean> {
    const [draft, planner] = [new Draft(plan), this.plannerFor(goal)];
    const { repository } = site.member;
    const from = { ...(await readHead(repository)), empty: !isCheckout(repository) };
    const jobs = await planner.planMove(draft, site, from, to);
    await planner.planAll(draft, jobs);
    if (!this.isReady(draft)) return false;

    await plan.apply();
    await runCheckoutHooks(this.action, this.top, draft.arrivals);
    return true;
  }

  /** Checks what `letGitMove` would, without moving anything. */
  async check(goal: Goal, member: Member<Checkout>, writing: Writing): Promise<void> {
    const draft = new Draft(new Plan(this.action));
    await this.plannerFor(goal).planShape(draft, siteOf(member), writing, { from: {}, to: {} });
    this.action.results.push(...draft.reasons);
  }

  private isReady({ reasons, awaitsDownload }: Draft): boolean {
    this.action.results.push(...reasons);
    if (reasons.length > 0 && awaitsDownload) this.supply.forgetDue();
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
    const { action } = this;
    const { repository } = member;
    const planner = this.plannerFor(goal, checksBelow);
    // Only the way is applied. Git's result may differ from the one foreseen, so the rest is planned again.
    const way = new Plan(action, title);
    const draft = new Draft(new Plan(action, title), way);
    const [before, status] = await Promise.all([
      move.since === undefined ? listSubmodules(member) : listSubmodulesAt(member, move.since),
      readStatus(repository),
    ]);
    const jobs = await planner.planShape(draft, siteOf(member), move, { from: status, to: status });
    draft.way = draft.plan;
    if (checksBelow) await planner.planAll(draft, jobs);
    else action.results.push(...draft.reasons);
    if (checksBelow ? !this.isReady(draft) : draft.reasons.length > 0) return false;

    await move.prepare?.();

    const isAsBefore = async (): Promise<boolean> => isDeepStrictEqual(await readStatus(repository), status);
    const failures: unknown[] = [];
    await way.applyAlone(() =>
      sparingHiddenEdits(action, repository, move.run).catch(async (error: unknown) => {
        const hasBegun = (await readUnfinished(repository)) ?? !isAt(await readHead(repository), status);
        if (!hasBegun && !(await isAsBefore())) await move.recover?.().catch(() => undefined);
        if (!hasBegun && (await isAsBefore())) throw error;
        failures.push(error);
      }),
    );
    await this.catchUp(member, { goal, before, onlyPlaces: failures.length > 0 });
    if (failures.length > 0) throw failures[0];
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
