import { allEmpty, readShared, splitBefore } from '../process/shared-read';
import { readConfig } from './config';
import { parseBoolean } from './config-values';
import { type Entry, modes } from './objects';
import { isNullId, recordsOf, splitFields } from './records';
import type { Head } from './refs';
import { type Checkout, run } from './repository';
import { spellAsGit } from './spelling';
import type { IndexEdit } from './staging';

export type ChangeKind = 'modified' | 'added' | 'deleted' | 'renamed' | 'untracked' | 'conflicted';

export interface Change {
  readonly path: string;
  /** The old path of a staged rename. */
  readonly from?: string;
  readonly staged?: ChangeKind;
  readonly unstaged?: ChangeKind;
  readonly isSubmodule: boolean;
  readonly inHead?: Entry;
  readonly inIndex?: Entry;
  readonly modeOnDisk?: string;
  /** An untracked file that the user's settings hide, or list but keep out of "all changes". */
  readonly isSetAside?: 'hidden' | 'separate';
}

export interface Status extends Head {
  readonly upstream?: string;
  /** Both absent when the upstream branch is gone. */
  readonly ahead?: number;
  readonly behind?: number;
  readonly changes: readonly Change[];
}

const kinds: Readonly<Record<string, ChangeKind>> = {
  M: 'modified',
  T: 'modified',
  A: 'added',
  C: 'added',
  D: 'deleted',
  R: 'renamed',
};

/** This repository alone: a submodule shows up when its HEAD left the pin, not for its own edits. */
export async function readStatus(checkout: Checkout): Promise<Status> {
  const args = [
    ...['--no-optional-locks', 'status', '--porcelain=v2', '-z'],
    ...['--branch', '--ahead-behind', '--untracked-files=all', '--ignore-submodules=dirty'],
  ];
  const stdout =
    (await readShared(checkout, args, (output) => splitBefore(output, '# branch.oid '))) ??
    (await run(checkout, args)).stdout;
  const headers = new Map<string | undefined, string>();
  const changes: Change[] = [];
  const records = recordsOf(stdout).values();
  for (const record of records) {
    if (record.startsWith('#')) {
      const [[, name], value] = splitFields(record, 2);
      headers.set(name, value);
    } else changes.push(...parseChange(record, () => records.next().value ?? ''));
  }
  const [commit, branch] = [headers.get('branch.oid'), headers.get('branch.head')];
  const [ahead, behind] = headers.get('branch.ab')?.match(/\d+/g)?.map(Number) ?? [];
  return {
    commit: commit === '(initial)' ? undefined : commit,
    branch: branch === '(detached)' ? undefined : branch,
    upstream: headers.get('branch.upstream'),
    ahead,
    behind,
    changes: await withSetAside(checkout, await withTrackedFolders(checkout, changes)),
  };
}

/** Git is asked for them all the same, since a check that protects work has to see them. */
async function withSetAside(checkout: Checkout, changes: readonly Change[]): Promise<readonly Change[]> {
  if (!changes.some(({ unstaged }) => unstaged === 'untracked')) return changes;
  const shows = (await readConfig(checkout)).get('status.showUntrackedFiles');
  const wish = parseBoolean(shows) === false ? 'hidden' : checkout.git.wishesAt(checkout.workTree).untracked;
  return wish === 'hidden' || wish === 'separate'
    ? changes.map((change) => (change.unstaged === 'untracked' ? { ...change, isSetAside: wish } : change))
    : changes;
}

/** Git lists an untracked file by the folders on disk, which the index may spell otherwise. */
async function withTrackedFolders(
  checkout: Checkout,
  changes: readonly Change[],
): Promise<readonly Change[]> {
  const folderOf = ({ path, unstaged }: Change): string =>
    unstaged === 'untracked' ? (/^.*(?=\/.)/s.exec(path)?.[0] ?? '') : '';
  const folders = [...new Set(changes.map(folderOf))].filter(Boolean);
  const spelled = await spellAsGit(checkout, folders);
  if (spelled === folders) return changes;
  const byFolder = new Map(folders.map((folder, at) => [folder, spelled[at]]));
  return changes.map((change) => {
    const folder = folderOf(change);
    return { ...change, path: (byFolder.get(folder) ?? '') + change.path.slice(folder.length) };
  });
}

// ? <path>
// 1 <XY> <submodule> <mode in HEAD> <in index> <on disk> <id in HEAD> <in index> <path>
// 2 as 1, with <score> before <path>, and the old path as the next record
// u <XY> <submodule> <4 modes> <3 ids> <path>
function parseChange(record: string, nextRecord: () => string): Change[] {
  const type = record.charAt(0);
  if (type === '?') return [{ path: record.slice(2), unstaged: 'untracked', isSubmodule: false }];
  const [fields, path] = splitFields(record, type === 'u' ? 10 : type === '2' ? 9 : 8);
  const [
    ,
    [staged = '', unstaged = ''] = '',
    submodule,
    headMode = '',
    indexMode = '',
    modeOnDisk,
    headId = '',
    indexId = '',
  ] = fields;
  if (type === 'u') return [{ path, unstaged: 'conflicted', isSubmodule: submodule !== 'N...' }];
  const from = type === '2' ? nextRecord() : undefined;
  const change: Change = {
    path,
    staged: kinds[staged],
    unstaged: kinds[unstaged],
    isSubmodule: (isNullId(indexId) ? headMode : indexMode) === modes.gitlink,
    inHead: isNullId(headId) ? undefined : { mode: headMode, id: headId },
    inIndex: isNullId(indexId) ? undefined : { mode: indexMode, id: indexId },
    modeOnDisk,
  };
  if (from === undefined || unstaged !== 'R') return [{ ...change, from }];
  // Git pairs a deleted file with an intent-to-add one; in the index they are still two paths.
  return [
    { ...change, path: from, unstaged: 'deleted' },
    { path, unstaged: 'added', isSubmodule: false },
  ];
}

/** The submodules whose HEAD is not their pin, without a process for each. */
export async function readMovedSubmodules(checkout: Checkout): Promise<Set<string>> {
  const args = ['diff-files', '--name-only', '-z', '--ignore-submodules=dirty'];
  return new Set(
    recordsOf((await readShared(checkout, args, allEmpty)) ?? (await run(checkout, args)).stdout),
  );
}

/** Git lists a repository that is no submodule as a folder. */
export const isFile = ({ path, isSubmodule }: Change): boolean => !isSubmodule && !path.endsWith('/');

export const isTrackedEdit = (change: Change): boolean =>
  change.staged !== undefined || (isFile(change) && change.unstaged !== 'untracked');

/** Staging these whole would replace a version that is only in the index. */
export const partlyStaged = (changes: readonly Change[]): Change[] =>
  changes.filter(
    (change) =>
      isFile(change) &&
      change.staged &&
      change.unstaged &&
      change.inIndex &&
      change.inIndex.id !== change.inHead?.id,
  );

export const unstagingEdits = (changes: readonly Change[]): IndexEdit[] =>
  changes.flatMap(({ path, from, inHead }) =>
    from === undefined ? [{ path, entry: inHead }] : [{ path }, { path: from, entry: inHead }],
  );
