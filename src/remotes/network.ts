// One operation's calls to servers. Every process that is meant to reach one is started here.
import { basename } from 'node:path';
import PQueue from 'p-queue';
import { GitError } from '../base/errors';
import type { Task } from '../base/task';
import { gitPath } from '../disk/paths';
import type { Member } from '../family/member';
import { parseAddress, pushUrlsOf, rewriteUrl, urlOfRemote } from '../git/addresses';
import { readConfig, readGlobalConfig } from '../git/config';
import type { Config } from '../git/config-values';
import { isLocalPath, listRemotes } from '../git/remotes';
import { type Checkout, locationOf, run } from '../git/repository';
import { type Environment, untrustedUrl } from '../process/environment';
import type { Git, GitResult, Runner, RunOptions } from '../process/git';
import { traitsOf } from '../process/git-commands';
import { commandIn } from '../process/overrides';
import { Hosts } from './hosts';
import { joinLazyDownloads } from './lazy';
import { Progress, withoutCounters } from './progress';
import { jobsOf } from './settings';
import { SharedSsh } from './shared-ssh';
import { Attempt, SignIn } from './sign-in';

interface ContactOptions extends Pick<RunOptions, 'input' | 'expect' | 'onOutput'> {
  /** A remote's name, or a URL. */
  readonly remote: string;
}

/** One process to be started. */
interface PendingCall {
  readonly label: string;
  readonly cwd: string;
  readonly args: readonly string[];
  readonly url: string;
  readonly config: Config;
  /** The repository that is about to be made may get another ssh command than `config` has. */
  readonly hasUnknownSsh?: boolean;
  readonly options: RunOptions;
  readonly start: (args: readonly string[], options: RunOptions) => Promise<GitResult>;
}

const networks = new WeakMap<Task, Network>();

export class Network {
  private readonly jobs = new PQueue({ concurrency: 8 });
  private readonly hosts: Hosts;
  private readonly signIn: SignIn;
  private readonly ssh: SharedSsh;
  private readonly progress: Progress;

  private constructor(
    private readonly task: Task,
    private readonly git: Git,
    private readonly folder: string,
  ) {
    this.signIn = new SignIn(git, task.context);
    this.hosts = new Hosts(git, task.context);
    this.ssh = new SharedSsh(git, task.signal);
    this.progress = new Progress(task);
    if (!task.context.unattended) task.onEnd(joinLazyDownloads(git, folder, this.signIn, task.signal));
    task.onEnd(() => this.ssh.close());
  }

  /** The task's one network. `folder` holds the repositories that it works on. */
  static of(task: Task, { git }: Runner, folder: string): Network {
    const network = networks.get(task) ?? new Network(task, git, folder);
    networks.set(task, network);
    return network;
  }

  /** How many remotes to talk to at once. */
  setJobs(jobs: number): this {
    this.jobs.concurrency = jobs;
    return this;
  }

  /** How many submodules to work on at once, so that local work never leaves a job unused. */
  get breadth(): number {
    return Math.max(64, 2 * this.jobs.concurrency);
  }

  /** Counts one repository's calls as one piece of the progress. */
  counting<T>(work: () => Promise<T>): Promise<T> {
    return this.progress.counting(work);
  }

  /** Runs a command that talks to one of a member's remotes. */
  async contact(
    { repository, location, submodule }: Member,
    args: readonly string[],
    { remote: name, ...options }: ContactOptions,
  ): Promise<GitResult> {
    const config = await readConfig(repository);
    const [pushUrl] = commandIn(args) === 'push' ? pushUrlsOf(config, name) : [];
    return this.call({
      label: gitPath(this.folder, location) || basename(location),
      cwd: locationOf(repository),
      args,
      url: pushUrl ?? rewriteUrl(config, urlOfRemote(config, name)),
      config,
      // A configured remote is trusted, as in git's recursive fetch and push. A bare URL came from `.gitmodules`.
      options: { ...options, env: submodule && !listRemotes(config).includes(name) ? untrustedUrl : {} },
      start: (all, settings) => run(repository, all, settings),
    });
  }

  /** Runs `git clone` in `cwd`. An `untrusted` URL came from `.gitmodules`, so git's limits on protocols apply. */
  async clone(
    cwd: string,
    args: readonly string[],
    { url, label, untrusted }: { url: string; label: string; untrusted?: boolean },
  ): Promise<GitResult> {
    const config = await readGlobalConfig(this.git);
    const options = { env: untrusted ? untrustedUrl : {} };
    return this.call({
      label,
      cwd,
      args,
      url: rewriteUrl(config, url),
      config,
      hasUnknownSsh: config.entries.some(({ key }) => key.startsWith('includeif.')),
      options,
      start: (all, settings) => this.git.run(cwd, all, settings),
    });
  }

  private call(pending: PendingCall): Promise<GitResult> {
    const address = parseAddress(pending.url);
    if (!address) return this.start(pending, new Attempt(pending.cwd), {});
    const isSsh = address.protocol === 'ssh';
    const identity = isSsh ? this.ssh.identityOf(pending.config) : '';
    return this.hosts.call(
      { ...pending, address, identity, command: commandIn(pending.args) },
      (attempt, env, reached, isFirst) => {
        const start = (ofSsh: Environment): Promise<GitResult> =>
          this.start(pending, attempt, { ...env, ...ofSsh }, reached);
        return isSsh && !pending.hasUnknownSsh
          ? this.ssh.run(address, pending.config, isFirst, start)
          : start({});
      },
    );
  }

  private start(
    pending: PendingCall,
    attempt: Attempt,
    env: Environment,
    reached?: () => void,
  ): Promise<GitResult> {
    const { label, args, options, url } = pending;
    const at = args.indexOf(commandIn(args)) + 1;
    const counts = !isLocalPath(url) && traitsOf(commandIn(args)).transfers;
    const all = counts ? args.toSpliced(at, 0, '--progress') : args;
    const about = { label, host: attempt.options.host, isAsking: () => attempt.isAsking };
    return this.jobs.add(() =>
      this.progress.showing(about, async (onGitOutput) => {
        const onOutput = (text: string): void => {
          options.onOutput?.(text);
          // A push goes on to git-lfs, whose server may want another answer.
          if (!onGitOutput(text) || commandIn(args) === 'push') return;
          this.signIn.confirm(attempt);
          reached?.();
        };
        const settings = {
          ...options,
          slow: true,
          signal: this.task.signal,
          onOutput: isLocalPath(url) ? options.onOutput : onOutput,
          env: { ...options.env, ...env, GIT_LFS_FORCE_PROGRESS: '1' },
        };
        try {
          const result = await this.signIn.run(attempt, settings, (final) => pending.start(all, final));
          return { ...result, stderr: withoutCounters(result.stderr) };
        } catch (error) {
          throw error instanceof GitError
            ? new GitError(commandIn(args), error.exitCode, withoutCounters(error.output))
            : error;
        }
      }),
    );
  }
}

export const networkFor = async (task: Task, top: Checkout): Promise<Network> =>
  Network.of(task, top, top.workTree).setJobs(jobsOf(await readConfig(top)));

/** For an operation whose local commands may download, so that they share one sign-in. */
export const shareSignIn = (task: Task, top: Checkout): void => void Network.of(task, top, top.workTree);

export const ordinaryFetch = ['fetch', '--no-recurse-submodules'];
/** Brings objects, and moves no ref that it is not told to. */
export const quietFetch = [...ordinaryFetch, '--no-tags', '--no-prune', '--no-write-fetch-head'];
