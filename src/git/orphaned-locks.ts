// A git that is killed outright, as a cancel does on Windows, leaves its lock files behind.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { mapLimited } from '../base/concurrency';
import { ignoreMissing, listFolder, lstatIfPresent, stampOf } from '../disk/files';
import { remove } from '../disk/held';

const lockingIndex = [
  'checkout-index',
  'cherry-pick',
  'commit',
  'merge',
  'read-tree',
  'rebase',
  'revert',
  'stash',
  'update-index',
];
const lockingOthers = ['branch', 'config', 'fetch', 'push', 'symbolic-ref', 'update-ref'];

/** The clock that stamps files lags a little. A git that is alive lets go of a lock within the second. */
const [slack, patience] = [20, 1000];

/** Removes the locks that this command takes, that were made while it ran, and that nobody works on any more. */
export async function removeOrphanedLocks(
  { gitDir, commonDir }: { gitDir: string; commonDir: string },
  command: string,
  started: number,
): Promise<void> {
  const locksIndex = lockingIndex.includes(command);
  if (!locksIndex && !lockingOthers.includes(command)) return;
  const lists = await Promise.all([
    ...[gitDir, commonDir, join(commonDir, 'reftable')].map(async (folder) =>
      (await listFolder(folder)).map((name) => join(folder, name)),
    ),
    readdir(join(commonDir, 'refs'), { recursive: true }).then(
      (names) => names.map((name) => join(commonDir, 'refs', name)),
      ignoreMissing,
    ),
  ]);
  const locks = [...new Set(lists.flatMap((list) => list ?? []))].filter(
    (file) => file.endsWith('.lock') && (locksIndex || !file.endsWith('index.lock')),
  );
  await mapLimited(locks, async (file) => {
    const [stats, stamp] = [await lstatIfPresent(file), await stampOf(file)];
    if (!stats || stats.mtimeMs < started - slack) return;
    await delay(patience);
    if ((await stampOf(file)) === stamp) await remove(file);
  });
}
