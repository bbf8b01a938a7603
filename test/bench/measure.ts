import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Repo } from '../../scripts/sandbox';
import type { GitCall } from '../../src/git/run';
import { gitCallsDuring, print } from '../support/in-host';

const rounds = Number(process.env.ROUNDS ?? 3);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function timed(work: () => Promise<unknown>) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Plain git, without blocking the host. */
export const plainGit =
  (repo: Repo, args: string, input = '') =>
  async () => {
    const child = spawn('git', args.split(' '), { cwd: repo.path, stdio: ['pipe', 'ignore', 'ignore'] });
    child.stdin.end(input);
    assert.equal((await once(child, 'exit'))[0], 0, `git ${args}`);
  };

/** The processes that the extension starts until it has been quiet for a second. Nothing else can show an absence. */
export const untilQuiet = (work = async () => undefined) =>
  gitCallsDuring(async (calls) => {
    await work();
    for (let seen = -1; seen !== calls.length; await new Promise((resolve) => setTimeout(resolve, 1000)))
      seen = calls.length;
  });

/** How many processes of each kind, and the sum of their durations. */
function profileOf(calls: GitCall[]) {
  const kinds = {};
  for (const { args, milliseconds } of calls) {
    const kind = (kinds[
      args
        .filter((arg, at) => !arg.startsWith('-') && args[at - 1] !== '-c')
        .slice(0, args.includes('for-each-repo') ? 2 : 1)
        .join(' ')
    ] ??= [0, 0]);
    kind[0]++;
    kind[1] += milliseconds;
  }
  return Object.entries(kinds)
    .map(([name, [amount, time]]) => `${amount} × ${name} (${Math.round(time)} ms)`)
    .join(', ');
}

export const table: string[] = [];

interface Race {
  ours(): Promise<unknown>;
  /** Plain git's ways of doing the same, each with its target. */
  theirs: Record<string, [run: () => Promise<unknown>, target?: number]>;
  before?(): unknown;
}

/** Times both in turn, and notes the median of each round's ratio. Resolves to our median time. */
export async function race(title: string, { ours, theirs, before }: Race, times = rounds) {
  const samples = [];
  const ready = async () => (await before?.(), untilQuiet());
  for (let round = 0; round < times; round++) {
    const sample = { git: {} };
    for (const [name, [runGit]] of Object.entries(theirs))
      sample.git[name] = (await ready(), await timed(runGit));
    await ready();
    const delay = monitorEventLoopDelay({ resolution: 5 });
    delay.enable();
    const calls = await gitCallsDuring(async () => (sample.time = await timed(ours)));
    delay.disable();
    if (process.env.PROFILE && round === times - 1) print(profileOf(calls));
    samples.push({ ...sample, processes: calls.length, blocked: delay.max / 1e6 });
  }
  const of = (pick) => median(samples.map(pick));
  for (const [name, [, target]] of Object.entries(theirs)) {
    const ratio = of(({ time, git }) => time / git[name]);
    const verdict = target === undefined ? '' : `≤ ${target}×: ${ratio <= target ? 'met' : '**missed**'}`;
    const cells = [
      title,
      `\`${name}\``,
      `${Math.round(of(({ time }) => time))} ms`,
      `${Math.round(of(({ git }) => git[name]))} ms`,
      `${ratio.toFixed(2)}×`,
      verdict,
      of(({ processes }) => processes),
      `${Math.round(Math.max(...samples.map(({ blocked }) => blocked)))} ms`,
    ];
    table.push(`| ${cells.join(' | ')} |`);
    print(table.at(-1));
  }
  return of(({ time }) => time);
}

export function heapMegabytes() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed / 2 ** 20;
}
