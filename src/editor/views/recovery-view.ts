import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { mapLimited } from '../../base/concurrency';
import { count, listOf } from '../../base/words';
import { shortId } from '../../git/records';
import { type Checkout, isCheckout, locationOf } from '../../git/repository';
import { listInterruptedWork } from '../../operations/interrupted';
import { listStashGroups } from '../../operations/stash/groups';
import { type Action, listActions } from '../../operations/undo';
import { listRecordHolders } from '../../recovery/holders';
import { type Item, type JournalEntry, savedPath } from '../../recovery/journal';
import { Batch } from '../batch';
import { versionUri } from '../documents/versions';
import { asCommand } from '../reports';
import { setting } from '../settings';
import { dotted, timeAgo } from '../text';
import type { Watcher } from '../watcher';
import type { Workspace } from '../workspace';
import { colors, type Look, paged, Row } from './row';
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
      mapLimited(holders.filter(isCheckout), async (checkout) =>
        (await listStashGroups(checkout)).map((group) => ({ checkout, group })),
      ),
      listActions(holders, setting('undo.expiryDays')),
    ]);
    const repository = top.workTree;
    return [
      ...interrupted.map(({ pending }) => {
        const look = {
          label: pending.title,
          description: dotted('interrupted', timeAgo(pending.time)),
          icon: 'warning',
          color: colors.warning,
          kind: 'interrupted',
        };
        return new Row(`pending ${pending.id}`, look, { args: () => ({ repository }) });
      }),
      ...stashes.flat().map(({ checkout, group }) => {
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
          args: () => ({ repository: checkout.workTree, id: group.id }),
        });
      }),
      ...paged(repository, actions, (action) => this.actionRow(repository, action)),
    ];
  }

  private actionRow(repository: string, { id, title, time, parts }: Action): Row {
    const items = parts.flatMap((entry) => entry.items.map((item) => ({ entry, item })));
    const [only] = items.length === 1 ? items : [];
    const where = listOf(
      parts.map((entry) => this.placeOf(entry)),
      2,
    );
    const click = only && this.itemLook(only.entry, only.item).click;
    const look = {
      label: title,
      description: dotted(where, timeAgo(time)),
      icon: 'history',
      kind: 'undoable',
      click,
      children: click ? undefined : ('closed' as const),
    };
    return new Row(`action ${repository} ${id}`, look, {
      args: () => ({ repository, entry: id }),
      children: () =>
        paged(
          id,
          items,
          ({ entry, item }, at) => new Row(`item ${repository} ${id} ${at}`, this.itemLook(entry, item)),
        ),
    });
  }

  private placeOf({ repository }: JournalEntry): string {
    return this.workspace.labelOf(locationOf(repository));
  }

  private itemLook(entry: JournalEntry, item: Item): Look {
    if (item.kind === 'submodule')
      return { label: item.path, description: 'its folder is kept', icon: 'file-submodule' };
    if (item.kind === 'move') {
      const [from, to] = [item.from, item.to].map(({ commit = '' }) => shortId(commit));
      return {
        label: this.placeOf(entry),
        description: dotted(item.to.branch, `from ${from} to ${to}`),
        icon: 'git-commit',
      };
    }
    if (item.kind === 'commit') {
      const args = { repository: entry.repository.workTree, revision: item.commit };
      const click =
        args.repository === undefined ? undefined : asCommand({ title: 'Show', command: 'showCommit', args });
      return {
        label: item.branch ?? item.stash ?? shortId(item.commit),
        description: dotted(this.placeOf(entry), shortId(item.commit)),
        icon: 'git-commit',
        click,
      };
    }
    const file = this.workspace.uriOf(join(locationOf(entry.repository), item.path));
    const [after, before] = [item.after, item.before].map((saved) =>
      versionUri(file, { kind: 'saved', file: saved && savedPath(entry, saved) }),
    );
    const click = {
      title: 'Preview',
      command: 'vscode.diff',
      arguments: [after, before, `${basename(item.path)} (What Undo Brings Back)`],
    };
    return {
      label: item.path,
      description: dotted(this.placeOf(entry), item.kind === 'index' && 'staged version'),
      file,
      click,
    };
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}
