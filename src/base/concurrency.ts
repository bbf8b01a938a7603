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

/** Wakes those who wait for something to change, so that they look again. */
export class Condition {
  private readonly waiting: (() => void)[] = [];

  next(): Promise<void> {
    return new Promise((wake) => this.waiting.push(wake));
  }

  notify(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }
}
