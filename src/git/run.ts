import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import PQueue from 'p-queue';
import { simpleGit } from 'simple-git';
import { FolderLocks } from './concurrency';
import { baseEnvironment, type Environment } from './environment';
import { Cancelled, GitError, redact, Refusal, throwIfCancelled } from './errors';
import { endProcessTree } from './process-tree';
import type { Line } from './shared-read';
import { Turnstile } from './turnstile';

export interface GitSetup {
  readonly path: string;
  readonly env: Environment;
  readonly log: (call: GitCall) => void;
}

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
  /** Ends git and its children. Local writes pass none: they are short, and must not stop half way. */
  readonly signal?: AbortSignal;
  /** Waits on a remote or a hook, so it must not use up a slot for local work. */
  readonly slow?: boolean;
  readonly onStderr?: (text: string) => void;
}

export interface GitResult {
  readonly stdout: Buffer;
  readonly stderr: string;
  readonly exitCode: number;
}

const priorities = { background: 0, normal: 1, urgent: 2 } as const;
export type Priority = keyof typeof priorities;

export const localProcessLimit = Math.min(16, Math.max(4, 2 * availableParallelism()));
const slowProcessLimit = 64;

/** These take the index lock before they do anything else, so running them again is harmless. */
const safeToRetry = new Set([
  'add',
  'checkout',
  'commit',
  'read-tree',
  'reset',
  'update-index',
  'write-tree',
]);
const lockRetryDelays = [50, 100, 200, 400, 800];

/** The git program, with the queues, locks and memos that all its callers share. */
export class Git {
  /** Held while an index or work tree changes. */
  readonly writers = new FolderLocks();
  /** Apart from `writers`, so that a slow remote never holds up a hunk. */
  readonly fetchers = new FolderLocks();
  /** Git fails at once, without waiting, when a config file is being written. */
  readonly configWriters = new FolderLocks();
  /** One password prompt at a time: the editor closes a prompt when the next one opens. */
  readonly prompts = new PQueue({ concurrency: 1 });
  /** The reads that wait to share a process, by their arguments. */
  readonly lines = new Map<string, Line>();
  private readonly turnstile = new Turnstile();
  private readonly local = new PQueue({ concurrency: localProcessLimit });
  private readonly urgent = new PQueue({ concurrency: localProcessLimit });
  private readonly slow = new PQueue({ concurrency: slowProcessLimit });
  private readonly memos = new Map<string, { stamp: string; value: Promise<unknown> }>();
  readonly env: Environment;

  constructor(private readonly setup: GitSetup) {
    this.env = baseEnvironment(setup.env);
  }

  async run(
    cwd: string,
    args: readonly string[],
    options: RunOptions = {},
    priority: Priority = 'normal',
  ): Promise<GitResult> {
    const command = args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-c') ?? '';
    const queue = options.slow ? this.slow : this.local;
    const [rank, isUrgent] = [priorities[priority], priority === 'urgent' && !options.slow];
    const start = (): Promise<Outcome> =>
      this.turnstile.pass(rank, isUrgent, () => this.spawn(cwd, args, options));
    for (let attempt = 0; ; attempt++) {
      const { stdout, stderr, exitCode } = await (isUrgent ? this.urgent : queue).add(start, {
        priority: rank,
      });
      if (exitCode !== undefined && (options.expect ?? [0]).includes(exitCode))
        return { stdout, stderr, exitCode };
      throwIfCancelled(options.signal);
      const wait = lockRetryDelays[attempt];
      if (wait === undefined || !safeToRetry.has(command) || !stderr.includes("index.lock': File exists")) {
        throw new GitError(command, exitCode, stderr || redact(stdout.subarray(-4000).toString()));
      }
      await delay(wait);
    }
  }

