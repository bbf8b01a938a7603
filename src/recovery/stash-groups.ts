// Which ordinary git stashes, across a family, were made as one.
import { join } from 'node:path';
import { remove } from '../disk/held';
import { ownFolder, type Repository } from '../git/repository';
import { listRecords, writeRecord } from './records';

export interface StashGroup {
  readonly id: string;
  readonly time: number;
  readonly message: string;
  /** `path` led from the top to the repository, and `stash` is the id of its stash commit. */
  readonly parts: readonly { readonly path: string; readonly stash: string }[];
}

const fileOf = (top: Repository, id: string): string => join(ownFolder(top, 'stashes'), `${id}.json`);

export const saveGroup = (top: Repository, group: StashGroup): Promise<void> =>
  writeRecord(fileOf(top, group.id), group);

export const deleteGroup = (top: Repository, { id }: StashGroup): Promise<void> => remove(fileOf(top, id));

/** Newest first. */
export const listGroups = (top: Repository): Promise<StashGroup[]> =>
  listRecords<StashGroup>(ownFolder(top, 'stashes'));
