// A virus scanner or an indexer may hold a file for a moment, and Windows then refuses to rename or delete it.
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
