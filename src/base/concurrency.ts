import { isInside } from '../disk/files';

/**
 * `Promise.all` over at most `limit` items at a time. After a failure it starts no more, and it rejects
 * only once the started ones have settled, so that a rollback never races them.
 */
export async function mapLimited<T, R>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<R>,
  limit = 64,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  const waiting = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of waiting) {
      if (failures.length > 0) return;
      try {
        results[index] = await work(item, index);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, worker));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** First come, first served locks on folders. A lock covers everything below its folder. Not re-entrant. */
export class FolderLocks {
  private readonly claims = new Set<{ folder: string; released: Promise<unknown> }>();

  covers(folder: string): boolean {
    return [...this.claims].some((claim) => isInside(claim.folder, folder));
  }

  async holding<T>(folder: string, work: () => Promise<T>): Promise<T> {
    const earlier = [...this.claims].filter(
      (claim) => isInside(claim.folder, folder) || isInside(folder, claim.folder),
    );
    const result = Promise.allSettled(earlier.map((claim) => claim.released)).then(work);
    const claim = { folder, released: result };
    this.claims.add(claim);
    try {
      return await result;
    } finally {
      this.claims.delete(claim);
    }
  }
}
