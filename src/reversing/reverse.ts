// The one way back, for Abort and Undo. It is an action like any other, so it can be undone in turn.
//
// What we have written is taken back by its steps, last first. What git has done by itself in a merge is not in
// steps, so there each repository goes back to where it started. If any part fails, the parts before it are
// rolled back.
import { type Call, ignoreGitError } from '../base/errors';
import { placeOf } from '../git/repository';
import { readAutostash } from '../git/stash';
import type { Action } from '../recovery/action';
import { newId } from '../recovery/json-files';
import { type ActionRecord, blankRecord, listLeft } from '../recovery/record';
import { RecordFile } from '../recovery/record-file';
import { StoppedMerge } from '../recovery/stopped-merge';
import { takeBackMerge } from './merge';
import { takeBackSteps } from './steps';

/** Resolves to whether the action of `target` was taken back. `call` does this again after a crash. */
export async function reverse(
  action: Action,
  target: RecordFile,
  title: string,
  call: Call,
): Promise<boolean> {
  const { record } = target;
  await action.file.write({ title, call, isReversal: true });
  await action.allOrNothing(() =>
    record.merge ? takeBackMerge(action, target) : takeBackSteps(action, target),
  );
  if (!action.ok) return false;

  const { merge, participants, aborted } = record;
  if (action.merge) await action.file.write({ aborted: { merge, participants } });
  // From here on, a crash has nothing to roll back.
  await action.file.write({ state: 'done' });
  if (aborted) await reopen(action, target, aborted);
  await action.merge?.forgetAutostashes();
  if (target.isOnDisk) await target.write({ isFinal: true }).then(() => target.setState('done'));
  // If a lock keeps its refs from being deleted, it expires later.
  if (listLeft(record).length === 0) await target.forget().catch(ignoreGitError);
  return true;
}

/** Git's stop is back, so the merge is under way again. Abort is the way to take that back. */
async function reopen(
  action: Action,
  abort: RecordFile,
  aborted: NonNullable<ActionRecord['aborted']>,
): Promise<void> {
  const { holder } = abort;
  await action.markFinal();
  const record = {
    ...blankRecord(newId(), placeOf(holder), aborted.merge?.title),
    ...aborted,
    isDestructive: true,
  };
  const file = new RecordFile(holder, record, false);
  for (const { repository, participant } of (await StoppedMerge.open(file))?.list() ?? [])
    for (const commit of [participant.start.commit, participant.git?.target, await readAutostash(repository)])
      if (commit !== undefined) await file.hold(repository, commit);
  await file.setState('stopped');
}
