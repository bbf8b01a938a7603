// The helper process. helper.ts says what it is for.
import { messageOf } from '../base/errors';
import type { Order, Reply } from './helper';
import { spawnGit } from './spawn';

const cancellers = new Map<number, AbortController>();

// A reply may be too late: the window can close while git runs.
const reply = (message: Reply): unknown => process.send?.(message, undefined, undefined, () => undefined);

async function carryOut({ id, launch, isCancellable }: Order): Promise<void> {
  if (!launch) return cancellers.get(id)?.abort();
  if (isCancellable) cancellers.set(id, new AbortController());
  const ending = await spawnGit(launch, cancellers.get(id)?.signal).catch(
    (error: unknown) => new Error(messageOf(error)),
  );
  cancellers.delete(id);
  reply({ id, ending });
}

process.on('message', (order: Order) => void carryOut(order));
// Local writes run to their end, and this process ends with the last of them.
process.on('disconnect', () => cancellers.forEach((canceller) => canceller.abort()));
reply('ready');
