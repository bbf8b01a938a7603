// Editing a branch's commits: the whole list, or one commit from History.
import { editCommit, editCommits } from '../../operations/edit-commits';
import type { Handlers } from './command';

export const editCommitsHandlers = {
  editCommits: {
    progress: 'Editing commits',
    run: ({ repository, ...options }, { context }) => editCommits(repository, options, context),
  },
  rewordCommit: {
    progress: 'Rewording',
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'reword', options, context),
  },
  squashCommit: {
    progress: 'Squashing',
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'squash', options, context),
  },
  dropCommit: {
    progress: 'Dropping',
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'drop', options, context),
  },
} satisfies Partial<Handlers>;
