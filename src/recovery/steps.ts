// The moves that a transaction is made of. Each is plain data, knows both its ends, and first looks at
// where things are, so that it can be repeated or reversed after a crash.
import { mkdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ignoreGitError, Refusal } from '../base/errors';
import { readContent, removeEmptyFolders } from '../disk/content';
import { exists, listFolder, writeDurably } from '../disk/files';
import { gitPath } from '../disk/paths';
import { readConfigValues, writeConfig } from '../git/config';
import type { Entry } from '../git/objects';
import { branchRef, type Head, moveRefs, readRef, shortRef } from '../git/refs';
import { type Repository, run } from '../git/repository';
import { editIndex, readIndexEntries } from '../git/staging';
import type { Runner } from '../process/git';
import { type Position, stepBack, stepForward, stepHead } from './checkout-step';

/** A repository without its runner. */
export type Place = Pick<Repository, 'gitDir' | 'commonDir' | 'workTree'>;

export const placeOf = ({ gitDir, commonDir, workTree }: Place): Place => ({ gitDir, commonDir, workTree });

type Move<Kind extends string, Value, Rest = unknown> = {
  readonly kind: Kind;
  readonly at: Place;
  readonly from: Value;
  readonly to: Value;
} & Readonly<Rest>;

export type Step =
  | Move<'ref', string | undefined, { ref: string }>
  | Move<'branch-name', string>
  | Move<'config', readonly string[], { key: string }>
  | Move<'checkout', Position>
  | Move<'head', Head>
  | Move<'index', Entry | undefined, { path: string }>
  /** A small file, in Base64. */
  | Move<'file', string | undefined, { file: string }>
  /** Renames a folder. Folders that this empties below `within` go too. */
  | Move<'folder', string, { within: string }>
  /** Whether an empty folder exists. One with anything in it is never removed. */
  | Move<'empty-folder', boolean, { path: string }>;

const reason = 'superproject';

export async function applyStep(runner: Runner, step: Step): Promise<void> {
  const repository = { ...runner, ...step.at };
  switch (step.kind) {
    case 'ref':
      return moveRef(repository, step);
    case 'branch-name':
      return renameBranch(repository, step.from, step.to);
    case 'config':
      return writeConfig(repository, step.key, step.to);
    case 'checkout':
      return stepForward(repository, step.from, step.to);
    case 'head':
      return stepHead(repository, step.from, step.to);
    case 'index':
      return editIndex(repository, [{ path: step.path, entry: step.to }]);
    case 'file':
      return replaceFile(step.file, step.from, step.to);
    case 'folder':
      return moveFolder(step.from, step.to, step.within);
    case 'empty-folder':
      return setEmptyFolder(step.at.workTree ?? step.at.gitDir, step.path, step.to);
  }
}

/** Does nothing for a step that never took effect, so the lock that stopped it does not stop this too. */
export async function revertStep(runner: Runner, step: Step): Promise<void> {
  const repository = { ...runner, withoutHooks: true, ...step.at };
  const isGone = !(await exists(step.at.gitDir));
  switch (step.kind) {
    case 'checkout':
      return isGone ? undefined : stepBack(repository, step.from, step.to);
    case 'ref':
      if (isGone || (await readRef(repository, step.ref)) === step.from) return;
      break;
    case 'config':
      if (isGone || (await readConfigValues(repository, step.key)).join('\0') !== step.to.join('\0')) return;
      break;
    case 'index':
      if ((await readIndexEntries(repository, [step.path]))[0]?.id !== step.to?.id) return;
      break;
    case 'branch-name':
      if (!(await readRef(repository, branchRef(step.to)))) return;
      break;
    case 'folder':
      if (!(await exists(step.to)) || (await listFolder(step.from)).length > 0) return;
      break;
    case 'file':
      if ((await readSmallFile(step.file)) !== step.to) return;
      break;
    default:
  }
  await applyStep(repository, { ...step, from: step.to, to: step.from } as Step);
}

async function moveRef(
  repository: Repository,
  move: { ref: string; from?: string; to?: string },
): Promise<void> {
  try {
    await moveRefs(repository, [move], reason);
  } catch (error) {
    const now = await readRef(repository, move.ref).catch(ignoreGitError);
    if (now === move.from) throw error;
    if (now !== move.to)
      throw new Refusal(`${shortRef(move.ref)} has changed in the meantime, and was left as it is.`);
  }
}

async function renameBranch(repository: Repository, from: string, to: string): Promise<void> {
  const isDone = !(await readRef(repository, branchRef(from))) && (await readRef(repository, branchRef(to)));
  if (!isDone) await run(repository, ['branch', '--move', '--', from, to]);
}

const readSmallFile = async (file: string): Promise<string | undefined> =>
  (await readContent(dirname(file), basename(file)))?.bytes.toString('base64');

async function replaceFile(file: string, from: string | undefined, to: string | undefined): Promise<void> {
  const now = await readSmallFile(file);
  if (now === to) return;
  if (now !== from)
    throw new Refusal(`${basename(file)} has changed in the meantime, and was left as it is.`);
  await (to === undefined ? rm(file) : writeDurably(file, Buffer.from(to, 'base64')));
}

async function moveFolder(from: string, to: string, within: string): Promise<void> {
  if (!(await exists(from)) && (await exists(to))) return;
  await mkdir(dirname(to), { recursive: true });
  if (await exists(to)) await rmdir(to);
  await rename(from, to);
  await removeEmptyFolders(within, gitPath(within, dirname(from)) || '.');
}

async function setEmptyFolder(root: string, path: string, isWanted: boolean): Promise<void> {
  await (isWanted ? mkdir(join(root, path), { recursive: true }) : removeEmptyFolders(root, path));
}
