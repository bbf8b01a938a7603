// The moves that a transaction is made of. Each is plain data and knows both its ends, so that it can be
// taken back after a crash.
import { mkdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ignoreGitError, Untouched } from '../base/errors';
import { readContent, removeEmptyFolders } from '../disk/content';
import { exists, writeDurably } from '../disk/files';
import { remove } from '../disk/held';
import { readConfigValues, writeConfig } from '../git/config-writing';
import type { Entry } from '../git/objects';
import { branchRef, type Head, listRefs, moveRefs, readRef, shortRef } from '../git/refs';
import { type Repository, run } from '../git/repository';
import { editIndex, readIndexEntries } from '../git/staging';
import type { Runner } from '../process/git';
import { type Position, stepBack, stepForward } from './checkout-step';
import { relink, type Rename, renameBack, renameFolder } from './folder-steps';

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
  /** Renames a folder or a file. */
  | Move<'folder', string, Rename>
  /** The work tree that a git directory is joined to. */
  | Move<'link', string | undefined>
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
    case 'head':
      return stepForward(repository, step.from, step.to);
    case 'index':
      return editIndex(repository, [{ path: step.path, entry: step.to }]);
    case 'file':
      return replaceFile(step.file, step.from, step.to);
    case 'folder':
      return renameFolder(runner, step);
    case 'link':
      // Taking this step back must never unlink a checkout that was there before it.
      if (step.to !== undefined && (await exists(join(step.to, '.git'))))
        throw new Untouched(`${step.to} holds a repository already. Move that away first.`);
      return relink(repository, step.from, step.to);
    case 'empty-folder':
      return setEmptyFolder(step.at.workTree ?? step.at.gitDir, step.path, step.to);
  }
}

/**
 * Takes a step back as far as it took effect, and checks that. Resolves to what was left because somebody
 * else has changed it since. The lock that stopped a step does not stop this too, as there is nothing to write.
 */
export async function revertStep(runner: Runner, step: Step): Promise<string | undefined> {
  const repository = { ...runner, withoutHooks: true, ...step.at };
  if (step.kind === 'folder') return renameBack(runner, step);
  if (!(await exists(step.at.gitDir))) return undefined;
  if (step.kind === 'checkout' || step.kind === 'head') return stepBack(repository, step.from, step.to);
  const reverse = { ...step, from: step.to, to: step.from } as Step;
  if (step.kind === 'link') return relink(repository, step.to, step.from).then(() => undefined);
  if (step.kind === 'empty-folder') return applyStep(repository, reverse).then(() => undefined);

  const { subject, read } = probeOf(repository, step);
  const now = await read();
  if (isDeepStrictEqual(now, step.from)) return undefined;
  // The values of a key are written one by one.
  const written =
    step.kind === 'config' && Array.isArray(now) && now.length > 0 ? step.to.slice(0, now.length) : step.to;
  if (!isDeepStrictEqual(now, written)) return changedMeanwhile(subject);
  await applyStep(repository, reverse);
  return isDeepStrictEqual(await read(), step.from) ? undefined : changedMeanwhile(subject);
}

const changedMeanwhile = (subject: string): string =>
  `${subject} has changed in the meantime, and was left as it is.`;

/** What a step changes, and how to read that in the form of its `from` and `to`. */
function probeOf(
  repository: Repository,
  step: Extract<Step, { kind: 'ref' | 'branch-name' | 'config' | 'index' | 'file' }>,
): { subject: string; read: () => Promise<unknown> } {
  switch (step.kind) {
    case 'ref':
      return { subject: shortRef(step.ref), read: () => readRef(repository, step.ref) };
    case 'branch-name':
      return {
        subject: step.from,
        read: async () =>
          (await hasBranch(repository, step.from)) || !(await hasBranch(repository, step.to))
            ? step.from
            : step.to,
      };
    case 'config':
      return { subject: step.key, read: () => readConfigValues(repository, step.key) };
    case 'index':
      return {
        subject: step.path,
        async read() {
          const [entry] = await readIndexEntries(repository, [step.path]);
          return entry && { mode: entry.mode, id: entry.id };
        },
      };
    case 'file':
      return { subject: basename(step.file), read: () => readSmallFile(step.file) };
  }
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
    if (now !== move.to) throw new Untouched(changedMeanwhile(shortRef(move.ref)));
  }
}

/** By exactly this name. Where letter case is ignored, reading a ref finds its other spellings too. */
const hasBranch = async (repository: Repository, branch: string): Promise<boolean> =>
  (await listRefs(repository, 'refs/heads')).some(({ name }) => name === branchRef(branch));

async function renameBranch(repository: Repository, from: string, to: string): Promise<void> {
  const isDone = !(await hasBranch(repository, from)) && (await hasBranch(repository, to));
  if (!isDone) await run(repository, ['branch', '--move', '--', from, to]);
}

export const readSmallFile = async (file: string): Promise<string | undefined> =>
  (await readContent(dirname(file), basename(file)))?.bytes.toString('base64');

async function replaceFile(file: string, from: string | undefined, to: string | undefined): Promise<void> {
  const now = await readSmallFile(file);
  if (now !== from) throw new Untouched(changedMeanwhile(basename(file)));
  if (now === to) return;
  await (to === undefined ? remove(file) : writeDurably(file, Buffer.from(to, 'base64')));
}

async function setEmptyFolder(root: string, path: string, isWanted: boolean): Promise<void> {
  await (isWanted ? mkdir(join(root, path), { recursive: true }) : removeEmptyFolders(root, path));
}
