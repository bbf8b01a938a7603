import { resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type GitError, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { Branches, checkBranchName } from '../../branches/branches';
import { trackingModeOf, trackingSteps, upstreamFor } from '../../branches/tracking';
import { gitPath, isInside } from '../../disk/paths';
import { fetchFix, updateFix } from '../../family/fixes';
import { type Member, memberOf, type Submodule, topOf } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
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
import type { Checkout, Repository } from '../../git/repository';
import { performWrite } from '../../recovery/perform';
import { branchStep, Plan, when } from '../../recovery/plan';
import type { Step } from '../../recovery/steps';
import { switchTo } from './switch';

export interface CreateOptions {
  readonly name: string;
  readonly startPoint?: string;
  readonly paths?: readonly string[];
  readonly checkout?: boolean;
}

export function createBranch(top: Checkout, options: CreateOptions, context: Context = {}): Promise<Report> {
  const { name, startPoint = 'HEAD', paths, checkout = true } = options;
  return performWrite(top, context, async (task) => {
    checkBranchName(name);
    const head = await readHead(top);
    if (head.commit === undefined && canonicalRevision(startPoint) === 'HEAD')
      throw new Refusal('There is no commit to start from yet. Commit something first.');
    const commit = await resolveRevision(top, startPoint, 'commit');
    const creation = new Creation(task, top, {
      name,
      commit,
      ref: await readBranchRef(top, startPoint),
      paths,
    });
    await creation.check();
    if (!task.ok) return;
    if (!checkout) return creation.toPlan().apply(task);
    const destination = {
      name,
      commit,
      created: creation.gitDirs,
      othersStay: paths !== undefined && commit === head.commit,
    };
    await switchTo(task, top, destination, () => creation.toPlan());
  });
}

interface Start {
  readonly name: string;
  readonly commit: string;
  /** The branch that the start point names, which each repository looks up for itself. */
  readonly ref?: string;
  readonly paths?: readonly string[];
}

class Creation {
  readonly gitDirs = new Set<string>();
  private readonly steps: Step[] = [];
  private readonly notes: Parameters<Plan['note']>[] = [];
  private readonly wanted?: string[];
  /** The user's global config can make submodules active in any repository. */
  private activatesAll = false;
  private readonly seen = new Set<string>();

  constructor(
    private readonly task: Task,
    private readonly top: Checkout,
    private readonly start: Start,
  ) {
    this.wanted = start.paths?.map((path) => resolve(top.workTree, path));
  }

  toPlan(): Plan {
    const plan = new Plan(this.top, `Create the branch ${this.start.name}`);
    plan.add(when.first, ...this.steps);
    for (const note of this.notes) plan.note(...note);
    return plan;
  }

  async check(): Promise<void> {
    const config = await readConfig(this.top);
    this.activatesAll = config.entries.some(
      ({ scope, key }) => scope !== 'local' && /^submodule\..*(active|url)$/.test(key),
    );
    await this.checkMember(topOf(this.top), this.start.commit, trackingModeOf(config));
    const unknown = this.wanted?.find((location) => !this.seen.has(location));
    if (unknown && this.task.ok)
      throw new Refusal(
        `'${gitPath(this.top.workTree, unknown)}' is not a submodule of the start point. Check the path.`,
      );
  }

  private async checkMember(member: Member, commit: string, mode: string): Promise<void> {
    const { repository, location } = member;
    const { name } = this.start;
    this.gitDirs.add(repository.gitDir);
    const refusal = (await isPlainlyFree(repository, name, commit))
      ? undefined
      : await tryRefs(repository, [{ ref: branchRef(name), to: commit }]);
    if (refusal) {
      this.task.fail(location, await this.explain(member, commit, refusal));
      if (!(await hasCommit(repository, commit))) return;
    }
    const tracking = await this.planTracking(repository, mode);
    this.steps.push(branchStep(repository, name, undefined, commit), ...tracking.steps);
    this.notes.push([location, 'done', `Created ${name} at ${shortId(commit)}.${tracking.note}`]);
    // Without a setting that could activate one, the submodules in it would all be skipped.
    const submodules =
      this.activatesAll || !member.submodule || (await mayConfigure(repository, 'submodule'))
        ? await listSubmodulesAt(member, commit)
        : [];
    await mapLimited(submodules, (submodule) =>
      this.task.attempt(submodule.location, () => this.checkSubmodule(submodule, mode)),
    );
  }

  private async checkSubmodule(submodule: Submodule, mode: string): Promise<void> {
    const { location, repository, problem, pin } = submodule;
    this.seen.add(location);
    // A chosen submodule brings those in it, and needs those above it to hold its pin.
    if (this.wanted?.every((path) => !isInside(path, location) && !isInside(location, path)))
      return void this.notes.push([location, 'skipped', 'It was not chosen.']);
    if (!isActive(submodule) || !submodule.declaration)
      return void this.notes.push([location, 'skipped', 'It is inactive.']);
    if (problem) throw new Refusal(problem);
    if (repository) return this.checkMember(memberOf(submodule, repository), pin, mode);
    const isCurrent = (await listSubmodules(submodule.parent)).some(({ name }) => name === submodule.name);
    throw new Refusal(
      `It is not cloned, so it cannot have the branch. ${isCurrent ? 'Update it' : 'Fetch'} first.`,
      [
        isCurrent
          ? updateFix(submodule.parent.location, submodule.path)
          : fetchFix(this.top.workTree, this.start.commit),
      ],
    );
  }

  private async explain({ repository }: Member, commit: string, refusal: GitError): Promise<Error> {
    if (!(await hasCommit(repository, commit)))
      return new Refusal(`It lacks commit ${shortId(commit)}, which the start point pins. Fetch first.`, [
        fetchFix(this.top.workTree, this.start.commit),
      ]);
    const obstacle = (await Branches.read(repository)).obstacleTo(this.start.name);
    return obstacle ? new Refusal(`A branch ${obstacle} exists already. Choose another name.`) : refusal;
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