  /** Reuses the last answer for `key` while `stamp`, which must cover all that it depends on, is the same. */
  memo<T>(key: string, stamp: string, compute: () => Promise<T>): Promise<T> {
    const known = this.memos.get(key);
    if (known?.stamp === stamp) return known.value as Promise<T>;
    const value = compute();
    this.memos.set(key, { stamp, value });
    value.catch(() => this.memos.delete(key));
    return value;
  }

  private async spawn(cwd: string, args: readonly string[], options: RunOptions): Promise<Outcome> {
    throwIfCancelled(options.signal);
    if (!existsSync(cwd)) throw new Refusal(`${cwd} no longer exists. Restore it, or refresh the view.`);
    const started = performance.now();
    const outcome = await spawnGit(this.setup.path, cwd, args, {
      ...options,
      env: { ...this.env, ...options.env },
    });
    const { exitCode, stderr } = outcome;
    this.setup.log({
      cwd,
      args: args.map(redact),
      milliseconds: performance.now() - started,
      exitCode,
      stderr,
    });
    if (exitCode === undefined && options.signal?.aborted) throw new Cancelled();
    return outcome;
  }
}

type Outcome = Omit<GitResult, 'exitCode'> & { readonly exitCode: number | undefined };

/** One simple-git instance for one call, set up to pass bytes, environment and exit code on untouched. */
function spawnGit(
  binary: string,
  cwd: string,
  args: readonly string[],
  options: RunOptions,
): Promise<Outcome> {
  const { signal, onStderr } = options;
  const env = Object.fromEntries(
    Object.entries(options.env ?? {}).filter(([, value]) => value !== undefined),
  );
  const children = watchChildren(signal !== undefined);
  let pid: number | undefined;
  const end = (): void => void (pid && endProcessTree(pid));
  signal?.addEventListener('abort', end);

  return new Promise<Outcome>((resolve, reject) => {
    simpleGit({
      baseDir: cwd,
      binary,
      // Always a Buffer: an empty string, or nothing, would leave stdin open.
      input: () =>
        typeof options.input === 'string' ? Buffer.from(options.input) : (options.input ?? Buffer.alloc(0)),
      allowEnvironment: Object.keys(env).filter((name) =>
        /^(git_|ssh_askpass|editor|visual|pager|prefix)/i.test(name),
      ),
      allowConfig: ['*'],
      unsafe: {
        allowUnsafeCustomBinary: true,
        allowAbbreviatedOptions: true,
        allowUnsafeConfigEnvCount: true,
        allowUnsafeConfigRename: true,
      },
      // The default gives up on the pipes 50 ms after exit, which cuts output short on a busy machine.
      completion: { onClose: true, onExit: 2000 },
      errors(_, { stdOut, stdErr, exitCode }) {
        const killed = typeof exitCode !== 'number';
        const stderr = redact(Buffer.concat(stdErr).toString());
        resolve({ stdout: Buffer.concat(stdOut), stderr, exitCode: killed ? undefined : exitCode });
        // Spares simple-git decoding output that nobody reads.
        stdOut.length = 0;
        return undefined;
      },
    })
      .env(env)
      .outputHandler((_, stdout, stderr) => {
        pid = children.stop().find((child) => child.stdout === stdout)?.pid;
        if (signal?.aborted) end();
        if (onStderr) stderr.on('data', (chunk: Buffer) => onStderr(redact(chunk.toString())));
        // simple-git waits 50 ms after a process that printed nothing. An empty chunk counts as output.
        queueMicrotask(() => stdout.emit('data', Buffer.alloc(0)));
      })
      .raw([...args])
      .catch(reject);
  }).finally(() => {
    children.stop();
    signal?.removeEventListener('abort', end);
  });
}

/** simple-git keeps its child process to itself, but Node announces every new one. */
function watchChildren(wanted: boolean): { stop(): ChildProcess[] } {
  const children: ChildProcess[] = [];
  const note = (message: unknown): void => void children.push((message as { process: ChildProcess }).process);
  if (wanted) subscribe('child_process', note);
  return {
    stop() {
      unsubscribe('child_process', note);
      return children;
    },
  };
}
