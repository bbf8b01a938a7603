// npm test -- [unit] [scenarios] [host] [ui] [bench] [--grep TEXT] [--oldest] [--desktop]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { leanNode } from '../src/process/helper';
import { packageExtension, projectRoot } from './bundle';
import { runInHost } from './editor/host';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { grep: { type: 'string' }, oldest: { type: 'boolean' }, desktop: { type: 'boolean' } },
});
const release = values.oldest ? 'oldest' : 'current';
const isDesktop = values.desktop ?? process.platform !== 'linux';
const names =
  positionals.length > 0
    ? positionals
    : ['unit', 'scenarios', 'host', ...(process.platform === 'linux' ? ['ui'] : [])];

/** The slowest first, so that no core is left waiting for one of them at the end. */
function testFilesIn(folder: string): string[] {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts'))
    .sort();
  const isSlow = (name: string): number =>
    Number(/faults|model|moving|properties|rollback|servers|surroundings|switch|update/.test(name));
  return files.sort((a, b) => isSlow(b) - isSlow(a)).map((name) => join(folder, name));
}

async function runMocha(
  folder: string,
  options: readonly string[],
  { env = {}, inBackground = false } = {},
): Promise<string> {
  const args = [
    require.resolve('mocha/bin/mocha.js'),
    '--require=tsx/cjs',
    '--no-color',
    '--forbid-only',
    '--timeout=300000',
    '--slow=5000',
    ...options,
    ...(values.grep ? ['--grep', values.grep] : []),
    ...testFilesIn(join(projectRoot, 'test', folder)),
  ];
  const mocha = spawn(process.execPath, args, {
    cwd: projectRoot,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (inBackground && mocha.pid) setPriority(mocha.pid, constants.priority.PRIORITY_LOW);
  let output = '';
  mocha.stdout.on('data', (chunk: Buffer) => {
    if (!inBackground) process.stdout.write(chunk);
    output += chunk.toString();
  });
  const [code] = (await once(mocha, 'close')) as [number | null];
  if (inBackground) console.log(`\n== ${folder} ==\n${output}`);
  return code === 0 || /^ +\d+ failing/m.test(output) ? output : '';
}

let packaging: Promise<string> | undefined;
const vsix = (): Promise<string> => (packaging ??= packageExtension());

const suites: Record<string, () => Promise<string>> = {
  unit: () => runMocha('unit', []),
  scenarios: () =>
    runMocha('scenarios', ['--parallel', '--jobs=3'], { env: leanNode, inBackground: names.length > 1 }),
  host: async () =>
    runInHost({ entry: 'test/host/index.ts', vsix: await vsix(), release, isDesktop, minutes: 12 }),
  ui: async () =>
    runMocha(
      'ui',
      ['--require=test/ui/editor.ts', '--reporter=test/support/reporter.ts', '--retries=1', '--exit'],
      {
        env: { SUITE_VSIX: await vsix(), SUITE_RELEASE: release },
      },
    ),
  bench: async () =>
    runInHost({
      entry: 'test/bench/index.ts',
      vsix: await vsix(),
      release,
      isDesktop,
      minutes: 60,
      settings: { 'git.enabled': false },
    }),
};

/** Reads mocha's epilogue: the counts, then each failure in full. */
function summarise(name: string, output: string): { passed: number; failed: number; trouble: string[] } {
  const passed = /^ +(\d+) passing/m.exec(output)?.[1];
  if (passed === undefined)
    return {
      passed: 0,
      failed: 1,
      trouble: [output.slice(-2000), `The ${name} suite did not run to its end.`],
    };
  const [failures, failed = '0'] = /^ +(\d+) failing.*/ms.exec(output) ?? [];
  const retried = output.match(/^Failed once: .*/gm) ?? [];
  const skipped = output.match(/(?<=^ +- ).*\(skipped: .*/gm) ?? [];
  return {
    passed: Number(passed),
    failed: Number(failed),
    trouble: [
      ...skipped.map((title) => `Not run: ${title}`),
      ...retried,
      ...(failures ? [`== Failed in ${name} ==`, failures] : []),
    ],
  };
}

async function main(): Promise<void> {
  process.env.SUITE_GREP = values.grep ?? '';
  const unknown = names.find((name) => !(name in suites));
  if (unknown)
    throw new Error(`There is no suite '${unknown}'. Choose from ${Object.keys(suites).join(', ')}.`);
  const run = async (name: string): Promise<ReturnType<typeof summarise>> =>
    summarise(name, (await suites[name]?.()) ?? '');
  // The scenarios use the time in which the editor waits.
  const beside = names.filter((name) => name === 'scenarios').map(run);
  const summaries = [];
  for (const name of names.filter((one) => one !== 'scenarios')) {
    console.log(`\n== ${name} ==`);
    summaries.push(await run(name));
  }
  summaries.push(...(await Promise.all(beside)));

  const passed = summaries.reduce((sum, one) => sum + one.passed, 0);
  const failed = summaries.reduce((sum, one) => sum + one.failed, 0);
  // Once more at the end, since that is all that some logs keep.
  if (names.length > 1) console.log(summaries.flatMap(({ trouble }) => trouble).join('\n'));
  console.log(`${passed} passed, ${failed} failed`);
  process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
}

void main();
