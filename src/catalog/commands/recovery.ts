// Undoing and repairing.
import type { Declarations } from '../declaration';
import { inRepository } from '../fields';

export const recoveryCommands = {
  undo: {
    title: 'Undo',
    icon: 'discard',
    required: inRepository,
    optional: { entry: 'text' },
    notes: { entry: 'the latest' },
    menus: { undoable: 'inline@1 1_recovery@1' },
  },
  forgetUndoEntry: {
    title: 'Delete from Journal…',
    icon: 'trash',
    required: { ...inRepository, entry: 'text' },
    palette: 'never',
    menus: { undoable: '1_recovery@2' },
  },
  finishInterrupted: {
    title: 'Finish Interrupted Work',
    icon: 'debug-continue',
    required: inRepository,
    menus: { interrupted: 'inline@1 1_recovery@1' },
  },
  rollBack: {
    title: 'Roll Back Interrupted Work',
    icon: 'discard',
    required: inRepository,
    menus: { interrupted: 'inline@2 1_recovery@2' },
  },
  removeLock: {
    title: 'Remove Lock…',
    clearsTheWay: true,
    required: { repository: 'location', lock: 'location' },
    notes: { lock: 'a lock file in a git directory of that family' },
    palette: 'never',
  },
} as const satisfies Declarations;
