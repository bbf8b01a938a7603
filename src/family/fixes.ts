// The buttons that several refusals offer. Each takes the location of a repository.
import { join } from 'node:path';
import type { Fix } from '../base/errors';
import type { Change } from '../git/status';

export const updateFix = (parent: string, path: string, title = 'Initialise'): Fix => ({
  title,
  command: 'update',
  args: { repository: parent, paths: [path] },
});

/** With `revision`, the pins of that commit are fetched too. */
export const fetchFix = (repository: string, revision?: string): Fix<'fetch'> => ({
  title: 'Fetch',
  command: 'fetch',
  args: { repository, mode: 'on-demand', revision },
});

export const fetchAllFix = (repository: string): Fix => ({
  title: 'Fetch',
  command: 'fetch',
  args: { repository, mode: 'all' },
});

export const reviewFix = (repository: string): Fix => ({
  title: 'Review Changes',
  command: 'reviewChanges',
  args: { repository },
});

export const healthFix = (repository: string): Fix => ({
  title: 'Check Health',
  command: 'checkHealth',
  args: { repository },
});

export const resolvePinFix = (parent: string, path: string): Fix => ({
  title: 'Resolve Pin Conflict…',
  command: 'resolvePin',
  args: { repository: parent, path },
});

export const conflictFix = (repository: string, { path, isSubmodule }: Change): Fix =>
  isSubmodule
    ? resolvePinFix(repository, path)
    : { title: 'Open Conflict', command: 'openConflict', args: { file: join(repository, path) } };

export const chooseBranchFix = (repository: string): Fix => ({
  title: 'Choose Branch…',
  command: 'attachTo',
  args: { repository },
});
