// Starting a process blocks its parent, the longer the more memory that has. So when many are due, a small
// Node process starts them for the extension host. Nothing depends on it: until it is ready, the host does.
import { type ChildProcess, fork } from 'node:child_process';
import { tmpdir } from 'node:os';
import type { ProcessResult, Launch, Watch } from './spawn';

/** A message to the helper. Without `launch`, it cancels the process of that id. */
export interface HelperRequest {
  readonly id: number;
  readonly launch?: Launch;
  readonly isCancellable?: boolean;
  readonly isWatched?: boolean;
  readonly isSlow?: boolean;
}
export type HelperReply =
  | 'ready'
  | { readonly id: number; readonly ending: ProcessResult | Error }
  | { readonly id: number; readonly output: string };

/** Fewer threads and memory arenas leave less for the system to copy each time Node starts a process. */
export const leanNode = { UV_THREADPOOL_SIZE: '1', MALLOC_ARENA_MAX: '1' };

const idleTime = 60_000;
/** The helper starts once this many processes were due within this many milliseconds. */
const [burstSize, burstTime] = [32, 2000];
const killed: ProcessResult = { stdout: Buffer.alloc(0), stderr: '', exitCode: undefined };

export class Helper {
  private child?: ChildProcess;
  private state: 'off' | 'starting' | 'ready' | 'unusable' = 'off';
  private idle?: NodeJS.Timeout;
  private isKept = false;
  private recent: readonly number[] = [];
  private lastId = 0;
  private readonly waiting = new Map<number, (ending: ProcessResult | Error) => void>();
  private readonly watching = new Map<number, Watch['onOutput']>();

  /** `script` is the bundle of helper-main.ts. */
  constructor(private readonly script: string) {}

  get isReady(): boolean {
    return this.state === 'ready';
  }

  /** Notes that a process is due. */
  expect(): void {
    const now = performance.now();
    this.recent = [...this.recent.slice(1 - burstSize), now];
    if (this.isKept || (this.recent.length === burstSize && now - (this.recent[0] ?? 0) < burstTime))
      this.start();
  }

  private start(): void {
    if (this.state !== 'off') return;
    try {
      this.child = this.fork();
      this.state = 'starting';
    } catch {
      this.state = 'unusable';
    }
  }

  private fork(): ChildProcess {
    // In desktop VS Code, Node is Electron.
    const env = { ...process.env, ...leanNode, ELECTRON_RUN_AS_NODE: '1' };
    const child = fork(this.script, {
      cwd: tmpdir(),
      env,
      execArgv: [],
      serialization: 'advanced',
      stdio: 'ignore',
    });
    const lose = (): void => {
      if (this.child === child) this.stop(this.isReady ? 'off' : 'unusable');
    };
    child.on('error', lose).on('disconnect', lose);
    child.on('message', (reply: HelperReply) => {
      if (this.child !== child) return;
      if (reply === 'ready') this.state = 'ready';
      else if ('output' in reply) this.watching.get(reply.id)?.(reply.output);
      else this.waiting.get(reply.id)?.(reply.ending);
      this.endWhenIdle();
    });
    return child;
  }

  async spawn(
    launch: Launch,
    { signal, onOutput, slow }: Watch & { readonly slow?: boolean },
  ): Promise<ProcessResult> {
    const id = ++this.lastId;
    const send = (order: HelperRequest): unknown => this.child?.send(order);
    const cancel = (): unknown => send({ id });
    signal?.addEventListener('abort', cancel);
    const ending = await new Promise<ProcessResult | Error>((resolve) => {
      this.waiting.set(id, resolve);
      this.watching.set(id, onOutput);
      send({
        id,
        launch,
        isCancellable: signal !== undefined,
        isWatched: onOutput !== undefined,
        isSlow: slow,
      });
    });
    this.waiting.delete(id);
    this.watching.delete(id);
    signal?.removeEventListener('abort', cancel);
    if (ending instanceof Error) throw ending;
    return ending;
  }

  /** While a large family is open it stays, so that a first click is as quick as the next. */
  keep(isKept: boolean): void {
    if (isKept === this.isKept) return;
    this.isKept = isKept;
    if (isKept) this.start();
    else this.endWhenIdle();
  }

  private endWhenIdle(): void {
    clearTimeout(this.idle);
    this.idle = setTimeout(
      () => this.isReady && !this.isKept && this.waiting.size === 0 && this.stop('off'),
      idleTime,
    );
  }

  dispose(): void {
    this.stop('unusable');
  }

  private stop(state: 'off' | 'unusable'): void {
    const { child } = this;
    [this.child, this.state] = [undefined, state];
    clearTimeout(this.idle);
    if (child?.connected) child.disconnect();
    for (const answer of this.waiting.values()) answer(killed);
  }
}
