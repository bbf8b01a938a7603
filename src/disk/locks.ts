import { isInside } from './paths';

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
