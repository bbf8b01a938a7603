// Which ordinary git stashes, across a family, were made as one.
import { join } from 'node:path';
import { readIfPresent } from '../disk/files';
import { ownFolder, type Repository } from '../git/repository';
import { jsonText, listJson } from './json-files';
import { smallFileStep } from './steps/files';
import type { Step } from './steps/step';

/** A file's bytes on disk, as a blob. */
export interface DiskVersion {
  readonly blob: string;
  readonly mode: number;
}

export interface StashGroup {
  readonly id: string;
  readonly time: number;
  readonly message: string;
  /** For single hunks: each file with and without them. The stash commit does not say where they stood among other edits. */
  readonly files?: readonly {
    readonly path: string;
    readonly whole?: DiskVersion;
    readonly remaining?: DiskVersion;
  }[];
  /** `path` led from the top to the repository, and `stash` is the id of its stash commit. */
  readonly parts: readonly { readonly path: string; readonly stash: string }[];
}

/** The step that stores a group, or without one deletes what is stored under that id. */
export async function groupStep(top: Repository, id: string, group?: StashGroup): Promise<Step> {
  const [folder, name] = [ownFolder(top, 'stashes'), `${id}.json`];
  const from = await readIfPresent(join(folder, name));
  return smallFileStep(top, folder, name, from, group && Buffer.from(jsonText(group)));
}

/** Newest first. */
export const listGroups = (top: Repository): Promise<StashGroup[]> =>
  listJson<StashGroup>(ownFolder(top, 'stashes'));
