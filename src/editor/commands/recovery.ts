import { join } from 'node:path';
import { locationOf } from '../../git/repository';
import { settleInterrupted } from '../../operations/interrupted';
import { findAction, forgetAction, listActions, undo } from '../../operations/undo';
import { listRecordHolders } from '../../recovery/holders';
import { confirm, pick } from '../prompts';
import { runFix } from '../reports';
import { timeAgo } from '../text';
import type { Handlers } from './command';

const settling = (way: 'finish' | 'roll-back'): Handlers['rollBack'] => ({
  target: 'entry',
  run: ({ repository }) => settleInterrupted(repository, way, async (again) => runFix(again)),
});

export const recoveryHandlers = {
  undo: {
    target: 'entry',
    async ask({ repository, entry }) {
      const actions = entry === undefined ? await listActions(await listRecordHolders(repository)) : [];
      const options = actions.map(({ id, title, time }) => ({
        value: id,
        label: title,
        description: timeAgo(time),
        icon: 'history',
      }));
      return actions.length > 0 ? { entry: await pick('Undo', options) } : {};
    },
    async reads({ repository, entry }) {
      const { parts } = await findAction(repository, entry);
      return parts.flatMap((part) =>
        part.items.flatMap((item) =>
          item.kind === 'file' ? join(locationOf(part.repository), item.path) : [],
        ),
      );
    },
    run: ({ repository, entry }) => undo(repository, entry),
  },
  forgetUndoEntry: {
    target: 'entry',
    async ask({ repository, entry }) {
      await confirm(
        `Delete "${(await findAction(repository, entry)).title}" from the journal?`,
        'It cannot be undone after that.',
        'Delete',
      );
      return {};
    },
    run: ({ repository, entry }) => forgetAction(repository, entry),
  },
  finishInterrupted: settling('finish'),
  rollBack: settling('roll-back'),
} satisfies Partial<Handlers>;
