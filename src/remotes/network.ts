import PQueue from 'p-queue';
import { GitError, Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { FolderLocks } from '../disk/locks';
import type { Member } from '../family/member';
import { readConfig } from '../git/config';
import { type Repository, run } from '../git/repository';
import { untrustedUrl, withoutPrompts } from '../process/environment';
import { type GitResult, perWindow, type RunOptions } from '../process/git';
import { jobsOf } from './settings';

const needsCredentials =
  /could not read (Username|Password)|Authentication failed|Permission denied[ ,](\(|please)|Host key verification failed|terminal prompts disabled|unable to get password/i;

const hostOf = (output: string): string | undefined =>
  /:\/\/(?:[^/@\s]*@)?([^/'\s]+)|@([^:\s]+): Permission/.exec(output)?.slice(1).find(Boolean);

/** Held by a fetch or push. Apart from the write locks, so that a slow remote never holds up a hunk. */
export const remoteLocks = perWindow(() => new FolderLocks());
/** One password prompt at a time: the editor closes a prompt when the next one opens. */
const promptsOf = perWindow(() => new PQueue({ concurrency: 1 }));

export class SignInFailed extends Refusal {}

export interface Call extends Pick<RunOptions, 'input' | 'expect'> {
  /** The URL came from `.gitmodules`, so git's limits on protocols apply. */
  readonly untrusted?: boolean;
}

/** One operation's calls to remotes. They run side by side, but ask for passwords one at a time. */
export class Network {
  private readonly refusedHosts = new Set<string | undefined>();

  private readonly turns: PQueue;
  private readonly tally = { started: 0, finished: 0 };

  /** `jobs` is how many remotes to talk to at once. */
  constructor(
    private readonly task: Task,
    jobs = 1,
  ) {
    this.turns = new PQueue({ concurrency: jobs });
  }

  /** How many submodules to work on at once, so that local work never leaves a turn unused. */
  get breadth(): number {
    return Math.max(64, 2 * this.turns.concurrency);
  }

  /** Waits for a free job, and reports the progress. */
  inTurn<T>(label: string, work: () => Promise<T>): Promise<T> {
    this.tally.started++;
    return this.turns.add(async () => {
      this.task.progress(`${label} (${this.tally.finished + 1} of ${this.tally.started})`);
      try {
        return await work();
      } finally {
        this.tally.finished++;
      }
    });
  }

  /** For a member's own remotes. */
  contact(member: Member, args: readonly string[], call: Call = {}): Promise<GitResult> {
    return this.run(member.repository, args, { ...call, untrusted: member.submodule !== undefined });
  }

  run(repository: Repository, args: readonly string[], call: Call): Promise<GitResult> {
    return this.withCredentials(repository, call, (options) => run(repository, args, options));
  }

  /** Tries quietly first: that is how we learn that a call would prompt. */
  async withCredentials(
    { git }: Pick<Repository, 'git'>,
    call: Call,
    start: (options: RunOptions) => Promise<GitResult>,
  ): Promise<GitResult> {
    const { signal, context } = this.task;
    const options = { ...call, signal, slow: true, env: call.untrusted ? untrustedUrl : {} };
    let refusal: GitError;
    try {
      return await start({ ...options, env: { ...options.env, ...withoutPrompts } });
    } catch (error) {
      if (!(error instanceof GitError) || !needsCredentials.test(error.output)) throw error;
      refusal = error;
    }
    const host = hostOf(refusal.output);
    const failed = (error: GitError): Refusal =>
      new SignInFailed(
        `Signing in to ${host ?? 'the remote'} failed. Check your credentials and try again. Git said: ${error.message}`,
      );
    if (context.unattended) throw failed(refusal);
    return promptsOf(git).add(async () => {
      // Whoever dismissed one prompt does not want 199 more.
      if (this.refusedHosts.has(host)) throw failed(refusal);
      return start(options).catch((error: unknown) => {
        if (!(error instanceof GitError) || !needsCredentials.test(error.output)) throw error;
        this.refusedHosts.add(host);
        throw failed(error);
      });
    });
  }
}

export const networkFor = async (task: Task, top: Repository): Promise<Network> =>
  new Network(task, jobsOf(await readConfig(top)));

export const ordinaryFetch = ['fetch', '--no-recurse-submodules'];

/** For `.catch()`: hands over a failure of git or of signing in. Anything else, cancelling too, is thrown. */
export function keepFailure(error: unknown): GitError | Refusal {
  if (error instanceof GitError || error instanceof SignInFailed) return error;
  throw error;
}
