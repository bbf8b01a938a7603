// A change of file mode is an item of its own, apart from the file's hunks.
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { readContent } from '../../disk/content';
import type { WorkFile } from '../../family/locate';
import { modes } from '../../git/objects';
import { type Change, readStatus } from '../../git/status';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';

interface ModeChange {
  readonly from: string;
  readonly to: string;
}

export function modeChangeOf(change: Change, staged: boolean): ModeChange | undefined {
  const [from = '', to = ''] = staged
    ? [change.inHead?.mode, change.inIndex?.mode]
    : [change.inIndex?.mode, change.modeOnDisk];
  const fileModes: string[] = [modes.file, modes.executable];
  return from !== to && fileModes.includes(from) && fileModes.includes(to) ? { from, to } : undefined;
}

export function changeMode(file: WorkFile, verb: 'stage' | 'unstage' | 'discard'): Promise<Report> {
  const { repository, path } = file;
  const { workTree } = repository;
  return runAction(repository, {}, async (action) => {
    const change = (await readStatus(repository)).changes.find((changed) => changed.path === path);
    const mode = change && modeChangeOf(change, verb === 'unstage');
    if (!mode || !change.inIndex)
      throw new Refusal(`${path} has no mode change to ${verb}. Refresh the view.`);
    const what = `the mode change of ${path}`;
    if (verb !== 'discard') {
      const entry = { id: change.inIndex.id, mode: verb === 'stage' ? mode.to : mode.from };
      const title = `${verb === 'stage' ? 'Stage' : 'Unstage'} ${what}`;
      await takeSteps(action, title, [entryStep(repository, path, change.inIndex, entry)]);
      return action.add(workTree, 'done', `${verb === 'stage' ? 'Staged' : 'Unstaged'} ${what}.`);
    }
    const before = await readContent(workTree, path);
    if (!before) return;
    // Whoever may read the file may run it.
    const after = {
      ...before,
      mode:
        mode.from === modes.executable ? before.mode | ((before.mode & 0o444) >> 2) : before.mode & ~0o111,
    };
    await takeSteps(action, `Discard ${what}`, [await action.fileStep(repository, path, before, after)]);
    action.add(workTree, 'done', `Discarded ${what}.`, { fixes: [action.markDestructive()] });
  });
}
