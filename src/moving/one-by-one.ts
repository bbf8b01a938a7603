// Bringing the submodules of a repository in line with its index, each by a plan of its own, so that one
// that is refused holds up no other.
import { mapLimited } from '../base/concurrency';
import { attachIfPossible } from '../branches/attachment';
import { labelOf, type Member, memberOf, populatedMember, type Submodule } from '../family/member';
import { preferenceOf } from '../family/preferences';
import { listSubmodules } from '../family/submodules';
import { shortId } from '../git/records';
import { readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import type { Action } from '../recovery/action';
import { Plan } from '../recovery/plan';
import { Draft } from './draft';
import { planGitMove, type PlannedGitMove } from './git-move';
import type { Goal } from './goal';
import { runCheckoutHooks } from './hooks';
import { type GitMove, mergeOf, prepareIntegration, rebaseOnto } from './integration';
import { isPassedOver, isReset, type SubmoduleToPlan } from './submodule-to-plan';
import { type Layout, type Pair, readLayout } from './layout';
import { blocks, findMoves, partOf } from './layout-parts';
import type { Planner } from './planner';
import { futurePlace, asPlanned } from './planned-repository';

/** Which submodules of a repository to bring in line. */
export interface Scope {
  readonly goal: Goal;
  /** Its submodules from before it moved. */
  readonly before?: readonly Submodule[];
  readonly paths?: ReadonlySet<string>;
  readonly request?: SubmoduleToPlan['request'];
  /** Only folders that were set aside return; nothing else moves. */
  readonly onlyPlaces?: boolean;
}

export class OneByOne {
  /** The submodules that it has left out because the user has not initialised them. */
  readonly uninitialised: string[] = [];
  /** The submodules that wait for a download, by their parents. */
  private readonly waiting: { member: Member<Checkout>; scope: Scope }[] = [];

  constructor(
    private readonly action: Action,
    private readonly top: Checkout,
    private readonly plannerFor: (goal: Goal, mayWait?: boolean) => Planner,
  ) {}

  async resume(): Promise<void> {
    await mapLimited(this.waiting.splice(0), ({ member, scope }) =>
      this.action.attempt(member.location, () => this.catchUp(member, scope)),
    );
  }

  async catchUp(member: Member<Checkout>, scope: Scope): Promise<void> {
    const { goal, paths, onlyPlaces } = scope;
    let layout = await readLayoutNow(member, scope);
    if (layout.pairs.length + layout.vanished.length === 0) return;
    const head = await readHead(member.repository);
    const planPart = (draft: Draft, part: Layout): Promise<SubmoduleToPlan[]> =>
      this.plannerFor(goal).planLayout(
        draft,
        asPlanned(member),
        { layout: part, writes: [] },
        { from: head, to: head },
      );
    const isChosen = ({ submodule }: Pair): boolean => paths?.has(submodule.path) ?? true;

    const moves = findMoves(layout, isChosen);
    const stuck = new Set<string>();
    if (moves.pairs.length > 0) {
      const hasMoved = await this.applyAlone(member.location, 'Move submodules to their paths', (draft) =>
        planPart(draft, moves),
      );
      if (hasMoved) layout = await readLayoutNow(member, scope);
      else for (const { submodule } of moves.pairs) stuck.add(submodule.path);
    }
    if (onlyPlaces) return;

    const { pairs, vanished } = layout;
    // One that is replaced goes only together with the arrival of its successor.
    const unreplaced = paths ? [] : vanished.filter((one) => !pairs.some((pair) => blocks(one, pair)));
    for (const one of unreplaced)
      await this.applyAlone(one.checkout.workTree, `Clear away ${labelOf(one.listed)}`, (draft) =>
        planPart(draft, partOf([], [one])),
      );

    const due = pairs.filter(
      (pair) => isChosen(pair) && !isPassedOver(pair, goal) && !stuck.has(pair.submodule.path),
    );
    const deferred = await mapLimited(due, async (pair) => {
      const part = partOf(
        [pair],
        vanished.filter((one) => blocks(one, pair)),
      );
      const { location, path } = pair.submodule;
      return (await this.action.attempt(location, () =>
        this.visit(pair.submodule, scope, (draft) => planPart(draft, part)),
      ))
        ? [path]
        : [];
    });
    if (deferred.flat().length > 0)
      this.waiting.push({ member, scope: { ...scope, paths: new Set(deferred.flat()) } });
  }

  /** Lets git move a repository, and has its submodules follow. Resolves to whether git ran. */
  async letGitMove(goal: Goal, title: string, member: Member<Checkout>, move: GitMove): Promise<boolean> {
    const result = await planGitMove(this.action, this.plannerFor(goal, false), title, member, move);
    const { reasons } = result.draft;
    this.action.results.push(...reasons);
    if (reasons.length === 0) await this.runAndFollow(goal, member, result);
    return reasons.length === 0;
  }

  async runAndFollow(goal: Goal, member: Member<Checkout>, { run, before }: PlannedGitMove): Promise<void> {
    const failure = await run();
    await this.catchUp(member, { goal, before, onlyPlaces: failure !== undefined });
    if (failure) throw failure.error;
  }

  /** Moves one submodule, and then those in it. Resolves to whether it waits for a download. */
  private async visit(
    submodule: Submodule,
    { goal, request }: Scope,
    planPlace: (draft: Draft) => Promise<SubmoduleToPlan[]>,
  ): Promise<boolean> {
    const { action, top } = this;
    const label = labelOf(submodule);
    const title = isReset(goal, request) ? `Reset ${label} to its pin` : `Update ${label}`;
    const present = populatedMember(submodule);
    const before = present ? await listSubmodules(present) : [];
    let waits = false;
    const result = await this.applyAlone(submodule.location, title, async (draft) => {
      const [child] = await planPlace(draft);
      const outcome = child && (await this.plannerFor(goal).planSubmodule(draft, { ...child, request }));
      waits = draft.awaitsDownload && draft.reasons.length === 0;
      return outcome;
    });
    if (!result) return waits;

    const member = memberOf(submodule, { ...top, ...futurePlace(result.planned) });
    if (result.integration) {
      const { kind, commit } = result.integration;
      const integration = kind === 'merge' ? mergeOf(commit) : rebaseOnto(commit);
      const move = await prepareIntegration(action, member.repository, integration);
      if (await this.letGitMove(goal, title, member, move))
        action.add(
          member.location,
          'done',
          `${kind === 'merge' ? 'Merged' : 'Rebased onto'} ${shortId(commit)}.`,
        );
    }
    if (preferenceOf(submodule, 'keepAttached') && !goal.keepsHeads) await attachIfPossible(action, member);
    if (!result.integration) await this.catchUp(member, { goal, before, request: request && 'inside' });
    return false;
  }

  /** Plans and applies one part by itself. Yields nothing if that was refused, failed, or waits for a download. */
  private applyAlone<T>(
    location: string,
    title: string,
    plan: (draft: Draft) => Promise<T>,
  ): Promise<T | undefined> {
    const { action, top } = this;
    return action.attempt(location, async () => {
      const draft = new Draft(new Plan(action, title));
      const result = await draft.attempt(location, () => plan(draft));
      action.results.push(...draft.reasons);
      if (draft.reasons.length > 0 || draft.awaitsDownload) return undefined;

      await draft.plan.applyAlone();
      this.uninitialised.push(...draft.uninitialised);
      await runCheckoutHooks(action, top, draft.dueHooks);
      return result;
    });
  }
}

async function readLayoutNow(member: Member<Checkout>, { before }: Scope): Promise<Layout> {
  const present = await listSubmodules(member);
  return readLayout(member, { before: before ?? present, present, wanted: present });
}
