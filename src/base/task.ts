import { Aborted, Cancelled, throwIfCancelled } from './errors';
import { failureOf, type Outcome, type Result } from './report';

/** All that an operation knows of whoever called it. */
export interface Context {
  readonly signal?: AbortSignal;
  readonly progress?: (message: string) => void;
  /** Nobody is watching, so nothing may prompt for a password. */
  readonly unattended?: boolean;
}

type Details = Pick<Result, 'fixes' | 'gist' | 'notable' | 'output'>;

/** One run of an operation: its context, and the results so far. */
export class Task {
  readonly results: Result[] = [];

  private readonly endings: (() => unknown)[] = [];

  constructor(readonly context: Context) {}

  get signal(): AbortSignal | undefined {
    return this.context.signal;
  }

  get ok(): boolean {
    return this.results.every(({ outcome }) => outcome !== 'failed');
  }

  /** For a second look, where the type checker would take `ok` for unchanged. */
  hasFailed(): boolean {
    return !this.ok;
  }

  /** For what must not outlive the operation. */
  onEnd(ending: () => unknown): void {
    this.endings.push(ending);
  }

  async end(): Promise<void> {
    await Promise.allSettled(this.endings.splice(0).map(async (ending) => await ending()));
  }

  progress(message: string): void {
    this.context.progress?.(message);
  }

  add(repository: string, outcome: Outcome, message?: string, details?: Details): void {
    // A failure after a cancel comes from that cancel, unless it has a button or a note of its own.
    const cancelled = outcome === 'failed' && this.signal?.aborted && !details?.fixes && !details?.notable;
    this.results.push({
      repository,
      outcome,
      ...(message ? { message } : {}),
      ...(cancelled && { cancelled }),
      ...details,
    });
  }

  fail(repository: string, error: unknown): void {
    this.results.push(failureOf(repository, error));
  }

  /** A failure becomes that repository's result, so that the others go on. Cancelling ends all. */
  async attempt<T>(repository: string, work: () => Promise<T>): Promise<T | undefined> {
    throwIfCancelled(this.signal);
    try {
      return await work();
    } catch (error) {
      if (error instanceof Cancelled || error instanceof Aborted) throw error;
      this.fail(repository, error);
      return undefined;
    }
  }
}
