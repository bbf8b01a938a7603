// A change of file mode is an item of its own, apart from the file's hunks.
import { chmod } from 'node:fs/promises';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { diskPath, readContent } from '../../disk/content';
import type { WorkFile } from '../../family/locate';
import { modes } from '../../git/objects';
import { editIndex } from '../../git/staging';
import { type Change, readStatus } from '../../git/status';
import { journaled, undoFix } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';

export interface ModeChange {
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

export function changeMode(file: WorkFile, action: 'stage' | 'unstage' | 'discard'): Promise<Report> {
  const { repository, path } = file;
  const { workTree } = repository;
  return performWrite(repository, {}, async (task) => {
    const change = (await readStatus(repository)).changes.find((changed) => changed.path === path);
    const mode = change && modeChangeOf(change, action === 'unstage');
    if (!mode || !change.inIndex)
      throw new Refusal(`${path} has no mode change to ${action}. Refresh the view.`);
    const what = `the mode change of ${path}`;
    if (action !== 'discard') {
      await editIndex(repository, [
        { path, entry: { id: change.inIndex.id, mode: action === 'stage' ? mode.to : mode.from } },
      ]);
      return task.add(workTree, 'done', `${action === 'stage' ? 'Staged' : 'Unstaged'} ${what}.`);
    }
    const before = await readContent(workTree, path);
    if (!before) return;
    // Whoever may read the file may run it.
    const after = {
      ...before,
      mode:
        mode.from === modes.executable ? before.mode | ((before.mode & 0o444) >> 2) : before.mode & ~0o111,
    };
    const item = {
      kind: 'file' as const,
      path,
      before: () => Promise.resolve(before),
      after: () => Promise.resolve(after),
    };
    const { id } = await journaled(repository, `Discard ${what}`, [item], () =>
      chmod(diskPath(workTree, path), after.mode & 0o7777),
    );
    task.add(workTree, 'done', `Discarded ${what}.`, { fixes: [undoFix(repository, id)] });
  });
}
