// What PROFILE=1 prints.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { basename } from 'node:path';
import type { GitCall } from '../../src/process/git';

/** How many processes of each kind, and the sum of their durations. */
export function describeProcesses(calls: GitCall[]) {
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

type Sample = { name: string; milliseconds: number };

function describeSamples(samples: Sample[]) {
  const byName = new Map<string, number>();
  for (const { name, milliseconds } of samples) byName.set(name, (byName.get(name) ?? 0) + milliseconds);
  const largest = [...byName].sort((a, b) => b[1] - a[1]).slice(0, 8);
  return `${Math.round(timeOf(samples))} ms: ${largest.map(([name, time]) => `${name} ${Math.round(time)}`).join(', ')}`;
}

const timeOf = (samples: Sample[]) => samples.reduce((sum, { milliseconds }) => sum + milliseconds, 0);

/** Where the host's thread spends its time during `work`: in all, and in its longest stretch without a rest. */
export async function describeThread(work: () => Promise<unknown>) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  await work();
  const { profile } = await session.post('Profiler.stop');
  session.disconnect();
  const names = new Map(
    profile.nodes.map(({ id, callFrame }) => [id, callFrame.functionName || basename(callFrame.url)]),
  );
  // The first sample is the profiler's own start.
  const samples = profile.samples
    .map((id, at) => ({ name: names.get(id), milliseconds: profile.timeDeltas[at] / 1000 }))
    .slice(1);
  const stretches: Sample[][] = [[]];
  for (const sample of samples) {
    if (sample.name === '(idle)') stretches.push([]);
    else stretches.at(-1).push(sample);
  }
  const longest = stretches.reduce((a, b) => (timeOf(a) > timeOf(b) ? a : b));
  return `Thread, ${describeSamples(samples)}\nLongest stretch, ${describeSamples(longest)}`;
}

/** Processor time so far by process id, without that of children. Linux only. */
function readProcessorTimes() {
  const pids = existsSync('/proc') ? readdirSync('/proc').filter((name) => /^\d+$/.test(name)) : [];
  return new Map(
    pids.flatMap((pid) => {
      try {
        // After the name, the 12th and 13th fields are its own time in ticks of 10 ms, the next two its children's.
        const ticks = readFileSync(`/proc/${pid}/stat`, 'latin1')
          .split(') ')[1]
          .split(' ')
          .slice(11, 15)
          .map(Number);
        const name = /helper\.js|extensionHost|fileWatcher|chromium|code-server/.exec(
          readFileSync(`/proc/${pid}/cmdline`, 'latin1').replace(/^.*(?=helper\.js|--type=(ext|file))/s, ''),
        )?.[0];
        return name
          ? [[pid, { name, own: (ticks[0] + ticks[1]) * 10, children: (ticks[2] + ticks[3]) * 10 }]]
          : [];
      } catch {
        return [];
      }
    }),
  );
}

/** Who uses the processors during `work`. */
export async function describeLoad(work: () => Promise<unknown>) {
  const before = readProcessorTimes();
  await work();
  const samples = [...readProcessorTimes()].flatMap(([pid, { name, own, children }]) => [
    { name, milliseconds: own - (before.get(pid)?.own ?? 0) },
    { name: 'git', milliseconds: children - (before.get(pid)?.children ?? 0) },
  ]);
  return `Processors, ${describeSamples(samples)}`;
}
