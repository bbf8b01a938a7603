// One writer for a family at a time, between windows too. Git's own locks cover one command, not several.
import { hostname } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { errorCode, Refusal, throwIfCancelled } from '../base/errors';
import type { Context } from '../base/task';
import { exists, ignoreExisting, lstatIfPresent, readIfPresent } from '../disk/files';
import { FolderLocks } from '../disk/locks';
import { createFile, remove } from '../disk/writes';
import { type Checkout, ownFolder } from '../git/repository';
import { perWindow } from '../process/git';
import { isRunning, type Owner, thisProcess } from './owner';

/** Long enough for another window's hooks. */
const patience = 120_000;
/** How long a lock may stay empty while its owner is still writing it. */
const writeTime = 2000;

/** Held while an index or work tree changes. */
export const writeLocks = perWindow(() => new FolderLocks());

/** One action's hold on the lock. Its parts may ask for it side by side, and inside one another. */
export class FamilyLock {
  private holding?: Promise<() => Promise<void>>;
  private users = 0;
  /** Changes whenever the lock has been let go, after which others may have written. */
  turn = 0;

  constructor(
    private readonly top: Checkout,
    private readonly context: Context,
  ) {}

  async during<T>(work: () => Promise<T>): Promise<T> {
    const holding = (this.holding ??= lockFamily(this.top, this.context));
    this.users++;
    try {
      await holding;
      return await work();
    } finally {
      if (--this.users === 0) {
        [this.holding, this.turn] = [undefined, this.turn + 1];
        await (
          await holding.catch(() => undefined)
        )?.();
      }
    }
  }
}

/** Resolves, once this caller is the only writer, to the function that ends that. */
function lockFamily(top: Checkout, context: Context): Promise<() => Promise<void>> {
  const file = ownFolder(top, 'writer');
  return new Promise((resolve, reject) => {
    const holding: Promise<void> = writeLocks(top.git).holding(top.workTree, async () => {
      await waitForOtherWindows(top, file, context);
      await new Promise<void>((release) => resolve(() => (release(), holding)));
      await remove(file);
    });
    holding.catch(reject);
  });
}

async function waitForOtherWindows(top: Checkout, file: string, context: Context): Promise<void> {
  if (!(await exists(top.gitDir)))
    throw new Refusal(`${top.gitDir} no longer exists. Restore it, or refresh the view.`);
  for (const started = Date.now(); !(await claim(file)); await delay(20)) {
    throwIfCancelled(context.signal);
    context.progress?.('Waiting for another window');
    if (Date.now() - started > patience)
      throw new Refusal(
        `Another window is changing this repository. Try again when it has finished; if there is none, delete ${file}.`,
      );
  }
}

async function claim(file: string): Promise<boolean> {
  // On a full disk nothing can be changed, since the record comes first. But deleting a record must make room.
  const isFull = (error: unknown): boolean => errorCode(error) === 'ENOSPC' || ignoreExisting(error);
  if (await createFile(file, JSON.stringify(thisProcess())).then(() => true, isFull)) return true;
  const [text, stats] = [(await readIfPresent(file))?.toString(), await lstatIfPresent(file)];
  if (text === undefined || !stats) return false;
  const owner = text.endsWith('}') ? (JSON.parse(text) as Owner) : undefined;
  // Whether a process of another machine still runs cannot be told from here.
  const isHeld = owner
    ? owner.host !== hostname() || isRunning(owner)
    : Date.now() - stats.mtimeMs < writeTime;
  // Read again: its owner may have ended normally, and a third process taken it since.
  if (!isHeld && (await readIfPresent(file))?.toString() === text) await remove(file);
  return false;
}
