// One operation's calls to servers: each host is visited once before the rest follow, and never again after a refusal.
import { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import PQueue from 'p-queue';
import { GitError, messageOf, throwIfCancelled } from '../base/errors';
import type { Task } from '../base/task';
import { gitPath } from '../disk/paths';
import type { Member } from '../family/member';
import { type Address, nameOfHost, parseAddress, rewriteUrl, urlOfRemote } from '../git/addresses';
import { readConfig, readGlobalConfig } from '../git/config';
import type { Config } from '../git/config-values';
import { readHead } from '../git/refs';
import { defaultRemote, isLocalPath, listRemotes } from '../git/remotes';
import { type Checkout, locationOf, run } from '../git/repository';
import { type Environment, untrustedUrl } from '../process/environment';
import { commandIn, type Git, type GitResult, perWindow, type Runner, type RunOptions } from '../process/git';
import { classify, HostSkipped, SignInFailed, type Trouble } from './failures';
import { Gate } from './gate';
import { joinLazyDownloads } from './lazy';
import { Progress, withoutCounters } from './progress';
import { jobsOf } from './settings';
import { SharedSsh } from './shared-ssh';
import { Attempt, SignIn } from './sign-in';

export interface Call extends Pick<RunOptions, 'input' | 'expect'> {
  /** A remote's name, or a URL. Without it, the one that git takes by default. */
  readonly remote?: string;
}

/** One process to be started. */
interface Visit {
  readonly label: string;
  readonly cwd: string;
  readonly args: readonly string[];
  readonly url: string;
  readonly config: Config;
  readonly options: RunOptions;
  readonly start: (args: readonly string[], options: RunOptions) => Promise<GitResult>;
}

/** The milliseconds before each further try. */
const retryDelays: Partial<Record<Trouble, readonly number[]>> = {
  busy: [1000, 3000],
  dropped: [100, 300, 1000, 2000],
};

/** Hosts that background fetch leaves alone until a sign-in has worked, and the repositories that were refused there. */
const memoryOf = perWindow(() => ({ hosts: new Map<string, Error>(), repositories: new Set<string>() }));

const networks = new WeakMap<Task, Network>();

export class Network {
  private readonly jobs = new PQueue({ concurrency: 8 });
  private readonly gates = new Map<string, Gate>();
  /** Why a host is not called again. */
  private readonly closed = new Map<string, Error>();
  private readonly signIn: SignIn;
  private readonly ssh: SharedSsh;
  private readonly progress: Progress;

  private constructor(
    private readonly task: Task,
    private readonly git: Git,
    private readonly folder: string,
  ) {
    this.signIn = new SignIn(git, task.context);
    this.ssh = new SharedSsh(git);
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
    { remote, ...options }: Call = {},
  ): Promise<GitResult> {
    const config = await readConfig(repository);
    const branch =
      remote === undefined && listRemotes(config).length > 1
        ? (await readHead(repository)).branch
        : undefined;
    return this.call({
      label: gitPath(this.folder, location) || basename(location),
      cwd: locationOf(repository),
      args,
      url: rewriteUrl(
        config,
        urlOfRemote(config, remote ?? defaultRemote(config, branch) ?? '', commandIn(args) === 'push'),
        commandIn(args) === 'push',
      ),
      config,
      options: { ...options, env: submodule ? untrustedUrl : {} },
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
      options,
      start: (all, settings) => this.git.run(cwd, all, settings),
    });
  }

  private async call(visit: Visit): Promise<GitResult> {
    const address = parseAddress(visit.url);
    if (!address) return this.start(visit, new Attempt(visit.cwd), {});
    const { task, closed } = this;
    const command = commandIn(visit.args);
    const key = JSON.stringify([
      address.protocol,
      address.user,
      address.host,
      address.port,
      address.protocol === 'ssh' && this.ssh.identityOf(visit.config),
    ]);
    // Reading, writing and LFS may each want a sign-in of their own.
    const gateKey = `${key} ${address.protocol === 'ssh' && command === 'push' ? '' : ['push', 'lfs'].includes(command) ? command : ''}`;
    const gate = this.gates.get(gateKey) ?? new Gate();
    this.gates.set(gateKey, gate);
    const memory = memoryOf(this.git);
    const isSuspect = memory.repositories.has(visit.url) && !gate.isSignedIn;
    // Lets the others reach the gate.
    if (isSuspect) await delay(200);
    let needsSignIn = command === 'push' || !address.protocol.startsWith('http');

    for (let tries = 0; ;) {
      const outcome = await gate.pass({ needsSignIn, isSuspect }, async () => {
        const cause = closed.get(key) ?? (task.context.unattended ? memory.hosts.get(key) : undefined);
        if (cause) throw new HostSkipped(cause.message);
        return this.visit(visit, address, { key, gate, needsSignIn, tries });
      });
      if (outcome === 'sign in') needsSignIn = true;
      else if (typeof outcome !== 'number') return outcome;
      else
        await delay(outcome, undefined, { signal: task.signal }).then(
          () => tries++,
          () => throwIfCancelled(task.signal),
        );
    }
  }

  /** One try. Resolves to the result, or to what the next try needs: a sign-in, or a wait of so many milliseconds. */
  private async visit(
    visit: Visit,
    address: Address,
    { key, gate, needsSignIn, tries }: { key: string; gate: Gate; needsSignIn: boolean; tries: number },
  ): Promise<GitResult | 'sign in' | number> {
    const memory = memoryOf(this.git);
    const host = nameOfHost(address);
    // Where the first repository was public, stored credentials are still to be tried by one call alone.
    const isAnonymous = gate.isOpen && !gate.isSignedIn && !needsSignIn;
    const attempt = new Attempt(visit.cwd, { host, isAnonymous, onSignedIn: () => gate.open(true) });
    const env = {
      ...(address.protocol === 'ssh' ? await this.ssh.environmentFor(address, visit.config) : {}),
      SUPERPROJECT_SIGNED_IN: gate.isSignedIn && commandIn(visit.args) !== 'push' ? '1' : undefined,
    };
    const reached = (): void => gate.open(needsSignIn);
    try {
      const result = await this.start(visit, attempt, env, reached);
      if (result.stderr.includes('Session open refused')) gate.narrow();
      if (result.exitCode === 0) reached();
      if (gate.isSignedIn) memory.hosts.delete(key);
      memory.repositories.delete(visit.url);
      return result;
    } catch (error) {
      if (attempt.needsSignIn) return 'sign in';
      const trouble = error instanceof GitError ? classify(error.output) : undefined;
      const refusal =
        error instanceof SignInFailed
          ? error
          : trouble === 'sign-in'
            ? new SignInFailed(
                host,
                `Check your credentials and try again. Git said: ${messageOf(error)}`,
                !gate.isSignedIn,
              )
            : undefined;
      if (refusal?.concernsHost) {
        this.closed.set(key, refusal);
        memory.hosts.set(key, refusal);
        memory.repositories.add(visit.url);
      }
      if (refusal || !trouble || !(error instanceof GitError)) throw refusal ?? error;
      // A server may also hang up on a wrong password.
      const wait = attempt.used.size > 0 && !gate.isSignedIn ? undefined : retryDelays[trouble]?.[tries];
      if (wait !== undefined) gate.narrow();
      if (wait !== undefined) return wait;
      const failure =
        trouble === 'busy'
          ? new HostSkipped(`${host} is busy, or limits how often it may be asked. Try again later.`)
          : error;
      if (!gate.isOpen || / 429/.test(error.output))
        this.closed.set(
          key,
          trouble === 'busy'
            ? failure
            : new Error(`${host} could not be reached. Check your connection and try again.`),
        );
      throw failure;
    }
  }

  private start(visit: Visit, attempt: Attempt, env: Environment, reached?: () => void): Promise<GitResult> {
    const { label, args, options, url } = visit;
    const at = args.indexOf(commandIn(args)) + 1;
    const counts = !isLocalPath(url) && ['clone', 'fetch', 'push'].includes(commandIn(args));
    const all = counts ? args.toSpliced(at, 0, '--progress') : args;
    const about = { label, host: attempt.options.host, isAsking: () => attempt.isAsking };
    return this.jobs.add(() =>
      this.progress.showing(about, async (hear) => {
        const onOutput = (text: string): void => {
          // A push goes on to git-lfs, whose server may want another answer.
          if (!hear(text) || commandIn(args) === 'push') return;
          this.signIn.confirm(attempt);
          reached?.();
        };
        const settings = {
          ...options,
          slow: true,
          signal: this.task.signal,
          onOutput: isLocalPath(url) ? undefined : onOutput,
          env: { ...options.env, ...env, GIT_LFS_FORCE_PROGRESS: '1' },
        };
        try {
          const result = await this.signIn.run(attempt, settings, (final) => visit.start(all, final));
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

export const ordinaryFetch = ['fetch', '--no-recurse-submodules'];
/** Brings objects, and moves no ref that it is not told to. */
export const quietFetch = [...ordinaryFetch, '--no-tags', '--no-prune', '--no-write-fetch-head'];
