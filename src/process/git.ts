import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import PQueue from 'p-queue';
import { Cancelled, GitError, redact, Refusal, throwIfCancelled } from '../base/errors';
import { baseEnvironment, type Environment } from './environment';
import { traitsOf } from './git-commands';
import type { Helper } from './helper';
import { asOptions, commandIn, withOverrides } from './overrides';
import { Pacer } from './pacing';
import { type ProcessResult, spawnGit } from './spawn';
import { settingsOfWishes, type Wishes } from './wishes';

export interface GitSetup {
  readonly path: string;
  readonly env: Environment;
  readonly log: (call: GitCall) => void;
  /** Without one, this process starts every git itself. */
  readonly helper?: Helper;
  /** Asks the user. Without it, only askpass programs can. */
  readonly prompt?: (question: Prompt, signal?: AbortSignal) => Promise<string | undefined>;
  /** A folder for programs of ours. */
  readonly storage?: string;
  readonly sharesSsh?: () => boolean;
  readonly wishes?: (location: string) => Wishes;
}

export interface Prompt {
  readonly text: string;
  /** `consent` is answered with yes or no. */
  readonly kind: 'text' | 'secret' | 'consent';
}

/** Wraps every call in a repository, so that a local command that downloads something can sign in. */
type Guard = (
  call: { cwd: string; command: string; options: RunOptions; isBackground: boolean; isRollback: boolean },
  start: (options: RunOptions) => Promise<GitResult>,
) => Promise<GitResult>;

/** One finished process, free of secrets. */
export interface GitCall {
  readonly cwd: string;
  readonly args: readonly string[];
  readonly milliseconds: number;
  readonly exitCode: number | undefined;
  readonly stderr: string;
}

export interface RunOptions {
  readonly input?: Buffer | string;
  /** Exit codes that are an answer, not a failure. Default: 0 alone. */
  readonly expect?: readonly number[];
  readonly env?: Environment;
  /** In place of the settings that we override for this command. */
  readonly overrides?: readonly string[];
  /** Ends git and its children. Local writes pass none: they are short, and must not stop half way. */
  readonly signal?: AbortSignal;
  /** Waits on a remote or a hook, so it must not use up a slot for local work. */
  readonly slow?: boolean;
  /** Gets what it prints, as it comes. */
  readonly onOutput?: (text: string) => void;
}

export interface GitResult {
  readonly stdout: Buffer;
  readonly stderr: string;
  readonly exitCode: number;
}

const priorities = { background: 0, normal: 1, urgent: 2 } as const;
type Priority = keyof typeof priorities;

export const localProcessLimit = Math.min(16, Math.max(4, 2 * availableParallelism()));
const slowProcessLimit = 64;

const lockRetryDelays = [50, 100, 200, 400, 800];

/** The git program: it starts processes, a limited number at a time. */
export class Git {
  private readonly pacer = new Pacer();
  private readonly local = new PQueue({ concurrency: localProcessLimit });
  private readonly urgent = new PQueue({ concurrency: localProcessLimit });
  private readonly slow = new PQueue({ concurrency: slowProcessLimit });
  readonly env: Environment;
  guard?: Guard;

  constructor(readonly setup: GitSetup) {
    this.env = baseEnvironment(setup.env);
  }

  wishesAt(location: string): Wishes {
    return this.setup.wishes?.(location) ?? {};
  }

  async run(
    cwd: string,
    args: readonly string[],
    options: RunOptions = {},
    priority: Priority = 'normal',
  ): Promise<GitResult> {
    const command = commandIn(args);
    const queue = options.slow ? this.slow : this.local;
    const [rank, isUrgent] = [priorities[priority], priority === 'urgent' && !options.slow];
    const start = (): Promise<ProcessResult> =>
      this.pacer.pass(rank, isUrgent, () => this.spawn(cwd, args, options, isUrgent));
    for (let attempt = 0; ; attempt++) {
      const { stdout, stderr, exitCode } = await (isUrgent ? this.urgent : queue).add(start, {
        priority: rank,
      });
      if (exitCode !== undefined && (options.expect ?? [0]).includes(exitCode))
        return { stdout, stderr, exitCode };
      throwIfCancelled(options.signal);
      const error = new GitError(command, exitCode, stderr || redact(stdout.subarray(-4000).toString()));
      const wait = lockRetryDelays[attempt];
      const mayRetry = traitsOf(command).locksFirst && error.reasons.get('locked')?.endsWith('index.lock');
      if (wait === undefined || !mayRetry) throw error;
      await delay(wait);
    }
  }

  private async spawn(
    cwd: string,
    args: readonly string[],
    options: RunOptions,
    isUrgent: boolean,
  ): Promise<ProcessResult> {
    throwIfCancelled(options.signal);
    if (!existsSync(cwd)) throw new Refusal(`${cwd} no longer exists. Restore it, or refresh the view.`);
    const started = performance.now();
    const { path, helper } = this.setup;
    const request = {
      binary: path,
      cwd,
      args: [
        ...asOptions(settingsOfWishes(commandIn(args), this.wishesAt(cwd))),
        ...withOverrides(args, options.env, options.overrides),
      ],
      input: options.input,
      env: { ...this.env, ...options.env },
    };
    if (!isUrgent) helper?.expect();
    // An urgent call must not wait behind those that the helper has been given.
    const ending = await (helper?.isReady && !isUrgent
      ? helper.spawn(request, options)
      : spawnGit(request, options));
    const { exitCode, stderr } = ending;
    this.setup.log({
      cwd,
      args: args.map(redact),
      milliseconds: performance.now() - started,
      exitCode,
      stderr,
    });
    // Without signals, as on Windows, a killed git has an exit code like any other failure's.
    if (exitCode !== 0 && options.signal?.aborted) throw new Cancelled();
    return ending;
  }
}

/** State that a module keeps for each window. A window has one `Git`. */
export function perWindow<T>(create: (git: Git) => T): (git: Git) => T {
  const states = new WeakMap<Git, T>();
  return (git) => {
    const state = states.get(git) ?? create(git);
    states.set(git, state);
    return state;
  };
}

/** How to run git. Repositories found from this one inherit it. */
export interface Runner {
  readonly git: Git;
  readonly priority?: Priority;
  /** For a rollback, which the hook that caused it must not stop. */
  readonly withoutHooks?: boolean;
}
