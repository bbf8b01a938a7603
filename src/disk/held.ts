// A virus scanner or an indexer may hold a file for a moment, and Windows then refuses to rename or delete it.
import type { PathLike } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { errorCode } from '../base/errors';

const delays = [20, 50, 100, 200, 400, 800, 1600];

export const isHeld = (error: unknown): boolean => ['EPERM', 'EBUSY'].includes(errorCode(error) ?? '');

export async function whenReleased<T>(act: () => Promise<T>): Promise<T> {
  for (const wait of delays) {
    try {
      return await act();
    } catch (error) {
      if (!isHeld(error)) throw error;
      await delay(wait);
    }
  }
  return act();
}

export const move = (from: PathLike, to: PathLike): Promise<void> => whenReleased(() => rename(from, to));

/** A path that is not there is no error. */
export const remove = (path: PathLike): Promise<void> => whenReleased(() => rm(path, { force: true }));

export const removeAll = (path: PathLike): Promise<void> =>
  whenReleased(() => rm(path, { recursive: true, force: true }));
