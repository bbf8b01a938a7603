// Two checkouts in a family may share a server, which rejects one of two pushes that write a branch at once.
import { lastName } from './still-pinned';

export class Turns {
  private readonly latest = new Map<string, Promise<void>>();

  /** One server has many spellings, so all URLs that end in the same name wait for each other. */
  take(url: string, work: () => Promise<void>): Promise<void> {
    const turn = (this.latest.get(lastName(url)) ?? Promise.resolve()).then(work, work);
    this.latest.set(lastName(url), turn);
    return turn;
  }
}
