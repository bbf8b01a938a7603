// From where a repository is and where it should be to the steps, or to all the reasons why not. It writes nothing.
import { mapLimited } from '../base/concurrency';
import { shapeGists } from '../base/report';
import { isTopic } from '../branches/branches';
import type { Coverage } from '../family/coverage';
import { memberOf } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { anyFile } from '../git/in-the-way';
import { isBlob, readTreePins } from '../git/objects';
import { type Head, isAt } from '../git/refs';
import { isCheckout } from '../git/repository';
import { hasIndex } from '../git/staging';
import { diffTrees, type PathChange } from '../git/tree-diff';
import { checkFinished } from '../git/unfinished';
import { treeOf } from '../recovery/steps/checkout';
import type { Position } from '../recovery/steps/step';
import { planCheckout, planLink, readStart } from './checkout';
import type { Draft } from './draft';
import type { Goal } from './goal';
import { checkNoHiddenEdits } from './hidden-edits';
import {
  checkUsable,
  type SkipResult,
  whyItStaysAbsent,
  whyItStays,
  isPassedOver,
  type SubmoduleToPlan,
  locationOfChild,
  type ParentMove,
  planRegistration,
  planUrl,
} from './submodule-to-plan';
import type { HeadTarget } from './head-target';
import { listSubmodulesAfter, readLayout } from './layout';
import { planRearrangement, type Rearrangement } from './rearranging';
import type { PlannedRepository } from './planned-repository';
import { chooseHeadTarget } from './head-versus-pin';
import type { PendingDownloads } from './pending-downloads';

/** What is written in one repository. */
export interface PlannedWrites {
  readonly changes: readonly PathChange[];
  /** Has the `.gitmodules` that `changes` bring. */
  readonly tree: string;
  /** The commit that has the contents of `changes`, if they may have to be downloaded. */
  readonly source?: string;
  /** Written on the way, as by a rebase. */
  readonly passing?: readonly PathChange[];
  /** The user's changes that are known to be in the way. */
  readonly edited?: readonly string[];
  readonly byGit?: Rearrangement['byGit'];
}

/** How one submodule was planned. It is undefined for one that is left as it is, with all in it. */
type SubmoduleResult =
  | {
      readonly planned: PlannedRepository;
      readonly below: readonly SubmoduleToPlan[];
      readonly integration?: Extract<HeadTarget, { kind: 'merge' | 'rebase' }>;
    }
  | undefined;

export class Planner {
  constructor(
    private readonly goal: Goal,
    private readonly downloads: PendingDownloads,
    private readonly coverage: Coverage,
    /** False where the work cannot start over after a download. Git then gets what it lacks by itself. */
    private readonly downloadsContents: boolean,
  ) {}

  /** Plans these submodules, and all in them. */
  async planAll(draft: Draft, children: readonly SubmoduleToPlan[]): Promise<void> {
    await mapLimited(
      children.filter((child) => !isPassedOver(child, this.goal)),
      async (child) => {
        const result = await draft.attempt(locationOfChild(child), () => this.planSubmodule(draft, child));
        await this.planAll(draft, result?.below ?? []);
      },
    );
  }

  /** Plans one repository's checkout and the changes of shape in it. */
  async planMove(
    draft: Draft,
    planned: PlannedRepository,
    head: Position,
    to: Head & { commit: string },
  ): Promise<SubmoduleToPlan[]> {
    const { repository, location } = planned.member;
    const isSameTree = head.commit === to.commit && !head.empty;
    const all = isSameTree ? [] : await diffTrees(repository, await treeOf(repository, head), to.commit);
    const { from, changes, edited } = isCheckout(repository)
      ? await readStart(repository, head, all)
      : { from: head, changes: all, edited: [] };
    if (isCheckout(repository)) await draft.attempt(location, () => checkFinished(repository));
    else await planLink(draft, planned, head);
    const passing = isCheckout(repository) ? [] : [{ path: '.git', after: anyFile }];
    const children = await this.planShape(
      draft,
      planned,
      { changes, tree: to.commit, source: to.commit, edited, passing },
      { from: head, to },
    );
    planCheckout(draft, planned, from, to);
    return this.goal.keepsStagedPins && children.length > 0
      ? markStaged(children, await readTreePins(repository, to.commit))
      : children;
  }

