// The helper process. helper.ts says what it is for.
import { messageOf } from '../base/errors';
import type { HelperRequest, HelperReply } from './helper';
import { spawnGit } from './spawn';

const cancellers = new Map<number, AbortController>();
const slow = new Set<number>();

// A reply may be too late: the window can close while git runs.
const reply = (message: HelperReply): unknown =>
  process.send?.(message, undefined, undefined, () => undefined);

async function carryOut({ id, launch, isCancellable, isWatched, isSlow }: HelperRequest): Promise<void> {
  if (!launch) return cancellers.get(id)?.abort();
  if (isCancellable) cancellers.set(id, new AbortController());
  if (isSlow) slow.add(id);
  const onOutput = isWatched ? (output: string): void => void reply({ id, output }) : undefined;
  const ending = await spawnGit(launch, { signal: cancellers.get(id)?.signal, onOutput }).catch(
    (error: unknown) => new Error(messageOf(error)),
  );
  cancellers.delete(id);
  slow.delete(id);
  reply({ id, ending });
}

process.on('message', (order: HelperRequest) => void carryOut(order));
// Calls to servers are ended. Local writes run to their end, and this process ends with the last of them.
process.on('disconnect', () => slow.forEach((id) => cancellers.get(id)?.abort()));
reply('ready');
