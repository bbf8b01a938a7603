import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import PQueue from 'p-queue';

/** How long after an urgent call its next one is expected, and how long others give way at most. */
const [followUpTime, longestWait] = [25, 300];

/** Starting a process blocks the extension host for a moment, so one starts per turn of its event loop. */
export class Pacer {
  private readonly queue = new PQueue({ concurrency: 1 });
  private urgentCalls = 0;
  private quietFrom = 0;

  /** An urgent call passes at once, and holds the others back until it and its follow-ups are through. */
  async pass<T>(priority: number, isUrgent: boolean, start: () => Promise<T>): Promise<T> {
    if (!isUrgent) return this.queue.add(() => this.giveWay(), { priority }).then(start);
    this.urgentCalls++;
    try {
      return await start();
    } finally {
      this.urgentCalls--;
      this.quietFrom = performance.now() + followUpTime;
    }
  }

  private async giveWay(): Promise<void> {
    await nextTurn();
    const deadline = performance.now() + longestWait;
    while (performance.now() < Math.min(deadline, this.urgentCalls > 0 ? deadline : this.quietFrom))
      await delay(5);
  }
}
