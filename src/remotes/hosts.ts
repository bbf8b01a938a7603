// The first call to a host goes alone, and the others follow. A busy host is tried again, and one that refuses is not.
import { setTimeout as delay } from 'node:timers/promises';
import { failedFor, GitError, messageOf, throwIfCancelled } from '../base/errors';
import type { Context } from '../base/task';
import { type Address, nameOfHost } from '../git/addresses';
import type { Environment } from '../process/environment';
import { type Git, type GitResult, perWindow } from '../process/git';
import { HostSkipped, SignInFailed } from './failures';
import { Gate } from './gate';
import { Attempt } from './sign-in';

interface RemoteCall {
  readonly url: string;
  readonly address: Address;
  /** What else decides who the server takes the caller for, such as an ssh command with its key. */
  readonly identity: string;
  readonly command: string;
  readonly cwd: string;
}

/** Starts the process. It calls `reached` as soon as the server is heard. `isFirst`: no call has got through yet. */
type Start = (
  attempt: Attempt,
  env: Environment,
  reached: () => void,
  isFirst: boolean,
) => Promise<GitResult>;

/** What a failure can say about the host. The first that fits counts. */
const troubles = ['sign-in', 'busy', 'unreachable', 'dropped'] as const;

/** The milliseconds before each further try. */
const retryDelays: Partial<Record<(typeof troubles)[number], readonly number[]>> = {
  busy: [1000, 3000],
  dropped: [100, 300, 1000, 2000],
};

/** Hosts that background fetch leaves alone until a sign-in has worked, and the URLs that were refused there. */
const memoryOf = perWindow(() => ({ hosts: new Map<string, Error>(), urls: new Set<string>() }));

/** The user counts only for ssh: over HTTP, one URL of a host may name the user that another has git ask for. */
const keyOf = ({ address: { protocol, user, host, port }, identity }: RemoteCall): string =>
  JSON.stringify([protocol, protocol === 'ssh' && user, host, port, identity]);

const adviceFor = (error: unknown): string =>
  failedFor(error, 'changed-host-key')
    ? 'Its host key is not the one in your known_hosts. Ask its administrator whether the key was replaced, and only then remove the old one with ssh-keygen -R.'
    : `Check your credentials and try again. Git said: ${messageOf(error)}`;

export class Hosts {
  private readonly gates = new Map<string, Gate>();
  /** Why a host is not called again in this operation. */
  private readonly closed = new Map<string, Error>();
  private readonly memory: ReturnType<typeof memoryOf>;

  constructor(
    git: Git,
    private readonly context: Context,
  ) {
    this.memory = memoryOf(git);
  }

  /** Over HTTP, reading, writing and LFS may each want a sign-in of their own. */
  private gateOf(call: RemoteCall): Gate {
    const { command, address } = call;
    const key = `${keyOf(call)}${command === 'lfs' || (command === 'push' && address.protocol !== 'ssh') ? command : ''}`;
    const gate = this.gates.get(key) ?? new Gate();
    this.gates.set(key, gate);
    return gate;
  }

  async call(call: RemoteCall, start: Start): Promise<GitResult> {
    const { signal, unattended } = this.context;
    const [key, gate] = [keyOf(call), this.gateOf(call)];
    const wasRefused = this.memory.urls.has(call.url) && !gate.isSignedIn;
    // Gives the other calls time to queue, so that one of them goes first instead.
    if (wasRefused) await delay(200);
    let needsSignIn = call.command === 'push' || !call.address.protocol.startsWith('http');
    for (let tries = 0; ;) {
      const outcome = await gate.pass({ needsSignIn, wasRefused }, () => {
        const cause = this.closed.get(key) ?? (unattended ? this.memory.hosts.get(key) : undefined);
        if (cause) throw new HostSkipped(cause.message);
        return this.tryOnce(call, start, needsSignIn, tries);
      });
      if (typeof outcome === 'object') return outcome;
      if (outcome === 'sign in') needsSignIn = true;
      else {
        tries++;
        await delay(outcome, undefined, { signal }).catch(() => throwIfCancelled(signal));
      }
    }
  }

  /** Resolves to the result, or to what the next try needs: a sign-in, or a wait of so many milliseconds. */
  private async tryOnce(
    call: RemoteCall,
    start: Start,
    needsSignIn: boolean,
    tries: number,
  ): Promise<GitResult | 'sign in' | number> {
    const gate = this.gateOf(call);
    // Where the first repository was public, stored credentials are still to be tried by one call alone.
    const isAnonymous = gate.isOpen && !gate.isSignedIn && !needsSignIn;
    const attempt = new Attempt(call.cwd, {
      host: nameOfHost(call.address),
      isAnonymous,
      onSignedIn: () => gate.open(true),
    });
    const env = { SUPERPROJECT_SIGNED_IN: gate.isSignedIn && call.command !== 'push' ? '1' : undefined };
    try {
      const result = await start(attempt, env, () => gate.open(needsSignIn), !gate.isOpen);
      if (result.stderr.includes('Session open refused')) gate.halveLimit();
      if (result.exitCode === 0) gate.open(needsSignIn);
      if (gate.isSignedIn) this.memory.hosts.delete(keyOf(call));
      this.memory.urls.delete(call.url);
      return result;
    } catch (error) {
      return attempt.needsSignIn ? 'sign in' : this.learnFrom(error, call, attempt, tries);
    }
  }

  /** Yields how long to wait before another try, or throws the failure. */
  private learnFrom(error: unknown, call: RemoteCall, attempt: Attempt, tries: number): number {
    const [key, gate, host] = [keyOf(call), this.gateOf(call), nameOfHost(call.address)];
    const trouble = troubles.find((reason) => failedFor(error, reason));
    const failure =
      trouble === 'sign-in' ? new SignInFailed(host, adviceFor(error), !gate.isSignedIn) : error;
    if (failure instanceof SignInFailed && failure.concernsHost) {
      this.closed.set(key, failure);
      this.memory.hosts.set(key, failure);
      this.memory.urls.add(call.url);
    }
    if (!trouble || !(failure instanceof GitError)) throw failure;

    // A server may also hang up on a wrong password.
    const wait = attempt.used.size > 0 && !gate.isSignedIn ? undefined : retryDelays[trouble]?.[tries];
    if (wait !== undefined) {
      gate.halveLimit();
      return wait;
    }
    const summary = new HostSkipped(
      trouble === 'busy'
        ? `${host} is busy, or limits how often it may be asked. Try again later.`
        : `${host} could not be reached. Check your connection and try again.`,
    );
    if (!gate.isOpen || failedFor(failure, 'rate-limited')) this.closed.set(key, summary);
    throw trouble === 'busy' ? summary : failure;
  }
}
