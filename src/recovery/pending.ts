// A note of work in progress. One whose process is gone was interrupted.
import { join } from 'node:path';
import type { Call } from '../base/errors';
import { remove } from '../disk/held';
import { locationOf, ownFolder, type Repository } from '../git/repository';
import { isRunning, type Owner, thisProcess } from './owner';
import { listRecords, newId, writeRecord } from './records';
import type { Step } from './steps';

export interface Work {
  readonly title: string;
  /** The phases of a transaction, which can be finished or rolled back. */
  readonly phases?: readonly (readonly Step[])[];
  /** The last phase that may have begun. Version 1 lacks it, so any may have. */
  readonly reached?: number;
  /** For work that is finished by running its command again. */
  readonly again?: Call;
}

export interface Pending extends Work {
  readonly id: string;
  readonly time: number;
  /** Steps hold absolute paths, so a copy of the repository must not act on them. */
  readonly location: string;
  /** Absent once its process has given up. */
  readonly owner?: Owner;
}

/** Version 2 added `reached`, the `link` step and fields of others. A record of version 1 reads as it is. */
const formatVersion = 2;

const fileOf = (repository: Repository, id: string): string =>
  join(ownFolder(repository, 'pending'), `${id}.json`);

export async function begin(repository: Repository, work: Work): Promise<Pending> {
  const pending = {
    ...work,
    id: newId(),
    time: Date.now(),
    location: locationOf(repository),
    owner: thisProcess(),
  };
  await save(repository, pending);
  return pending;
}

export const end = (repository: Repository, { id }: Pending): Promise<void> => remove(fileOf(repository, id));

export const save = (repository: Repository, pending: Pending): Promise<void> =>
  writeRecord(fileOf(repository, pending.id), pending, formatVersion);

export async function resumable<T>(repository: Repository, work: Work, run: () => Promise<T>): Promise<T> {
  const pending = await begin(repository, work);
  try {
    return await run();
  } finally {
    await end(repository, pending);
  }
}

/** Newest first. */
export async function listInterrupted(repository: Repository): Promise<Pending[]> {
  return (await listRecords<Pending>(ownFolder(repository, 'pending'), formatVersion)).filter(
    ({ location, owner }) => location === locationOf(repository) && !(owner && isRunning(owner)),
  );
}
