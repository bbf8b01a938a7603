import { join } from 'node:path';
import { listInterruptedWork, settleInterrupted } from '../../operations/interrupted';
import { findAction, forgetAction, listActions, undo } from '../../operations/undo';
import { listRecordHolders } from '../../recovery/holders';
import { listLeft, listTaken } from '../../recovery/record';
import { relocate } from '../../recovery/relocate';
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
      const { file } = await findAction(repository, entry);
      const { record } = await relocate(file.record, file.holder);
      const steps = [
        ...listTaken(record).flat(2),
        ...listLeft(record).flatMap((item) => ('step' in item ? item.step : [])),
      ];
      return steps.flatMap((step) => (step.kind === 'file' ? join(step.folder, step.path) : []));
    },
    run: ({ repository, entry }) => undo(repository, entry),
  },
  forgetUndoEntry: {
    target: 'entry',
    async ask({ repository, entry }) {
      const interrupted = await listInterruptedWork(await listRecordHolders(repository));
      const stuck = interrupted.find(({ record }) => record.id === entry)?.record;
      await (stuck
        ? confirm(
            `Leave "${stuck.title}" half done?`,
            'It can no longer be finished or rolled back after that.',
            'Leave It',
          )
        : confirm(
            `Delete "${(await findAction(repository, entry)).title}" from the journal?`,
            'It cannot be undone after that.',
            'Delete',
          ));
      return {};
    },
    run: ({ repository, entry }) => forgetAction(repository, entry),
  },
  finishInterrupted: settling('finish'),
  rollBack: settling('roll-back'),
} satisfies Partial<Handlers>;
