import { Cancelled, type Fix, messageOf, throwIfCancelled } from './errors';
import { type Checkout, locationOf } from '../git/repository';
import { Aborted } from '../recovery/transaction';
import { withWindowLock } from '../recovery/window-lock';
import { failureOf, type Outcome, type Report, reportOf, type Result } from './report';

/** All that an operation knows of whoever called it. */
export interface Context {
  readonly signal?: AbortSignal;
  readonly progress?: (message: string) => void;
  /** Nobody is watching, so nothing may prompt for a password. */
  readonly unattended?: boolean;
}

type Details = Pick<Result, 'fixes' | 'notable' | 'output'>;

/** One run of an operation: its context, and the results so far. */
export class Task {
  readonly results: Result[] = [];

  constructor(readonly context: Context) {}

  get signal(): AbortSignal | undefined {
    return this.context.signal;
  }

  get ok(): boolean {
    return this.results.every(({ outcome }) => outcome !== 'failed');
  }

  progress(message: string): void {
    this.context.progress?.(message);
  }

  add(repository: string, outcome: Outcome, message?: string, details?: Details): void {
    this.results.push({ repository, outcome, ...(message ? { message } : {}), ...details });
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

/** Runs an operation to its report. Never rejects. */
export async function perform(
  location: string,
  context: Context,
  work: (task: Task) => Promise<void>,
): Promise<Report> {
  const task = new Task(context);
  try {
    await work(task);
  } catch (error) {
    if (error instanceof Aborted) reportAborted(task, location, error);
    else task.fail(location, error);
  }
  if (task.results.length === 0) task.add(location, 'unchanged');
  return reportOf(task.results);
}

/** Makes `work` the only writer in a repository and all below it. Not re-entrant. */
export function writing<T>(checkout: Checkout, work: () => Promise<T>): Promise<T> {
  return checkout.git.writers.holding(checkout.workTree, () => withWindowLock(checkout, work));
}

export function performWrite(
  checkout: Checkout,
  context: Context,
  work: (task: Task) => Promise<void>,
): Promise<Report> {
  return perform(locationOf(checkout), context, (task) => writing(checkout, () => work(task)));
}

function reportAborted(task: Task, top: string, { failure, stuck, message }: Aborted): void {
  task.add(
    failure.location,
    'failed',
    stuck.length > 0 ? message : `${message} Everything is back as it was.`,
  );
  const fixes: Fix[] = [{ title: 'Roll Back', command: 'rollBack', args: { repository: top } }];
  for (const { location, error } of stuck)
    task.add(location, 'failed', `It could not be rolled back yet: ${messageOf(error)}`, { fixes });
}
