import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { errorCode, Refusal } from '../base/errors';
import { exists, lstatIfPresent, readIfPresent } from '../disk/files';
import { remove } from '../disk/held';
import { ownFolder, type Repository } from '../git/repository';
import { isRunning, type Owner, thisProcess } from './owner';

const patience = 10_000;
/** How long a lock may stay empty while its owner is still writing it. */
const writeTime = 2000;

/** Keeps two windows from changing one repository at once. Git's own locks cover one command, not several. */
export async function withWindowLock<T>(repository: Repository, work: () => Promise<T>): Promise<T> {
  const file = ownFolder(repository, 'writer');
  if (!(await exists(repository.gitDir)))
    throw new Refusal(`${repository.gitDir} no longer exists. Restore it, or refresh the view.`);
  await mkdir(dirname(file)).catch(ignoreExisting);
  for (const started = Date.now(); !(await claim(file)); await delay(20)) {
    if (Date.now() - started > patience)
      throw new Refusal('Another window is changing this repository. Try again when it has finished.');
  }
  try {
    return await work();
  } finally {
    await remove(file);
  }
}

function ignoreExisting(error: unknown): false {
  if (errorCode(error) === 'EEXIST') return false;
  throw error;
}

async function claim(file: string): Promise<boolean> {
  if (await writeFile(file, JSON.stringify(thisProcess()), { flag: 'wx' }).then(() => true, ignoreExisting))
    return true;
  const [text, stats] = [(await readIfPresent(file))?.toString(), await lstatIfPresent(file)];
  if (text === undefined || !stats) return false;
  const isHeld = text.endsWith('}')
    ? isRunning(JSON.parse(text) as Owner)
    : Date.now() - stats.mtimeMs < writeTime;
  // Read again: its owner may have ended normally, and a third process taken it since.
  if (!isHeld && (await readIfPresent(file))?.toString() === text) await remove(file);
  return false;
}
