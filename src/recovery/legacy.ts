// What 0.1 and 0.2 have stored, read as records. docs/recovery.md describes their files.
import { basename, dirname, join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import type { Call } from '../base/errors';
import { exists, readIfPresent } from '../disk/files';
import { afterRename } from '../disk/paths';
import { remove, removeAll } from '../disk/writes';
import { gitmodulesPath } from '../family/gitmodules';
import { placeInFamily } from '../family/locate';
import { findCheckoutOf } from '../git/links';
import { type Entry, modes } from '../git/objects';
import { type Head, readHead } from '../git/refs';
import {
  type Checkout,
  isCheckout,
  locationOf,
  openGitDir,
  ownFolder,
  type Place,
  placeOf,
  type Repository,
} from '../git/repository';
import { readIndexGitlinks } from '../git/staging';
import { readOrigHead, readUnfinished } from '../git/unfinished';
import { listJson, newId, readJson } from './json-files';
import {
  type ActionRecord,
  blankRecord,
  journalFolder,
  type LeftBehind,
  type Merge,
  type Participant,
  type Settings,
  valuesByKey,
} from './record';
import { RecordFile, releaseCommits } from './record-file';
import { markOf } from './relocate';
import { entryStep, pinStep } from './steps/entries';
import { loadVersion, smallFileStep } from './steps/files';
import { type FileVersion, headStep, linkStep, type Staged, type Step } from './steps/step';

interface Saved {
  readonly file: string;
  readonly mode: number;
}

interface FileItem {
  readonly kind: 'file' | 'index';
  readonly path: string;
  readonly before?: Saved;
  readonly after?: Saved;
}

interface SubmoduleItem {
  readonly kind: 'submodule';
  readonly path: string;
  readonly name: string;
  readonly pin: string;
  readonly config: Settings;
  readonly declaration?: Readonly<Record<string, string>>;
  readonly gitmodules?: Readonly<
    Record<'file' | 'index', { readonly before?: string; readonly after: string }>
  >;
  readonly checkouts: readonly { readonly path: string; readonly gitDir: string }[];
}

interface MoveItem {
  readonly kind: 'move';
  readonly from: Head;
  readonly to: Head;
  readonly branches: readonly { readonly name: string; readonly from?: string; readonly to?: string }[];
  readonly keepsFiles?: boolean;
  readonly isUndo?: boolean;
}

type Item = FileItem | SubmoduleItem | MoveItem | { readonly kind: 'commit'; readonly commit: string };

/** A journal entry had one of these in each repository. */
interface Part {
  readonly repository: Repository;
  readonly id: string;
  readonly time: number;
  readonly title: string;
  readonly items: readonly Item[];
}

/** It stays in its old form until it is undone or expires. */
export class LegacyEntry extends RecordFile {
  constructor(
    holder: Checkout,
    record: ActionRecord,
    private readonly parts: readonly Part[],
  ) {
    super(holder, record, false);
  }

  override async forget(): Promise<void> {
    for (const { repository, id } of this.parts) {
      await remove(join(journalFolder(repository, id), 'entry.json'));
      await releaseCommits(repository, `refs/superproject/undo/${id}`);
      await removeAll(journalFolder(repository, id));
    }
  }
}

/** `folders` are those in the journals of a family that hold no record of today's. */
export async function readLegacyEntries(
  top: Checkout,
  folders: readonly { repository: Repository; id: string }[],
): Promise<LegacyEntry[]> {
  const byId = new Map<string, Part[]>();
  for (const { repository, id } of folders) {
    const entry = await readJson<Part>(join(journalFolder(repository, id), 'entry.json'), 2);
    if (entry) byId.set(id, [...(byId.get(id) ?? []), { ...entry, repository }]);
  }
  return mapLimited(
    [...byId.values()],
    async (parts) => new LegacyEntry(top, await convert(top, parts), parts),
  );
}

const inOrder = <T>(values: readonly T[]): Record<string, T> => Object.fromEntries(values.entries());

async function convert(top: Checkout, parts: Part[]): Promise<ActionRecord> {
  parts.sort((a, b) => locationOf(a.repository).length - locationOf(b.repository).length);
  const { id, time, title } = parts[0] as Part;
  const [steps, left, moves]: [Step[], LeftBehind[], (MoveItem & { repository: Repository })[]] = [
    [],
    [],
    [],
  ];
  for (const { repository, items } of parts)
    for (const item of items) {
      if (item.kind === 'commit') left.push({ ...item, at: placeOf(repository) });
      else if (item.kind === 'move') moves.push({ ...item, repository });
      else if (item.kind === 'submodule') steps.push(...(await removalSteps(repository, id, item)));
      else steps.push(await versionStep(repository, id, item));
    }
  const record = {
    ...blankRecord(id, placeOf(top), title),
    time,
    state: 'done' as const,
    left: inOrder(left),
  };
  const isDestructive = !moves[0]?.isUndo;

  if (moves.some(({ keepsFiles }) => !keepsFiles)) {
    const participants = await mapLimited(moves, async ({ repository, from, to, branches }) => {
      const tips = Object.fromEntries(branches.map(({ name, ...move }) => [name, move]));
      return [
        await markOf(repository),
        { gitDir: repository.gitDir, start: from, reached: to, branches: tips },
      ];
    });
    return {
      ...{ ...record, isDestructive, merge: { title, summary: '' } },
      participants: Object.fromEntries(participants) as ActionRecord['participants'],
    };
  }

  for (const { repository, from, to } of moves) {
    steps.push(headStep(repository, from, to));
    // Where no file moves, a staged pin still has to follow its submodule.
    const submodule = isCheckout(repository) ? (await placeInFamily(repository)).submodule : undefined;
    const isListed = steps.some((step) => step.kind === 'index' && step.to[0]?.id === to.commit);
    if (submodule && submodule.pin === to.commit && repository !== moves[0]?.repository && !isListed)
      steps.push(pinStep(submodule.parent.repository, submodule.path, from.commit, to.commit));
  }
  const taken = steps.length > 0 ? { transactions: { 0: steps.map((step) => [step]) } } : {};
  return { ...record, ...taken, isDestructive, progress: steps.length > 0 ? { 0: 'taken' } : {} };
}

async function versionStep(
  repository: Repository,
  id: string,
  { kind, path, before, after }: FileItem,
): Promise<Step> {
  const [from, to] = [before, after].map(
    (side) => side && { saved: join(journalFolder(repository, id), side.file), mode: side.mode },
  );
  const at = placeOf(repository);
  if (kind === 'file') return { kind, at, folder: locationOf(repository), path, from, to };
  const entries = async (copy: typeof from): Promise<Staged[]> => {
    const mode = copy?.mode.toString(8) ?? '';
    if (mode !== modes.gitlink) return copy ? [{ path, mode, id: '', copy }] : [];
    return [{ path, mode, id: (await loadVersion(copy))?.bytes.toString() ?? '' }];
  };
  return { kind, at, from: await entries(from), to: await entries(to) };
}

const inline = (base64: string | undefined): FileVersion | undefined =>
  base64 === undefined ? undefined : { base64 };

/** 0.1 kept the keys of the entry, and not the bytes of `.gitmodules`. So the entry returns at the file's end. */
function asAddition(name: string, keys: Readonly<Record<string, string>>): SubmoduleItem['gitmodules'] {
  const lines = Object.entries(keys).map(
    ([key, value]) => `\t${key} = ${/["#;\\]|^\s|\s$/.test(value) ? JSON.stringify(value) : value}\n`,
  );
  const before = Buffer.from(`[submodule ${JSON.stringify(name)}]\n${lines.join('')}`).toString('base64');
  return { file: { before, after: '' }, index: { before, after: '' } };
}

async function removalSteps(parent: Repository, id: string, item: SubmoduleItem): Promise<Step[]> {
  const { path, pin, declaration, gitmodules = declaration && asAddition(item.name, declaration) } = item;
  const [at, folder, kept] = [placeOf(parent), locationOf(parent), join(journalFolder(parent, id), 'files')];
  const location = join(folder, path);
  const steps: Step[] = [];
  for (const checkout of item.checkouts) {
    const [gitDir, workTree] = [resolve(parent.gitDir, checkout.gitDir), join(folder, checkout.path)];
    // The kept folder still has its old `.git` file, which must go before the link is made anew.
    const stale = await readIfPresent(join(afterRename(workTree, location, kept), '.git'));
    steps.push(
      linkStep(gitDir, workTree, undefined),
      smallFileStep({ gitDir, commonDir: gitDir }, workTree, '.git', undefined, stale),
    );
  }
  steps.push(
    (await exists(kept))
      ? { kind: 'folder', at, from: location, to: kept, within: folder }
      : { kind: 'empty-folder', at, path, from: true, to: false },
  );
  for (const [key, from] of valuesByKey(item.config)) steps.push({ kind: 'config', at, key, from, to: [] });
  if (gitmodules) {
    const { file, index } = gitmodules;
    const staged = (copy?: FileVersion): Staged[] =>
      copy ? [{ path: gitmodulesPath, mode: modes.file, id: '', copy }] : [];
    steps.push(
      { kind: 'file', at, folder, path: gitmodulesPath, from: inline(file.before), to: inline(file.after) },
      { kind: 'index', at, from: staged(inline(index.before)), to: staged(inline(index.after)) },
    );
  }
  const isTracked = !declaration && (await readIndexGitlinks(parent)).some((link) => link.path === path);
  return isTracked ? steps : [...steps, pinStep(parent, path, pin, undefined)];
}

type PendingStep =
  | Exclude<Step, { kind: 'index' | 'file' }>
  | { kind: 'index'; at: Place; path: string; from?: Entry; to?: Entry }
  | { kind: 'file'; at: Place; file: string; from?: string; to?: string };

interface Pending extends Pick<ActionRecord, 'id' | 'time' | 'title' | 'owner'> {
  readonly location: string;
  readonly phases?: readonly (readonly PendingStep[])[];
  readonly reached?: number;
  readonly again?: Call;
}

function convertStep(step: PendingStep): Step {
  if (step.kind === 'index') return entryStep(step.at, step.path, step.from, step.to);
  if (step.kind !== 'file') return step;
  const { kind, at, file, from, to } = step;
  return { kind, at, folder: dirname(file), path: basename(file), from: inline(from), to: inline(to) };
}

/** Work that was in progress. Its old file goes as soon as anything is written to it as a record. */
class LegacyPending extends RecordFile {
  override async write(...line: Parameters<RecordFile['write']>): Promise<void> {
    await super.write(...line);
    await remove(join(ownFolder(this.holder, 'pending'), `${this.record.id}.json`));
  }
}

export async function readLegacyPending(holder: Checkout): Promise<RecordFile[]> {
  const all = await listJson<Pending>(ownFolder(holder, 'pending'), 2);
  // Its steps hold absolute paths, so a copy of the repository must not act on them.
  return all.flatMap(({ id, time, title, owner, location, phases, reached, again }) => {
    const open = phases && {
      transactions: { 0: phases.map((phase) => phase.map(convertStep)) },
      progress: { 0: reached ?? phases.length - 1 },
    };
    const record = { ...blankRecord(id, placeOf(holder), title), time, owner, call: again, ...open };
    return location === holder.workTree ? new LegacyPending(holder, record, false) : [];
  });
}

interface OldOperation extends Merge {
  readonly id: string;
  readonly participants: readonly (Pick<Participant, 'gitDir' | 'start' | 'changes' | 'replay' | 'picks'> & {
    readonly branches?: Readonly<Record<string, string>>;
    readonly reached?: string;
  })[];
}

/** Turns the `operation.json` of a merge that 0.2 has stopped into a record. The caller has the lock. */
export async function migrateStoppedMerge(top: Checkout, leader: Checkout): Promise<void> {
  const path = ownFolder(leader, 'operation.json');
  const old = await readJson<OldOperation>(path);
  if (!old) return;
  const { title, summary, integration } = old;
  const record = { ...blankRecord(newId(), placeOf(top), title), merge: { title, summary, integration } };
  const file = new RecordFile(top, { ...record, isDestructive: true }, false);
  const repositories: Repository[] = [];
  for (const { branches: tips, reached: noted, start, ...rest } of old.participants) {
    const repository =
      rest.gitDir === '' ? leader : await openGitDir(top, resolve(leader.gitDir, rest.gitDir));
    if (!repository) continue;
    const [head, verb] = [await readHead(repository), await readUnfinished(repository)];
    const from = verb ? await readOrigHead(repository) : start;
    // Where 0.2 has not noted a result, the reflog has to show one.
    const git = verb || (tips && noted === undefined) ? { from } : undefined;
    const reached = git ? from : { ...head, commit: noted ?? head.commit };
    const name = reached.branch ?? '';
    const before = tips ? tips[name] : name === start.branch ? start.commit : reached.commit;
    const branches =
      name && before !== reached.commit ? { [name]: { from: before, to: reached.commit } } : {};
    const participant = { ...rest, gitDir: repository.gitDir, start, reached, branches, git };
    if (start.commit !== undefined) await file.hold(repository, start.commit);
    await file.write({
      repositories: await file.locate(repository, {
        workTree: (await findCheckoutOf(repository))?.workTree ?? repository.workTree,
      }),
      participants: { [await markOf(repository)]: participant },
    });
    repositories.push(repository);
  }
  await file.setState('stopped');
  await remove(path);
  for (const repository of repositories)
    await releaseCommits(repository, `refs/superproject/operation/${old.id}`);
}
