// The record of one action. It lies in `superproject/journal/<id>/` of the top's git directory:
//
//   record.jsonl   one JSON object a line, each laid over those before it
//   1, 2, …        copies of files, and folders that were moved here
//   blob-<id>      versions that only the index had
//
// A line is added before each change, so a crash leaves at most a torn last line, which is passed over.
import { join } from 'node:path';
import type { Call } from '../base/errors';
import { readIfPresent } from '../disk/files';
import type { Begun } from '../git/outcome';
import type { Head } from '../git/refs';
import { ownFolder, type Place, type Repository } from '../git/repository';
import type { Change } from '../git/status';
import type { Owner } from './owner';
import type { Replayed, Rewrite, Todo } from './rewrite-record';
import type { Phases, Step } from './steps/step';

const recordVersion = 1;

export type Settings = readonly { readonly key: string; readonly value: string }[];

export function valuesByKey(settings: Settings): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const { key, value } of settings) values.set(key, [...(values.get(key) ?? []), value]);
  return values;
}

/** Something that an action took away and that can come back by itself, without the rest being undone. */
export type LeftBehind =
  | {
      readonly at: Place;
      readonly commit: string;
      /** The branch that had it, and that branch's config. */
      readonly branch?: string;
      readonly config?: Settings;
      /** Where HEAD went instead. */
      readonly movedTo?: string;
      /** Its message, if it is a stash. */
      readonly stash?: string;
    }
  | { readonly step: Step };

/** A repository in which a merge, rebase, cherry-pick or revert has worked, or that has followed its pin in one. */
export interface Participant {
  gitDir: string;
  readonly start: Head;
  /** Where the action has left HEAD, and the branches that it has moved. */
  reached: Head;
  branches: Record<string, { readonly from?: string; readonly to?: string }>;
  /** The user's changes at the start. Absent where git has not worked. */
  changes?: readonly Change[];
  /** Git's own operation, while that is running or stopped here: where it began, and what it brings in. */
  git?: Begun;
  /** The stage and blob of each side of each conflict, at git's latest stop here. */
  conflicts?: readonly string[];
  /** The files with edits from before the merge that it has not touched. */
  bystanders?: readonly string[];
  /** HEAD's commit when git had finished. */
  finishedAt?: string;
  /** What a rewrite has made of its commits. */
  replayed?: Replayed;
  /** Only 0.2 wrote these two. In a rebase: its commits up to `tip` are replayed onto `onto`. */
  replay?: { readonly tip: string; readonly onto: string };
  /** In a cherry-pick or revert: for which change of its pin, the commits still to apply, and HEAD before the first. */
  picks?: { readonly key: string; readonly left: readonly string[]; readonly at?: string };
}

/** Work that git does itself, and that may stop for the user. */
export interface Merge {
  readonly title: string;
  /** What the report says at the end. */
  readonly summary: string;
  /** How it began, unless that was in a terminal. */
  readonly integration?: {
    readonly args: readonly string[];
    readonly commit: string;
    readonly base?: string;
    readonly todo?: Todo;
  };
  readonly rewrite?: Rewrite;
  /** Git has finished everywhere, but the family could not go to its new commits. */
  readonly isHeldUp?: boolean;
}

/** A repository as the action left it. */
export interface Whereabouts {
  readonly gitDir: string;
  readonly workTree?: string;
  /** Its commit, where the action has changed its index or taken its folder. */
  readonly head?: string;
  /** With `head`: a merge or the like was unfinished in it. */
  readonly wasStopped?: boolean;
  /** It has refs of this record. */
  readonly holds?: boolean;
}

export interface ActionRecord {
  readonly version: number;
  readonly id: string;
  readonly time: number;
  readonly title: string;
  readonly state: 'running' | 'stopped' | 'done';
  /** Where the top was. All paths in a record are absolute, and `relocate` brings them up to date. */
  readonly top: Place;
  /** Null once its process has given up. */
  readonly owner?: Owner | null;
  /** Running this again finishes it after a crash. */
  readonly call?: Call | null;
  /** The call means the same only while this repository is on that branch, and at that commit if there is one. */
  readonly premise?: { readonly at: Place; readonly head: Head };

