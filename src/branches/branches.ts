import { join } from 'node:path';
import { Refusal } from '../base/errors';
import { foldsCaseAt } from '../disk/same-place';
import { type Member, settingOf, type Submodule } from '../family/member';
import { sharedRemoteOf } from '../family/roles';
import { readConfig } from '../git/config';
import type { Config } from '../git/config-values';
import { clashes } from '../git/records';
import { branchNameProblem, branchRef, clashesByCase, listRefs, type Ref, shortRef } from '../git/refs';
import { defaultRemote, listRemotes, sourcesOf, trackingRef } from '../git/remotes';
import type { Repository } from '../git/repository';
import { branchStep } from '../recovery/plan';
import type { Step } from '../recovery/steps/step';
import { trackingSteps } from './tracking';

/** One repository's branches, local and remote, as read at one moment. */
export class Branches {
  private readonly refs: ReadonlyMap<string, Ref>;

  private constructor(
    readonly repository: Repository,
    readonly config: Config,
    refs: readonly Ref[],
    /** Each ref may be a file, on a file system that ignores letter case. */
    readonly foldsCase: boolean,
  ) {
    this.refs = new Map(refs.map((ref) => [ref.name, ref]));
  }

  static async read(repository: Repository): Promise<Branches> {
    const [config, refs] = await Promise.all([
      readConfig(repository),
      listRefs(repository, 'refs/heads', 'refs/remotes'),
    ]);
    const foldsCase =
      config.get('extensions.refStorage') !== 'reftable' &&
      (await foldsCaseAt(join(repository.commonDir, 'HEAD')));
    return new Branches(repository, config, refs, foldsCase);
  }

  get locals(): Ref[] {
    return [...this.refs.values()].filter(({ name }) => name.startsWith('refs/heads/'));
  }

  get remotes(): Ref[] {
    return [...this.refs.values()].filter(({ name, target }) => name.startsWith('refs/remotes/') && !target);
  }

  byRef(ref: string): Ref | undefined {
    return this.refs.get(ref);
  }

  local(name: string): Ref | undefined {
    return this.byRef(branchRef(name));
  }

  /** The branch of that name on `checkout.defaultRemote`, else on the shared remote, else on any. */
  remote(name: string): Ref | undefined {
    const { config } = this;
    const remotes = [
      config.get('checkout.defaultRemote'),
      sharedRemoteOf(config),
      defaultRemote(config, undefined),
      ...listRemotes(config),
    ];
    return remotes
      .map((remote) => this.byRef(trackingRef(config, remote ?? '', name) ?? ''))
      .find((ref) => ref && !ref.target);
  }

  /** The branch that the shared remote's HEAD names. One that was added after the clone has none, and goes by the clone's. */
  get remoteDefault(): string | undefined {
    return [sharedRemoteOf(this.config), defaultRemote(this.config, undefined)]
      .map((remote = '') =>
        this.byRef(`refs/remotes/${remote}/HEAD`)?.target.slice(`refs/remotes/${remote}/`.length),
      )
      .find(Boolean);
  }

  /** The local branch, else the remote one from which it can be made. */
  usable(name: string): Ref | undefined {
    return this.local(name) ?? (this.obstacleTo(name) ? undefined : this.remote(name));
  }

  /** Whether everybody shares this branch: the remote's default, or the one that a submodule is set to follow. */
  isMainline(name: string, submodule?: Submodule): boolean {
    return this.mainlineNames(submodule).includes(name);
  }

  /** The one that takes pull requests is first. */
  mainlineNames(submodule?: Submodule): string[] {
    // A repository that was never cloned has not been told the default.
    const defaults = this.remoteDefault
      ? [this.remoteDefault]
      : [this.config.get('init.defaultBranch'), 'main', 'master'];
    return [submodule && settingOf(submodule, 'branch'), ...defaults].flatMap((name) => name ?? []);
  }

  /** Where the branches that everybody shares were on the shared remote, at the last fetch. */
  sharedTips(member: Member): string[] {
    const remote = sharedRemoteOf(this.config, member) ?? '';
    return this.mainlineNames(member.submodule).flatMap(
      (name) => this.byRef(trackingRef(this.config, remote, name) ?? '')?.id ?? [],
    );
  }

  /** The branch that keeps `name` from being made: itself, or one that has it as a folder or a prefix. */
  obstacleTo(name: string): string | undefined {
    const names = this.locals.map((ref) => shortRef(ref.name));
    return names.find((other) => clashes(other, name) || (this.foldsCase && clashesByCase(other, name)));
  }

  /** Makes or moves a branch that is not checked out. A new one tracks `source`. */
  stepsTo(name: string, commit: string, source = this.remote(name)): Step[] {
    const local = this.local(name);
    if (local?.id === commit) return [];
    const upstream = local || !source ? undefined : sourcesOf(this.config, source.name)[0];
    return [
      branchStep(this.repository, name, local?.id, commit),
      ...trackingSteps(this.repository, this.config, name, upstream),
    ];
  }
}

export async function isTopic(
  { repository, submodule }: Member,
  branch: string | undefined,
): Promise<boolean> {
  return branch !== undefined && !(await Branches.read(repository)).isMainline(branch, submodule);
}

/** `submodule.<name>.branch`, where `.` stands for the parent's. */
export function configuredBranch(submodule: Submodule, parentBranch: string | undefined): string | undefined {
  const setting = settingOf(submodule, 'branch');
  return setting === '.' ? parentBranch : setting;
}

export function checkBranchName(name: string): void {
  const problem = branchNameProblem(name);
  if (problem) throw new Refusal(problem);
}
