import { Refusal } from '../../base/errors';
import { findCheckout } from '../../git/repository';
import { inspectLock, removeLock } from '../../operations/remove-lock';
import { confirm } from '../prompts';
import type { Handlers } from './command';

export const lockHandlers = {
  removeLock: {
    async run({ repository, lock }, { git, interactive }) {
      // The failure may be that of a submodule that is not checked out.
      const checkout = await findCheckout({ git }, repository);
      if (!checkout) throw new Refusal(`${repository} is not in a git repository. Choose one that is.`);
      const seen = await inspectLock(checkout, lock);
      if (seen && interactive)
        await confirm(
          `Remove ${lock}?`,
          'Do this only if no git is running there, in a terminal or another program. One that loses its lock can write a wrong commit or index.',
          'Remove Lock',
        );
      // A lock that appears after this look is a new one, and nobody was asked about it.
      return removeLock(checkout, lock, seen ?? { path: lock, stamp: 'missing' });
    },
  },
} satisfies Partial<Handlers>;
