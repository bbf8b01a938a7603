// On a local disk, handing a small question to Node's thread pool costs five times what answering it does, and
// each of 200 submodules takes dozens. So they are answered at once, in short turns, while the disk proves quick.
import { setImmediate as nextTurn } from 'node:timers/promises';

/** In milliseconds: the most of one turn, the mean time of a quick disk, and how long a slow one is left to the pool. */
const [turnLength, quickMean, slowSpell] = [8, 0.3, 10_000];

let turn: { readonly end: number; readonly over: Promise<void> } | undefined;
let [mean, slowUntil] = [0, 0];

/** Both ways must give the same answer. */
export async function readSyncIfFast<T>(atOnce: () => T, inPool: () => Promise<T>): Promise<T> {
  let started = performance.now();
  for (; turn && started > turn.end; started = performance.now()) await turn.over;
  if (started < slowUntil) return inPool();
  turn ??= { end: started + turnLength, over: nextTurn().then(() => (turn = undefined)) };
  try {
    return atOnce();
  } finally {
    // One long pause, as for a garbage collection, says nothing about the disk.
    mean += (Math.min(performance.now() - started, 2) - mean) / 50;
    if (mean > quickMean) [mean, slowUntil] = [0, started + slowSpell];
  }
}
