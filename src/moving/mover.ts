// The three ways to carry out what the planner gives: all or nothing, one submodule at a time, or around git.
import { isDeepStrictEqual } from 'node:util';
import { mapLimited } from '../base/concurrency';
import type { Task } from '../base/task';
import { attachIfPossible } from '../branches/attachment';
import type { Coverage } from '../family/coverage';
import { labelOf, type Member, memberOf, populatedMember, type Submodule } from '../family/member';
import { preferenceOf } from '../family/preferences';
import { listSubmodules, listSubmodulesAt } from '../family/submodules';
import { shortId } from '../git/records';
import { type Head, readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import { readStatus, readUnfinished } from '../git/status';
import { isAt } from '../recovery/checkout-step';
import { readCoverage } from '../recovery/left-out';
import { writing } from '../recovery/perform';
import { Plan } from '../recovery/plan';
import { networkFor } from '../remotes/network';
import { Draft } from './draft';
import type { Goal, Sources } from './goal';
import { sparingHiddenEdits } from './hidden-edits';
import { runCheckoutHooks } from './hooks';
import { type GitMove, prepareIntegration } from './integration';
import { isReset, type Job } from './job';
import { type Layout, type Pair, readLayout } from './layout';
import { blocks, findMoves, partOf } from './layout-parts';
import { type Planned, Planner, type Writing } from './planner';
import { placeLater, type Site, siteOf } from './site';
import { Supply } from './supply';

type Work = (mover: Mover) => Promise<void>;

/** Runs `work` as the only writer. What it finds missing is downloaded without that lock, and it then goes on. */
export async function moveFamily(task: Task, top: Checkout, sources: Sources, work: Work): Promise<void> {
  const mover = await writing(top, async () => {
    const created = await Mover.create(task, top, sources);
    await created.run(work);
    return created;
  });
  while (await mover.supply.download()) await writing(top, () => mover.resume(work));
}

/** Which submodules of a repository to bring in line. */
interface Scope {
  readonly goal: Goal;
  /** Its submodules from before it moved. */
  readonly before?: readonly Submodule[];
  readonly paths?: ReadonlySet<string>;
  readonly request?: Job['request'];
  /** Only folders that were set aside return; nothing else moves. */
  readonly onlyPlaces?: boolean;
}

export class Mover {
  private canStartOver = false;
  /** Whether all of the work waits for a download. */
  private startsOver = false;
  private readonly waiting: { member: Member<Checkout>; scope: Scope }[] = [];

  private constructor(
    private readonly task: Task,
    private readonly top: Checkout,
    readonly supply: Supply,
    private readonly coverage: Coverage,
  ) {}

  /** For a caller that holds the write lock and downloads nothing. Others use `moveFamily`. */
  static async create(task: Task, top: Checkout, sources: Sources = {}): Promise<Mover> {
    const supply = new Supply(top, sources, await networkFor(task, top));
    return new Mover(task, top, supply, await readCoverage(top));
  }

  private plannerFor(goal: Goal, mayWait = true): Planner {
    return new Planner(goal, this.supply, this.coverage, mayWait && this.canStartOver);
  }

  run(work: Work): Promise<void> {
    [this.canStartOver, this.startsOver] = [true, false];
    return work(this);
  }

  async resume(work: Work): Promise<void> {
    if (this.startsOver) return this.run(work);
    await mapLimited(this.waiting.splice(0), ({ member, scope }) =>
      this.task.attempt(member.location, () => this.catchUp(member, scope)),
    );
  }

  /** Moves a repository and all in it, or nothing. `plan` may hold steps already. Resolves to whether it did. */
  async checkOut(
    goal: Goal,
    plan: Plan,
    site: Site,
    to: Head & { commit: string },
    goesInside = true,
  ): Promise<boolean> {
    const [draft, planner] = [new Draft(plan), this.plannerFor(goal)];
    const { repository } = site.member;
    const from = { ...(await readHead(repository)), empty: !isCheckout(repository) };
    const jobs = await planner.planMove(draft, site, from, to);
    if (goesInside) await planner.planAll(draft, jobs);
    if (!this.isReady(draft)) return false;
    await plan.apply(this.task);
    await runCheckoutHooks(this.task, this.top, draft.arrivals);
    return true;
  }

  /** Checks what `letGitMove` would, without moving anything. */
  async check(goal: Goal, member: Member<Checkout>, writing: Writing): Promise<void> {
    const draft = new Draft(new Plan(this.top, ''));
    await this.plannerFor(goal).planShape(draft, siteOf(member), writing, { from: {}, to: {} });
    this.task.results.push(...draft.reasons);
  }

  private isReady({ reasons, awaitsDownload }: Draft): boolean {
    this.task.results.push(...reasons);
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
    const { task, top } = this;
    const { repository } = member;
    const planner = this.plannerFor(goal, checksBelow);
    // Git's result may differ from the one foreseen, so all steps that follow it are planned again.
    const way = new Plan(top, title);
    const draft = new Draft(new Plan(top, title), way);
    const [before, status] = await Promise.all([
      move.since === undefined ? listSubmodules(member) : listSubmodulesAt(member, move.since),
      readStatus(repository),
    ]);
    const jobs = await planner.planShape(draft, siteOf(member), move, { from: status, to: status });
    draft.way = draft.plan;
    if (checksBelow) await planner.planAll(draft, jobs);
    else task.results.push(...draft.reasons);
    if (checksBelow ? !this.isReady(draft) : draft.reasons.length > 0) return false;

    if (move.rewrites) way.keep(repository, { kind: 'commit', commit: move.rewrites });
    const isAsBefore = async (): Promise<boolean> => isDeepStrictEqual(await readStatus(repository), status);
    const failures: unknown[] = [];
    await way.applyAlone(task, () =>
      sparingHiddenEdits(repository, move.run).catch(async (error: unknown) => {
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

  /** Brings the submodules of a repository in line with its index. One that is refused holds up no other. */
  async catchUp(member: Member<Checkout>, scope: Scope): Promise<void> {
    const { task } = this;
    const planner = this.plannerFor(scope.goal);
    const { goal, paths, request, onlyPlaces } = scope;
    const site = siteOf(member);
    let layout = await readLayoutNow(member, scope);
    if (layout.pairs.length + layout.vanished.length === 0) return;
    const head = await readHead(member.repository);
    const plan = (draft: Draft, part: Layout): Promise<Job[]> =>
      planner.planLayout(draft, site, { layout: part, writes: [] }, { from: head, to: head });
    const isChosen = ({ submodule }: Pair): boolean => paths?.has(submodule.path) ?? true;

    const moves = findMoves(layout, isChosen);
    const stuck = new Set<string>();
    if (moves.pairs.length > 0) {
      const hasMoved = await this.applyAlone(member.location, 'Move submodules to their paths', (draft) =>
        plan(draft, moves),
      );
      if (hasMoved) layout = await readLayoutNow(member, scope);
      else for (const { submodule } of moves.pairs) stuck.add(submodule.path);
    }
    if (onlyPlaces) return;
    for (const vanished of paths
      ? []
      : layout.vanished.filter((one) => !layout.pairs.some((pair) => blocks(one, pair))))
      await this.applyAlone(vanished.checkout.workTree, `Clear away ${labelOf(vanished.listed)}`, (draft) =>
        plan(draft, partOf([], [vanished])),
      );

    const deferred = new Set<string>();
    const pairs = layout.pairs.filter((pair) => isChosen(pair) && !stuck.has(pair.submodule.path));
    await mapLimited(pairs, async (pair) => {
      const { submodule } = pair;
      const blockers = layout.vanished.filter((one) => blocks(one, pair));
      const title = isReset(goal, request)
        ? `Reset ${labelOf(submodule)} to its pin`
        : `Update ${labelOf(submodule)}`;
      const inside = populatedMember(submodule);
      const before = inside ? await task.attempt(submodule.location, () => listSubmodules(inside)) : [];
      if (!before) return;
      const planned = await this.applyAlone(submodule.location, title, async (draft) => {
        const [job] = await plan(draft, partOf([pair], blockers));
        const outcome = job && (await planner.planSubmodule(draft, { ...job, request }));
        if (draft.awaitsDownload && draft.reasons.length === 0) deferred.add(submodule.path);
        return outcome;
      });
      if (planned)
        await task.attempt(submodule.location, () =>
          this.goOnInside(title, submodule, planned, { goal, before, request: request && 'inside' }),
        );
    });
    if (deferred.size > 0) this.waiting.push({ member, scope: { ...scope, paths: deferred } });
  }

  private async goOnInside(
    title: string,
    submodule: Submodule,
    { site, integration }: NonNullable<Planned>,
    scope: Scope,
  ): Promise<void> {
    const { task, top } = this;
    const member = memberOf(submodule, { ...top, ...placeLater(site) });
    if (integration) {
      const { kind, commit } = integration;
      const args = kind === 'merge' ? ['merge', '--no-edit', commit] : ['rebase', commit];
      if (
        await this.letGitMove(
          scope.goal,
          title,
          member,
          await prepareIntegration(task, member.repository, { args, commit }),
          false,
        )
      )
        task.add(
          member.location,
          'done',
          `${kind === 'merge' ? 'Merged' : 'Rebased onto'} ${shortId(commit)}.`,
        );
    }
    if (preferenceOf(submodule, 'keepAttached') && scope.goal.kind !== 'shape')
      await attachIfPossible(task, top, member);
    if (!integration) await this.catchUp(member, scope);
  }

  /** Plans and applies one part by itself. Yields nothing if that was refused, failed, or waits for a download. */
  private applyAlone<T>(
    location: string,
    title: string,
    plan: (draft: Draft) => Promise<T>,
  ): Promise<T | undefined> {
    const { task, top } = this;
    return task.attempt(location, async () => {
      const draft = new Draft(new Plan(top, title));
      const planned = await draft.attempt(location, () => plan(draft));
      task.results.push(...draft.reasons);
      if (draft.reasons.length > 0 || draft.awaitsDownload) return undefined;
      await draft.plan.applyAlone(task);
      await runCheckoutHooks(task, top, draft.arrivals);
      return planned;
    });
  }
}

async function readLayoutNow(member: Member<Checkout>, { before }: Scope): Promise<Layout> {
  const present = await listSubmodules(member);
  return readLayout(member, { before: before ?? present, present, wanted: present });
}
