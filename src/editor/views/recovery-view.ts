import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { count, listOf } from '../../base/words';
import type { Checkout } from '../../git/repository';
import { listInterruptedWork } from '../../operations/interrupted';
import { listGroupsBelow } from '../../operations/stash/groups';
import { listActions } from '../../operations/undo';
import { listRecordHolders } from '../../recovery/holders';
import type { JournalEntry } from '../../recovery/journal';
import { listPlaces } from '../../recovery/record';
import { Batch } from '../batch';
import { setting } from '../settings';
import { dotted, timeAgo } from '../text';
import type { Watcher } from '../watcher';
import type { Workspace } from '../workspace';
import { looksOf } from './journal-looks';
import { colors, paged, Row } from './row';
import { View } from './view';

/** Interrupted work, family stashes and the undo journal. */
export class RecoveryView {
  readonly tree = new View('superproject.recovery', async () => {
    await this.workspace.whenFound();
    return (
      await mapLimited(this.workspace.tops, (top) => this.rowsOf({ ...top, priority: 'background' }))
    ).flat();
  });
  private readonly reading = new Batch(200, () => this.tree.redraw(), 1000);
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly workspace: Workspace,
    watcher: Watcher,
  ) {
    this.subscriptions = [
      this.tree,
      this.reading,
      watcher.onDidChangeJournal(() => this.reading.request()),
      workspace.onDidChangeRoots(() => this.reading.request()),
    ];
  }

  private async rowsOf(top: Checkout): Promise<Row[]> {
    const holders = await listRecordHolders(top);
    const [interrupted, stashes, actions] = await Promise.all([
      listInterruptedWork(holders),
      listGroupsBelow(top),
      listActions(holders, setting('undo.expiryDays')),
    ]);
    const repository = top.workTree;
    return [
      ...interrupted.map(({ record: pending }) => {
        const look = {
          label: pending.title,
          description: dotted('interrupted', timeAgo(pending.time)),
          icon: 'warning',
          color: colors.warning,
          kind: 'interrupted',
        };
        return new Row(`pending ${pending.id}`, look, { args: () => ({ repository }) });
      }),
      ...stashes.map(({ holder, group }) => {
        const look = {
          label: group.message,
          description: dotted(
            `stash in ${count(group.parts.length, 'repository', 'repositories')}`,
            timeAgo(group.time),
          ),
          icon: 'archive',
          kind: 'stash',
        };
        return new Row(`stash ${group.id}`, look, {
          args: () => ({ repository: holder.workTree, id: group.id }),
        });
      }),
      ...paged(repository, actions, (action) => this.actionRow(repository, action)),
    ];
  }

  private actionRow(repository: string, entry: JournalEntry): Row {
    const { id, title, time, file, isDestructive } = entry;
    const places = new Set(listPlaces(file.record).flatMap(({ workTree }) => workTree ?? []));
    const where = listOf(
      [...places].map((place) => this.workspace.labelOf(place)),
      2,
    );
    const items = looksOf(this.workspace, entry);
    const click = items.length === 1 ? items[0]?.click : undefined;
    const look = {
      label: title,
      description: dotted(where, timeAgo(time)),
      icon: 'history',
      color: isDestructive ? undefined : colors.quiet,
      kind: 'undoable',
      click,
      children: click || items.length === 0 ? undefined : ('closed' as const),
    };
    return new Row(`action ${repository} ${id}`, look, {
      args: () => ({ repository, entry: id }),
      children: () => paged(id, items, (item, at) => new Row(`item ${repository} ${id} ${at}`, item)),
    });
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}
