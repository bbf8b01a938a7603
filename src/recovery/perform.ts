// The frame around every command, whether or not it writes: it ends in a report.
import { Aborted, type Fix, messageOf, Refusal, type Rollback } from '../base/errors';
import { type Report, reportOf } from '../base/report';
import { type Context, Task } from '../base/task';

/** For a command that only reads. Never rejects. */
export const perform = (
  location: string,
  context: Context,
  work: (task: Task) => Promise<void>,
): Promise<Report> => runTask(new Task(context), location, work);

export async function runTask<T extends Task>(
  task: T,
  location: string,
  work: (task: T) => Promise<void>,
): Promise<Report> {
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

function reportAborted(task: Task, top: string, { failure, rollback, message, isUndone }: Aborted): void {
  const fixes =
    failure.error instanceof Refusal && failure.error.fixes.length > 0 ? failure.error.fixes : undefined;
  const sentence = /[.!?]$/.test(message) ? message : `${message}.`;
  // A notification shows only the start of a message.
  const state = rollback.stuck.length > 0 ? 'It is left half done: ' : '';
  task.add(
    failure.location,
    'failed',
    isUndone ? `${sentence} Everything is back as it was.` : `${state}${sentence}`,
    {
      fixes,
    },
  );
  reportRollback(task, top, rollback);
}

export function reportRollback(task: Task, top: string, { stuck, left }: Rollback, entry?: string): void {
  const fixes: Fix[] = [{ title: 'Roll Back', command: 'rollBack', args: { repository: top } }];
  if (entry !== undefined)
    fixes.push({ title: 'Give Up…', command: 'forgetUndoEntry', args: { repository: top, entry } });
  for (const { location, error } of stuck)
    task.add(location, 'failed', `It could not be rolled back yet: ${messageOf(error)}`, { fixes });
  for (const { location, error } of left)
    task.add(location, task.ok ? 'done' : 'failed', `Rolled back, but ${messageOf(error)}`, {
      notable: true,
    });
}
