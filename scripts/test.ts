// npm test -- [unit] [scenarios] [awkward] [host] [ui] [bench] [clicks] [--grep TEXT] [--git PATH] [--oldest] [--desktop]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { packageExtension, projectRoot } from './bundle';
import { runInHost } from './editor/host';
import { leanEnvironment } from './lean';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    grep: { type: 'string' },
    git: { type: 'string' },
    oldest: { type: 'boolean' },
    desktop: { type: 'boolean' },
  },
});
const release = values.oldest ? 'oldest' : 'current';
const isDesktop = values.desktop ?? process.platform !== 'linux';
const names =
  positionals.length > 0
    ? positionals
    : ['unit', 'scenarios', 'host', ...(process.platform === 'linux' ? ['ui'] : []), 'awkward'];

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
  { env = {}, inBackground = false, only = /./ } = {},
): Promise<string> {
  const args = [
    require.resolve('mocha/bin/mocha.js'),
    '--require=tsx/cjs',
    '--no-color',
    '--forbid-only',
    // Only against a hang. Beside the editor, the scenarios get little of the processor for minutes.
    '--timeout=1200000',
    '--slow=5000',
    ...options,
    ...(values.grep ? ['--grep', values.grep] : []),
    ...testFilesIn(join(projectRoot, 'test', folder)).filter((file) => only.test(file)),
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

const mainScenarios =
  /scenarios.(history.\w+|commit|create-branch|files|hunks|push|review|stash|submodules|switch-branch|undo|update)\.test/;

let packaging: Promise<string> | undefined;
const vsix = (): Promise<string> => (packaging ??= packageExtension());

const runInBrowser = async (folder: string): Promise<string> =>
  runMocha(folder, ['--require=test/ui/editor.ts', '--exit'], {
    env: { SUITE_VSIX: await vsix(), SUITE_RELEASE: release },
  });

const suites: Record<string, () => Promise<string>> = {
  unit: () => runMocha('unit', []),
  scenarios: () =>
    runMocha('scenarios', ['--parallel', '--jobs=3'], {
      env: leanEnvironment(),
      inBackground: names.length > 1,
    }),
  awkward: () =>
    runMocha('scenarios', ['--parallel', '--jobs=3'], {
      env: { ...leanEnvironment(), AWKWARD: '1' },
      inBackground: names.length > 1,
      only: mainScenarios,
    }),
  host: async () =>
    runInHost({ entry: 'test/host/index.ts', vsix: await vsix(), release, isDesktop, minutes: 12 }),
  ui: () => runInBrowser('ui'),
  clicks: () => runInBrowser('clicks'),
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

interface Summary {
  readonly passed: number;
  readonly failed: readonly string[];
  readonly trouble: readonly string[];
}

/** Reads mocha's epilogue: the counts, then each failure in full. */
function summarise(name: string, output: string): Summary {
  const passed = /^ +(\d+) passing/m.exec(output)?.[1];
  if (passed === undefined)
    return {
      passed: 0,
      failed: [`${name}: the suite did not run to its end`],
      trouble: [output.slice(-2000)],
    };
  const [failures] = /^ +\d+ failing.*/ms.exec(output) ?? [];
  // <number>) <suite> LF <test>: LF
  const titles = [...(failures ?? '').matchAll(/^ {2}\d+\) (.*?):$/gms)].map(([, title = '']) =>
    title.replace(/\s+/g, ' '),
  );
  const skipped = output.match(/(?<=^ +- ).*\(skipped: .*/gm) ?? [];
  return {
    passed: Number(passed),
    failed: (titles.length > 0 || !failures ? titles : ['see above']).map((title) => `${name}: ${title}`),
    trouble: [
      ...skipped.map((title) => `Not run: ${title}`),
      ...(failures ? [`== Failed in ${name} ==`, failures] : []),
    ],
  };
}

async function main(): Promise<void> {
  process.env.SUITE_GREP = values.grep ?? '';
  const unknown = names.find((name) => !(name in suites));
  if (unknown)
    throw new Error(`There is no suite '${unknown}'. Choose from ${Object.keys(suites).join(', ')}.`);
  if (values.git !== undefined) useGit(values.git);
  const runInTurn = async (some: readonly string[]): Promise<Summary[]> => {
    const summaries = [];
    for (const name of some) {
      console.log(`\n== ${name} ==`);
      summaries.push(summarise(name, (await suites[name]?.()) ?? ''));
    }
    return summaries;
  };
  // The scenarios use the time in which the editor waits.
  const isBeside = (name: string): boolean => name === 'scenarios';
  const summaries = (
    await Promise.all([runInTurn(names.filter(isBeside)), runInTurn(names.filter((name) => !isBeside(name)))])
  ).flat();

  const passed = summaries.reduce((sum, one) => sum + one.passed, 0);
  const failed = summaries.flatMap((one) => one.failed);
  // Once more at the end, since that is all that some logs keep.
  if (names.length > 1) console.log(summaries.flatMap(({ trouble }) => trouble).join('\n'));
  for (const title of failed) console.log(`Failed: ${title}`);
  console.log(
    `${passed} passed, ${failed.length} failed, with ${execFileSync('git', ['version']).toString().trim()}`,
  );
  process.exitCode = failed.length > 0 || passed === 0 ? 1 : 0;
}

/** The product, the editor and the checks all take the first git on the PATH. */
function useGit(given: string): void {
  const program = resolve(process.env.INIT_CWD ?? '.', given);
  if (!/^git(\.exe)?$/.test(basename(program)) || !existsSync(program))
    throw new Error(
      `${program} is not a git program. Give --git the path of one, such as /usr/local/bin/git.`,
    );
  process.env.PATH = [dirname(program), process.env.PATH].join(delimiter);
}

void main();
