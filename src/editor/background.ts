// What the extension does without being asked.
import * as vscode from 'vscode';
import type { Fix } from '../base/errors';
import { listOf } from '../base/words';
import { fetch } from '../operations/fetch';
import { listHalfDone, listInterruptedWork } from '../operations/interrupted';
import { listActions } from '../operations/undo';
import { listRecordHolders } from '../recovery/holders';
import { Batch } from './batch';
import { approvalFor } from './commands/remote';
import { notify } from './reports';
import { onSettingChange, setting } from './settings';
import type { Workspace } from './workspace';

/** Off by default. It never prompts, and tells only the log. */
export function startBackgroundFetch(workspace: Workspace, log: vscode.LogOutputChannel): vscode.Disposable {
  let timer: NodeJS.Timeout | undefined;
  const stop = new AbortController();
  const fetching = new Batch(0, async () => {
    for (const top of workspace.tops) {
      const options = { approve: approvalFor(false) };
      const { results } = await fetch({ ...top, priority: 'background' }, options, {
        unattended: true,
        signal: AbortSignal.any([stop.signal, AbortSignal.timeout(600_000)]),
      });
      for (const { repository, message = '' } of results.filter(({ outcome }) => outcome === 'failed'))
        log.warn(`Background fetch of ${repository}: ${message}`);
    }
  });
  const schedule = (): void => {
    clearInterval(timer);
    const minutes = setting('fetch.intervalMinutes');
    if (minutes > 0) timer = setInterval(() => fetching.request(), Math.min(minutes, 10_000) * 60_000);
  };
  schedule();
  return vscode.Disposable.from(fetching, onSettingChange('fetch.intervalMinutes', schedule), {
    dispose() {
      clearInterval(timer);
      stop.abort();
    },
  });
}

/** At start-up: offers to settle interrupted work, and lets old journal entries expire. */
export async function lookBack(workspace: Workspace): Promise<void> {
  await workspace.whenRead();
  for (const top of workspace.tops) {
    const holders = await listRecordHolders(top);
    const work = await listInterruptedWork(holders);
    const args = { repository: top.workTree };
    const canRollBack = work.some((file) => listHalfDone(file).length > 0);
    const fixes: Fix[] = [
      { title: 'Finish', command: 'finishInterrupted', args },
      { title: canRollBack ? 'Roll Back' : 'Leave It', command: 'rollBack', args },
    ];
    const titles = listOf(
      work.map(({ record }) => `"${record.title}"`),
      2,
    );
    if (work.length > 0)
      notify(
        vscode.window.showWarningMessage,
        `In ${workspace.labelOf(top.workTree)}, ${titles} did not finish. Nothing is lost.`,
        fixes,
      );
    await listActions(holders, setting('undo.expiryDays')).catch(() => undefined);
  }
}
