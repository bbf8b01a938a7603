// The journal entries of 0.1 and 0.2, read as records. docs/recovery.md describes their files.
import { join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { exists, readIfPresent } from '../../disk/files';
import { afterRename } from '../../disk/paths';
import { remove, removeAll } from '../../disk/writes';
import { gitmodulesPath } from '../../family/gitmodules';
import { placeInFamily } from '../../family/locate';
import { modes } from '../../git/objects';
import type { Head } from '../../git/refs';
import { type Checkout, isCheckout, locationOf, placeOf, type Repository } from '../../git/repository';
import { readIndexGitlinks } from '../../git/staging';
import { readJson } from '../json-files';
import {
  type ActionRecord,
  blankRecord,
  journalFolder,
  type LeftBehind,
  type Settings,
  valuesByKey,
} from '../record';
import { RecordFile, releaseCommits } from '../record-file';
import { markOf } from '../relocate';
import { pinStep } from '../steps/entries';
import { loadVersion, smallFileStep } from '../steps/files';
import { type FileVersion, headStep, linkStep, type Staged, type Step } from '../steps/step';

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

async function convert(top: Checkout, parts: Part[]): Promise<ActionRecord> {
  parts.sort((a, b) => locationOf(a.repository).length - locationOf(b.repository).length);
  const { id, time, title } = parts[0] as Part;
  const steps: Step[] = [];
  const left: LeftBehind[] = [];
  const moves: (MoveItem & { repository: Repository })[] = [];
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
    left: Object.fromEntries(left.entries()),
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
      ...record,
      isDestructive,
      merge: { title, summary: '' },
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

export const inline = (base64: string | undefined): FileVersion | undefined =>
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
