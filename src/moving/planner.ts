// From where a repository is and where it should be to the steps, or to all the reasons why not. It writes nothing.
import { mapLimited } from '../base/concurrency';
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
  type Exception,
  findAbsence,
  findException,
  isPassedOver,
  type Job,
  locationOfJob,
  type ParentMove,
  planRegistration,
  planUrl,
} from './job';
import type { Landing } from './landing';
import { listSubmodulesAfter, readLayout } from './layout';
import { planRearrangement, type Rearrangement } from './rearranging';
import type { Site } from './site';
import { chooseLanding } from './standing';
import type { Supply } from './supply';

/** What is written in one repository. */
export interface Writing {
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

/** How one submodule was planned. Nothing stands for one that is left as it is, with all in it. */
export type Planned =
  | {
      readonly site: Site;
      readonly below: readonly Job[];
      readonly integration?: Extract<Landing, { kind: 'merge' | 'rebase' }>;
    }
  | undefined;

export class Planner {
  constructor(
    private readonly goal: Goal,
    private readonly supply: Supply,
    private readonly coverage: Coverage,
    /** False where the work cannot start over after a download. Git then gets what it lacks by itself. */
    private readonly downloadsContents: boolean,
  ) {}

  /** Plans these submodules, and all in them. */
  async planAll(draft: Draft, jobs: readonly Job[]): Promise<void> {
    await mapLimited(
      jobs.filter((job) => !isPassedOver(job, this.goal)),
      async (job) => {
        const planned = await draft.attempt(locationOfJob(job), () => this.planSubmodule(draft, job));
        await this.planAll(draft, planned?.below ?? []);
      },
    );
  }

  /** Plans one repository's checkout and the changes of shape in it. */
  async planMove(draft: Draft, site: Site, head: Position, to: Head & { commit: string }): Promise<Job[]> {
    const { repository, location } = site.member;
    const isSameTree = head.commit === to.commit && !head.empty;
    const all = isSameTree ? [] : await diffTrees(repository, await treeOf(repository, head), to.commit);
    const { from, changes, edited } = isCheckout(repository)
      ? await readStart(repository, head, all)
      : { from: head, changes: all, edited: [] };
    if (isCheckout(repository)) await draft.attempt(location, () => checkFinished(repository));
    else await planLink(draft, site, head);
    const passing = isCheckout(repository) ? [] : [{ path: '.git', after: anyFile }];
    const jobs = await this.planShape(
      draft,
      site,
      { changes, tree: to.commit, source: to.commit, edited, passing },
      { from: head, to },
    );
    planCheckout(draft, site, from, to);
    return this.goal.keepsStagedPins && jobs.length > 0
      ? markStaged(jobs, await readTreePins(repository, to.commit))
      : jobs;
  }

  /** Plans the changes of shape in one repository, and checks that nothing is in the way of what is written there. */
  async planShape(
    draft: Draft,
    site: Site,
    writing: Writing,
    move: Omit<ParentMove, 'isOnTopic'>,
  ): Promise<Job[]> {
    const { member } = site;
    const { changes, tree, passing = [], edited, byGit, source } = writing;
    const present = await listSubmodules(member);
    const wanted = await listSubmodulesAfter(member, present, changes, tree);
    const layout = await readLayout(member, { before: present, present, wanted });
    const writes = [...changes, ...passing];
    const jobs = await this.planLayout(draft, site, { layout, writes, byGit }, move);
    await draft.attempt(member.location, async () => {
      await draft.checkWayIsFree(site, writes, edited);
      const replaced = new Set(writes.filter(({ before }) => isBlob(before)).map(({ path }) => path));
      if (isCheckout(member.repository) && replaced.size > 0)
        await checkNoHiddenEdits(member.repository, (path) => replaced.has(path));
      if (
        source !== undefined &&
        this.downloadsContents &&
        !(await this.supply.hasContents(member, source, changes))
      )
        draft.awaitsDownload = true;
    });
    return jobs;
  }

  async planLayout(
    draft: Draft,
    parent: Site,
    rearrangement: Omit<Rearrangement, 'keepsVanished'>,
    move: Omit<ParentMove, 'isOnTopic'>,
  ): Promise<Job[]> {
    const sites = await planRearrangement(draft, parent, {
      ...rearrangement,
      keepsVanished: !this.goal.refusesVanishingWork,
    });
    let isOnTopic: Promise<boolean> | undefined;
    const parentMove = { ...move, isOnTopic: () => (isOnTopic ??= isTopic(parent.member, move.to.branch)) };
    return rearrangement.layout.pairs.map((pair) => ({ ...pair, parent, parentMove, site: sites.get(pair) }));
  }

  /** Plans one submodule's own move. */
  async planSubmodule(draft: Draft, job: Job): Promise<Planned> {
    const { goal, supply } = this;
    const { submodule, parent } = job;
    const location = parent.later(submodule.location);
    const leave = (...result: Exception): undefined => {
      draft.plan.note(location, ...result);
    };
    const exception = job.site ? findException(job, goal) : findAbsence(draft, job, goal, this.coverage);
    if (exception) return leave(...exception);
    checkUsable(job);
    if (job.request === 'named' && job.site) await checkFinished(job.site.member.repository);
    if (job.site && goal.keepsHeads) {
      if (job.isRenamed) await planRegistration(draft, job);
      return undefined;
    }

    const supplied = await supply.obtain(submodule, goal);
    if (supplied === 'later') {
      draft.awaitsDownload = true;
      return undefined;
    }
    if ('skip' in supplied) return leave('skipped', supplied.skip, { notable: !goal.keepsHeads });
    const { repository, head, commit } = supplied;
    const site = job.site ?? { ...parent, member: memberOf(submodule, repository) };
    if (!job.site || !goal.keepsConfig || job.isRenamed) await planRegistration(draft, job);
    await planUrl(draft, job, supply.takesNewUrl(submodule));

    // A clone that stopped before its checkout has a HEAD, but no index.
    const from = { ...head, empty: !job.site || !(await hasIndex(repository)) };
    const landing = await chooseLanding(draft.plan, job, site, {
      from,
      commit,
      goal,
      isFresh: supply.hasCloned(submodule),
    });
    if (landing.kind !== 'move' && landing.kind !== 'stay') return { site, below: [], integration: landing };
    if (landing.kind === 'move') {
      const isSame = !from.empty && isAt(head, landing.to);
      const message = job.site ? landing.message : `Checked out. ${landing.message}`;
      const isInPlace = isSame && job.occupant?.path === submodule.path && !job.isRenamed;
      draft.plan.note(location, isInPlace ? 'unchanged' : 'done', message, {
        notable: job.site && !isSame && landing.notable,
      });
      return { site, below: await this.planMove(draft, site, from, landing.to) };
    }
    if (landing.why) return leave('skipped', landing.why, { notable: goal.tellsLeftAlone === true });
    draft.plan.note(location, 'unchanged');
    return {
      site,
      below: await this.planShape(draft, site, { changes: [], tree: commit }, { from: head, to: head }),
    };
  }
}

/** A pin that is only staged under another path is still the commit's. */
function markStaged(jobs: readonly Job[], committed: ReadonlyMap<string, string>): Job[] {
  const paths = new Set(jobs.map(({ submodule }) => submodule.path));
  const elsewhere = new Set([...committed].filter(([path]) => !paths.has(path)).map(([, pin]) => pin));
  return jobs.map((job) => {
    const { path, pin } = job.submodule;
    return { ...job, isStaged: committed.get(path) !== pin && !elsewhere.has(pin) };
  });
}
