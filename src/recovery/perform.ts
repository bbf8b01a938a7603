// The frame around every operation: its lock, and its report.
import { Aborted, type Fix, messageOf, Refusal, type Rollback } from '../base/errors';
import { type Report, reportOf } from '../base/report';
import { type Context, Task } from '../base/task';
import { FolderLocks } from '../disk/locks';
import { type Checkout, locationOf } from '../git/repository';
import { perWindow } from '../process/git';
import { withWindowLock } from './window-lock';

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
  await task.end();
  if (task.results.length === 0) task.add(location, 'unchanged');
  return reportOf(task.results);
}

/** Held while an index or work tree changes. */
export const writeLocks = perWindow(() => new FolderLocks());

/** Makes `work` the only writer in a repository and all below it. Not re-entrant. */
export function writing<T>(checkout: Checkout, work: () => Promise<T>): Promise<T> {
  return writeLocks(checkout.git).holding(checkout.workTree, () => withWindowLock(checkout, work));
}

export function performWrite(
  checkout: Checkout,
  context: Context,
  work: (task: Task) => Promise<void>,
): Promise<Report> {
  return perform(locationOf(checkout), context, (task) => writing(checkout, () => work(task)));
}

function reportAborted(task: Task, top: string, { failure, rollback, message, isUndone }: Aborted): void {
  const fixes =
    failure.error instanceof Refusal && failure.error.fixes.length > 0 ? failure.error.fixes : undefined;
  const sentence = /[.!?]$/.test(message) ? message : `${message}.`;
  task.add(failure.location, 'failed', isUndone ? `${sentence} Everything is back as it was.` : sentence, {
    fixes,
  });
  reportRollback(task, top, rollback);
}

export function reportRollback(task: Task, top: string, { stuck, left }: Rollback): void {
  const fixes: Fix[] = [{ title: 'Roll Back', command: 'rollBack', args: { repository: top } }];
  for (const { location, error } of stuck)
    task.add(location, 'failed', `It could not be rolled back yet: ${messageOf(error)}`, { fixes });
  for (const { location, error } of left)
    task.add(location, task.ok ? 'done' : 'failed', `Rolled back, but ${messageOf(error)}`, {
      notable: true,
    });
}
