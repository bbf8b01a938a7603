// npm test -- [unit] [scenarios] [host] [ui] [bench] [--grep TEXT] [--oldest] [--desktop]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, setPriority } from 'node:os';
import { parseArgs } from 'node:util';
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
    `test/${folder}/**/*.test.ts`,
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
  scenarios: () => runMocha('scenarios', ['--parallel', '--jobs=3'], { inBackground: names.length > 1 }),
  host: async () =>
    runInHost({ entry: 'test/host/index.ts', vsix: await vsix(), release, isDesktop, minutes: 6 }),
  ui: async () =>
    runMocha('ui', ['--require=test/ui/editor.ts', '--exit'], {
      env: { SUITE_VSIX: await vsix(), SUITE_RELEASE: release },
    }),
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

async function main(): Promise<void> {
  process.env.SUITE_GREP = values.grep ?? '';
  const tally = { passed: 0, failed: 0 };
  const unknown = names.find((name) => !(name in suites));
  if (unknown)
    throw new Error(`There is no suite '${unknown}'. Choose from ${Object.keys(suites).join(', ')}.`);
  // The scenarios use the time in which the editor waits.
  const scenarios = names.includes('scenarios') ? suites.scenarios?.() : undefined;
  for (const name of [...names.filter((one) => one !== 'scenarios'), ...(scenarios ? ['scenarios'] : [])]) {
    if (name !== 'scenarios') console.log(`\n== ${name} ==`);
    const output = (await (name === 'scenarios' ? scenarios : suites[name]?.())) ?? '';
    const [passed, failed] = ['passing', 'failing'].map(
      (word) => new RegExp(`^ +(\\d+) ${word}`, 'm').exec(output)?.[1],
    );
    if (passed === undefined) console.error(`The ${name} suite did not run to its end.`);
    tally.passed += Number(passed ?? 0);
    tally.failed += Number(failed ?? (passed === undefined ? 1 : 0));
  }
  console.log(`\n${tally.passed} passed, ${tally.failed} failed`);
  process.exitCode = tally.failed > 0 || tally.passed === 0 ? 1 : 0;
}

void main();
