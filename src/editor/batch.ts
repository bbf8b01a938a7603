/** Runs `work` a little after the first request, never twice at once, and again if it was asked for meanwhile. */
export class Batch {
  private timer?: NodeJS.Timeout;
  private isRunning = false;
  private isWanted = false;

  constructor(
    private readonly milliseconds: number,
    private readonly work: () => Promise<void> | void,
  ) {}

  request(): void {
    this.isWanted = true;
    if (!this.isRunning) this.timer ??= setTimeout(() => void this.run(), this.milliseconds);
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
    if (this.isWanted) this.request();
  }
}
