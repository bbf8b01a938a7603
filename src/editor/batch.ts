/** Runs `work` a little after the first request, never twice at once, and again if it was asked for meanwhile. */
export class Batch {
  private timer?: NodeJS.Timeout;
  private isRunning = false;
  private isWanted = false;
  private restsUntil = 0;

  constructor(
    private readonly milliseconds: number,
    private readonly work: () => Promise<void> | void,
    /** The least time between two runs, which spares the editor during a stream of requests. */
    private readonly rest = 0,
  ) {}

  request(): void {
    this.isWanted = true;
    const wait = Math.max(this.milliseconds, this.restsUntil - performance.now());
    if (!this.isRunning) this.timer ??= setTimeout(() => void this.run(), wait);
  }

  dispose(): void {
    this.isWanted = false;
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    [this.timer, this.isWanted, this.isRunning] = [undefined, false, true];
    try {
      await this.work();
    } finally {
      this.finish();
    }
  }

  private finish(): void {
    this.isRunning = false;
    this.restsUntil = performance.now() + this.rest;
    if (this.isWanted) this.request();
  }
}