  /** Plans the changes of shape in one repository, and checks that nothing is in the way of what is written there. */
  async planShape(
    draft: Draft,
    planned: PlannedRepository,
    toWrite: PlannedWrites,
    move: Omit<ParentMove, 'isOnTopic'>,
  ): Promise<SubmoduleToPlan[]> {
    const { member } = planned;
    const { changes, tree, passing = [], edited, byGit, source } = toWrite;
    const present = await listSubmodules(member);
    const wanted = await listSubmodulesAfter(member, present, changes, tree);
    const layout = await readLayout(member, { before: present, present, wanted });
    const writes = [...changes, ...passing];
    const children = await this.planLayout(draft, planned, { layout, writes, byGit }, move);
    await draft.attempt(member.location, async () => {
      await draft.checkWayIsFree(planned, writes, edited);
      const replaced = new Set(writes.filter(({ before }) => isBlob(before)).map(({ path }) => path));
      if (isCheckout(member.repository) && replaced.size > 0)
        await checkNoHiddenEdits(member.repository, (path) => replaced.has(path));
      if (
        source !== undefined &&
        this.downloadsContents &&
        !(await this.downloads.hasContents(member, source, changes))
      )
        draft.awaitsDownload = true;
    });
    return children;
  }

  async planLayout(
    draft: Draft,
    parent: PlannedRepository,
    rearrangement: Omit<Rearrangement, 'keepsVanished'>,
    move: Omit<ParentMove, 'isOnTopic'>,
  ): Promise<SubmoduleToPlan[]> {
    const byPair = await planRearrangement(draft, parent, {
      ...rearrangement,
      keepsVanished: !this.goal.refusesVanishingWork,
    });
    let isOnTopic: Promise<boolean> | undefined;
    const parentMove = { ...move, isOnTopic: () => (isOnTopic ??= isTopic(parent.member, move.to.branch)) };
    return rearrangement.layout.pairs.map((pair) => ({
      ...pair,
      parent,
      parentMove,
      checkedOut: byPair.get(pair),
    }));
  }

  /** Plans one submodule's own move. */
  async planSubmodule(draft: Draft, child: SubmoduleToPlan): Promise<SubmoduleResult> {
    const { goal, downloads } = this;
    const { submodule, parent } = child;
    const location = parent.futurePath(submodule.location);
    const leave = (...result: SkipResult): undefined => {
      draft.plan.note(location, ...result);
    };
    const skip = child.checkedOut
      ? whyItStays(child, goal)
      : whyItStaysAbsent(draft, child, goal, this.coverage);
    if (skip) return leave(...skip);
    checkUsable(child);
    if (child.request === 'named' && child.checkedOut)
      await checkFinished(child.checkedOut.member.repository);
    if (child.checkedOut && goal.keepsHeads) {
      if (child.isRenamed) await planRegistration(draft, child);
      return undefined;
    }

    const available = await downloads.obtain(submodule, goal);
    if (available === 'pending') {
      draft.awaitsDownload = true;
      return undefined;
    }
    if ('skip' in available) return leave('skipped', available.skip, { notable: !goal.keepsHeads });
    const { repository, head, commit } = available;
    const planned = child.checkedOut ?? { ...parent, member: memberOf(submodule, repository) };
    if (!child.checkedOut || !goal.keepsConfig || child.isRenamed) await planRegistration(draft, child);
    await planUrl(draft, child, downloads.takesNewUrl(submodule));

    // A clone that stopped before its checkout has a HEAD, but no index.
    const from = { ...head, empty: !child.checkedOut || !(await hasIndex(repository)) };
    const target = await chooseHeadTarget(draft.plan, child, planned, {
      from,
      commit,
      goal,
      isFresh: downloads.hasCloned(submodule),
    });
    if (target.kind !== 'move' && target.kind !== 'stay') return { planned, below: [], integration: target };
    if (target.kind === 'move') {
      const isSame = !from.empty && isAt(head, target.to);
      const message = child.checkedOut ? target.message : `Checked out. ${target.message}`;
      const isInPlace = isSame && child.occupant?.path === submodule.path && !child.isRenamed;
      draft.plan.note(location, isInPlace ? 'unchanged' : 'done', message, {
        notable: child.checkedOut && !isSame && target.notable,
        gist: child.checkedOut ? undefined : child.previous ? 'Checked out %.' : shapeGists.added,
      });
      return { planned, below: await this.planMove(draft, planned, from, target.to) };
    }
    if (target.why) return leave('skipped', target.why, { notable: goal.tellsLeftAlone === true });
    draft.plan.note(location, 'unchanged');
    return {
      planned,
      below: await this.planShape(draft, planned, { changes: [], tree: commit }, { from: head, to: head }),
    };
  }
}

/** A pin that is only staged under another path is still the commit's. */
function markStaged(
  children: readonly SubmoduleToPlan[],
  committed: ReadonlyMap<string, string>,
): SubmoduleToPlan[] {
  const paths = new Set(children.map(({ submodule }) => submodule.path));
  const elsewhere = new Set([...committed].filter(([path]) => !paths.has(path)).map(([, pin]) => pin));
  return children.map((child) => {
    const { path, pin } = child.submodule;
    return { ...child, isStaged: committed.get(path) !== pin && !elsewhere.has(pin) };
  });
}
