// What an operation's calls are doing, in one line.
import type { Task } from '../base/task';

/** After this many milliseconds without output, the progress names the server that it waits for. */
const silenceLimit = 3000;

/** Git's and git-lfs's counters, which they print over one another. */
const counter =
  /^(remote: )?(\w+ (LFS )?(objects|deltas|files|content|connectivity): +\d|Total \d+ \(delta|Delta compression using|Cloning into ')/;

export const withoutCounters = (output: string): string =>
  output
    .split(/(?<=\n|\r(?!\n))/)
    .filter((line) => !counter.test(line))
    .join('');

interface Call {
  readonly label: string;
  readonly host?: string;
  readonly isAsking: () => boolean;
  heardAt: number;
  percent?: number;
}

export class Progress {
  private readonly calls = new Set<Call>();
  private readonly tally = { started: 0, finished: 0 };
  private clock?: NodeJS.Timeout;

  constructor(private readonly task: Task) {}

  /** Counts one repository's work. */
  async counting<T>(work: () => Promise<T>): Promise<T> {
    this.tally.started++;
    try {
      return await work();
    } finally {
      this.tally.finished++;
    }
  }

  /** Shows one process. `onGitOutput` takes its output, and yields whether that came from the server. */
  async showing<T>(
    about: Omit<Call, 'heardAt'>,
    work: (onGitOutput: (text: string) => boolean) => Promise<T>,
  ): Promise<T> {
    const call: Call = { ...about, heardAt: performance.now() };
    this.calls.add(call);
    this.clock ??= setInterval(() => this.show(), 500);
    this.show();
    try {
      return await work((text) => {
        const percent = [
          ...text.matchAll(/(?:Receiving|Unpacking|Writing|loading LFS) objects: +(\d+)%/g),
        ].at(-1)?.[1];
        call.heardAt = performance.now();
        if (percent !== undefined) call.percent = Number(percent);
        this.show();
        return Number(percent) > 0 || /remote: \w+ objects:/.test(text);
      });
    } finally {
      this.calls.delete(call);
      if (this.calls.size === 0) {
        clearInterval(this.clock);
        this.clock = undefined;
      }
    }
  }

  private show(): void {
    const [calls, now] = [[...this.calls], performance.now()];
    for (const call of calls) if (call.isAsking()) call.heardAt = now;
    const stalled = calls.find(({ host, heardAt }) => host !== undefined && now - heardAt > silenceLimit);
    const call =
      stalled ?? calls.find(({ percent }) => percent !== undefined && percent < 100) ?? calls.at(-1);
    if (!call) return;
    const { started, finished } = this.tally;
    const what = `${call.label}${call.percent === undefined ? '' : ` ${call.percent}%`}`;
    const state = stalled ? `, waiting for ${stalled.host ?? ''}` : '';
    this.task.progress(
      `${what}${state}${started > 1 ? ` (${Math.min(started, finished + 1)} of ${started})` : ''}`,
    );
  }
}
