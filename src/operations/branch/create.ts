import { join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { Branches, checkBranchName } from '../../branches/branches';
import { trackingModeOf, trackingSteps, upstreamFor } from '../../branches/tracking';
import { gitPath, isInside } from '../../disk/paths';
import { foldsCaseAt } from '../../disk/same-place';
import { isRegistered } from '../../family/coverage';
import { fetchFix, updateFix } from '../../family/fixes';
import { type Member, memberOf, settingOf, type Submodule, topOf } from '../../family/member';
import { atTodaysPath, listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { isActive } from '../../family/walk';
import { mayConfigure, readConfig } from '../../git/config';
import { canonicalRevision, hasCommit, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import {
  branchRef,
  isPlainlyFree,
  readBranchRef,
  readHead,
  readRef,
  shortRef,
  tryRefs,
} from '../../git/refs';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import { type MoveOptions, sourcesFor, withoutFix } from '../../moving/goal';
import { moveFamily, type Mover } from '../../moving/mover';
import { notInitialised } from '../../moving/selection';
import { type Action, runSlowAction } from '../../recovery/action';
import { branchStep, Plan, when } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';
import { switchTo } from './switch';

interface CreateOptions extends MoveOptions {
  readonly name: string;
  readonly startPoint?: string;
  readonly paths?: readonly string[];
  /** Submodules that do not get the branch, nor do those in them. */
  readonly except?: readonly string[];
  readonly checkout?: boolean;
}

export function createBranch(top: Checkout, options: CreateOptions, context: Context = {}): Promise<Report> {
  const { name, startPoint = 'HEAD', paths, except, checkout = true } = options;
  const again: Fix<'createBranch'> = {
    title: 'Create Without It',
    command: 'createBranch',
    args: { repository: top.workTree, ...options },
  };
  const create = async (action: Action, mover: Mover): Promise<void> => {
    checkBranchName(name);
    const head = await readHead(top);
    if (head.commit === undefined && canonicalRevision(startPoint) === 'HEAD')
      throw new Refusal('There is no commit to start from yet. Commit something first.');
    const commit = await resolveRevision(top, startPoint, 'commit');
    const creation = new Creation(action, top, {
      name,
      commit,
      ref: await readBranchRef(top, startPoint),
      paths,
      except,
      checkout,
      again,
      skipMissing: options.skipMissing,
    });
    await creation.check();
    if (!action.ok) return;
    const { plan, created } = creation;
    if (!checkout) return plan.apply();
    await switchTo(mover, top, plan, {
      branch: name,
      commit,
      created,
      othersStay: (paths ?? except) !== undefined && commit === head.commit,
    });
  };
  return runSlowAction(top, context, (action) =>
    moveFamily(action, top, sourcesFor(options, again), (mover) => create(action, mover)),
  );
}

interface Start {
  readonly name: string;
  readonly commit: string;
  /** The branch that the start point names, which each repository looks up for itself. */
  readonly ref?: string;
  readonly paths?: readonly string[];
  readonly except?: readonly string[];
  readonly checkout: boolean;
  readonly skipMissing?: boolean;
  readonly again: Fix<'createBranch'>;
}

class Creation {
  readonly plan: Plan;
  /** Where the branch starts, by git directory. */
  readonly created = new Map<string, string>();
  private readonly wanted?: string[];
  /** The user's global config can make submodules active in any repository. */
  private activatesAll = false;
  private readonly seen = new Set<string>();

  constructor(
    private readonly action: Action,
    private readonly top: Checkout,
    private readonly start: Start,
  ) {
    this.plan = new Plan(action, `Create the branch ${start.name}`);
    this.wanted = start.paths?.map((path) => resolve(top.workTree, path));
  }

  async check(): Promise<void> {
    const config = await readConfig(this.top);
    this.activatesAll = config.entries.some(
      ({ scope, key }) => scope !== 'local' && /^submodule\..*(active|url)$/.test(key),
    );
    await this.checkMember(topOf(this.top), this.start.commit, trackingModeOf(config));
    const unknown = this.wanted?.find((location) => !this.seen.has(location));
    if (unknown && this.action.ok)
      throw new Refusal(
        `'${gitPath(this.top.workTree, unknown)}' is not a submodule of the start point. Check the path.`,
      );
  }

  private async checkMember(member: Member, commit: string, mode: string): Promise<void> {
    const { repository, location } = member;
    const { name } = this.start;
    if (!(await isPlainlyFree(repository, name, commit))) {
      const refusal = await tryRefs(repository, [{ ref: branchRef(name), to: commit }]);
      if (refusal && !(await hasCommit(repository, commit))) return this.lack(member, commit);
      // Git misses a clash of letter case, so it is looked for too.
      const mayClash = refusal ?? (await foldsCaseAt(join(repository.commonDir, 'HEAD')));
      const obstacle = mayClash ? (await Branches.read(repository)).obstacleTo(name) : undefined;
      if (obstacle)
        this.action.fail(location, new Refusal(`A branch ${obstacle} exists already. Choose another name.`));
      else if (refusal) this.action.fail(location, refusal);
    }
    this.created.set(repository.gitDir, commit);
    const tracking = await this.planTracking(repository, mode);
    this.plan.add(when.first, branchStep(repository, name, undefined, commit), ...tracking.steps);
    this.plan.note(location, 'done', `Created ${name} at ${shortId(commit)}.${tracking.note}`, {
      gist: `Created ${name} in %.`,
    });
    // Without a setting that could activate one, the submodules in it would all be skipped.
    const submodules =
      this.activatesAll || !member.submodule || (await mayConfigure(repository, 'submodule'))
        ? await listSubmodulesAt(member, commit)
        : [];
    const current = submodules.length > 0 ? await listSubmodules(member) : [];
    const names = new Set(current.map(({ name: known }) => known));
    await mapLimited(submodules.map(atTodaysPath(current)), (submodule) =>
      this.action.attempt(submodule.location, () =>
        this.checkSubmodule(submodule, names.has(submodule.name), mode),
      ),
    );
    for (const { location: historic } of submodules) this.seen.add(historic);
  }

  /** `isCurrent`: the index has it too. */
  private async checkSubmodule(submodule: Submodule, isCurrent: boolean, mode: string): Promise<void> {
    const { location, repository, problem, pin, activation, parent, path } = submodule;
    const skip = (why: string): void =>
      this.start.checkout ? undefined : this.plan.note(location, 'skipped', why);
    this.seen.add(location);
    // A chosen submodule brings those in it, and needs those above it to hold its pin.
    if (
      this.wanted?.every((one) => !isInside(one, location) && !isInside(location, one)) ||
      this.start.except?.some((one) => resolve(this.top.workTree, one) === location)
    )
      return this.plan.note(location, 'skipped', 'It was not chosen.');
    if (activation === 'inactive' || !submodule.declaration) return skip('It is inactive.');
    const isInUse = isCheckout(repository)
      ? isActive(submodule)
      : isRegistered(submodule) || (!isCurrent && repository && (await hasCommit(repository, pin)));
    if (!isInUse) return skip(notInitialised);
    if (problem) throw new Refusal(problem);
    if (repository) return this.checkMember(memberOf(submodule, repository), pin, mode);
    if (!isCurrent || this.start.skipMissing || settingOf(submodule, 'update') === 'none')
      return skip('It is not cloned.');
    throw new Refusal('It is not cloned, so it cannot have the branch. Update it first.', [
      updateFix(parent.location, path),
    ]);
  }

  private lack({ location, repository }: Member, commit: string): void {
    const { checkout, skipMissing, again } = this.start;
    const lacks = `lacks commit ${shortId(commit)}, which the start point pins`;
    if (skipMissing)
      return this.plan.note(location, 'skipped', `It has no branch ${this.start.name}, as it ${lacks}.`);
    // The switch says what is missing, and knows when another URL may have it.
    if (checkout && isCheckout(repository)) return;
    const fixes = [fetchFix(this.top.workTree, this.start.commit), withoutFix(again)];
    this.action.fail(location, new Refusal(`It ${lacks}. Fetch first.`, fixes));
  }

  private async planTracking(
    repository: Repository,
    inherited: string,
  ): Promise<{ steps: Step[]; note: string }> {
    const { name, ref } = this.start;
    const isRemote = ref?.startsWith('refs/remotes/');
    const mayTrack =
      isRemote ||
      ['always', 'inherit'].includes(inherited) ||
      (await mayConfigure(repository, 'autoSetupMerge'));
    if (ref === undefined || inherited === 'false' || !mayTrack) return { steps: [], note: '' };
    const [config, id] = await Promise.all([readConfig(repository), readRef(repository, ref)]);
    const upstream = upstreamFor(config, trackingModeOf(config, inherited), name, ref);
    if (id === undefined)
      return {
        steps: [],
        note: isRemote || upstream ? ` It tracks nothing, as there is no ${shortRef(ref)} here.` : '',
      };
    return { steps: trackingSteps(repository, config, name, upstream), note: '' };
  }
}
