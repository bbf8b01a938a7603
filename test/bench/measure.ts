import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, monitorEventLoopDelay, PerformanceObserver } from 'node:perf_hooks';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Repo } from '../../scripts/sandbox';
import { assertOk } from '../support/checks';
import type { Chore } from '../support/everyday';
import { call, gitCallsDuring, print } from '../support/in-host';
import { describeLoad, describeProcesses, describeThread } from './profile';

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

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

/** With the longest pause of the host's event loop, and whether the host has collected all its garbage. */
export async function watching<T>(work: () => Promise<T>) {
  const delay = monitorEventLoopDelay({ resolution: 5 });
  const kinds = [];
  const collections = new PerformanceObserver((list) =>
    kinds.push(...list.getEntries().map(({ detail }) => detail.kind)),
  );
  collections.observe({ entryTypes: ['gc'] });
  delay.enable();
  const result = await work();
  delay.disable();
  collections.disconnect();
  return {
    result,
    blocked: delay.max / 1e6,
    collected: kinds.some((kind) => kind !== constants.NODE_PERFORMANCE_GC_MINOR),
  };
}

export const table: string[] = [];
export const notes: string[] = [];
export const note = (text: string) => (notes.push(`- ${text}`), print(text));

interface Race {
  ours(): Promise<unknown>;
  /** Plain git's ways of doing the same, each with its target. */
  theirs: Record<string, [run: () => Promise<unknown>, target?: number]>;
  before?(): unknown;
}

/** Times both in turn, and notes the median of each round's ratio. Resolves to our median time. */
export async function race(title: string, { ours, theirs, before }: Race, usual = 3) {
  const times = Number(process.env.ROUNDS ?? usual);
  const samples = [];
  const ready = async () => (await before?.(), untilQuiet());
  for (let round = 0; round < times; round++) {
    const sample = { git: {} };
    for (const [name, [runGit]] of Object.entries(theirs))
      sample.git[name] = (await ready(), await timed(runGit));
    await ready();
    const {
      result: calls,
      blocked,
      collected,
    } = await watching(() => gitCallsDuring(async () => (sample.time = await timed(ours))));
    samples.push({ ...sample, processes: calls.length, blocked, collected });
  }
  if (process.env.PROFILE) {
    const rounds = samples.map(({ time, collected }) => `${Math.round(time)}${collected ? '*' : ''}`);
    print(`Rounds in ms, with * for a full garbage collection: ${rounds.join(', ')}`);
    await ready();
    print(describeProcesses(await gitCallsDuring(async () => print(await describeLoad(ours)))));
    await ready();
    print(await describeThread(ours));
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
  // What one collection finalises, only the next can free.
  for (let pass = 0; pass < 3; pass++) runInNewContext('gc')();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

export function raceChore(title: string, top: Repo, { ours, git, before, target }: Chore, times: number) {
  const argsOfGit = () => (typeof git === 'string' ? git : git());
  const withGit = async () => {
    for (const args of argsOfGit().split(' && ')) await plainGit(top, args)();
  };
  const withUs = async () => {
    const [command, args] = ours();
    assertOk(await call(command, { repository: top.path, ...args }));
  };
  const name = `git ${argsOfGit()
    .replace(/^-c \S+ | b\d+$| --message=\w+/g, '')
    .replaceAll('&& ', '&& git ')}`;
  return race(title, { ours: withUs, theirs: { [name]: [withGit, target] }, before }, times);
}