  /** By the mark that each repository has in its git directory. */
  readonly repositories: Readonly<Record<string, Whereabouts>>;
  /** The transactions, numbered as they began, and for each its end or the last phase that may have begun. */
  readonly transactions: Readonly<Record<string, Phases>>;
  readonly progress: Readonly<Record<string, number | 'taken' | 'reverted'>>;
  readonly left: Readonly<Record<string, LeftBehind | null>>;
  readonly merge?: Merge;
  /** The first is where the merge began. */
  readonly participants: Readonly<Record<string, Participant>>;
  /** For an Abort: the merge, which undoing the Abort brings back. */
  readonly aborted?: Pick<ActionRecord, 'merge' | 'participants'>;

  /** It has a copy of something that may be nowhere else. */
  readonly keeps?: boolean;
  /** It has replaced or removed work, so Undo takes it without being told which. */
  readonly isDestructive?: boolean;
  /** Git or a server has done something that no step takes back. */
  readonly isFinal?: boolean;
  /** It is an Undo or an Abort, of which a crash must not leave a part. */
  readonly isReversal?: boolean;
}

export type Patch = Partial<ActionRecord>;

const maps = ['repositories', 'transactions', 'progress', 'left', 'participants'] as const;

export const blankRecord = (id: string, top: Place, title = ''): ActionRecord => ({
  ...{ version: recordVersion, id, time: Date.now(), title, state: 'running', top },
  ...{ repositories: {}, transactions: {}, progress: {}, left: {}, participants: {} },
});

/** Changes the maps of `record` in place, since they get one entry at a time, and may get thousands. */
export const patched = (record: ActionRecord, patch: Patch): ActionRecord => ({
  ...record,
  ...patch,
  ...Object.fromEntries(maps.map((name) => [name, Object.assign(record[name], patch[name])])),
});

export const journalFolder = (holder: Repository, id = ''): string => join(ownFolder(holder, 'journal'), id);

export const recordName = 'record.jsonl';

/** Yields nothing for one that is missing, damaged or from a later release; such a record is left alone. */
export async function readRecord(holder: Repository, id: string): Promise<ActionRecord | undefined> {
  const text = (await readIfPresent(join(journalFolder(holder, id), recordName)))?.toString() ?? '';
  const lines = text.split('\n').flatMap((line): Patch[] => {
    try {
      return line === '' ? [] : [JSON.parse(line) as Patch];
    } catch {
      return [];
    }
  });
  const [first] = lines;
  return first?.version === recordVersion && first.top
    ? lines.reduce(patched, blankRecord(id, first.top))
    : undefined;
}

/** The transactions that went through, oldest first. */
export const listTaken = ({ transactions, progress }: ActionRecord): Phases[] =>
  Object.entries(transactions).flatMap(([number, phases]) => (progress[number] === 'taken' ? [phases] : []));

/** The numbers of those that have neither gone through nor been taken back, oldest first. */
export const listOpen = ({ progress }: ActionRecord): string[] =>
  Object.keys(progress).filter((number) => typeof progress[number] === 'number');

export const listLeft = ({ left }: ActionRecord): LeftBehind[] =>
  Object.values(left).filter((one) => one !== null);

/** The repositories that it has changed. */
export const listPlaces = (record: ActionRecord): Pick<Place, 'gitDir' | 'workTree'>[] => [
  ...Object.values(record.repositories),
  ...Object.values(record.participants),
  ...listTaken(record).flatMap((phases) => phases.flat().map(({ at }) => at)),
  ...listLeft(record).map((item) => ('step' in item ? item.step.at : item.at)),
];

export const hasMoved = ({ start, reached, branches }: Participant): boolean =>
  start.commit !== reached.commit ||
  start.branch !== reached.branch ||
  Object.values(branches).some(({ from, to }) => from !== to);

export const canBeUndone = (record: ActionRecord): boolean =>
  !record.isFinal &&
  (record.merge ? Object.values(record.participants).some(hasMoved) : listTaken(record).length > 0);
