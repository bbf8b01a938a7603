// Runs a mocha suite inside an extension host.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { runTests } from '@vscode/test-electron';
import { bundle, packageFolder, projectRoot } from '../bundle';
import { Sandbox } from '../sandbox';
import { launchBrowser, openWindow, hostSettings } from './browser';
import { startCodeServer, writeProfile } from './code-server';
import type { Release } from './install';

export interface HostRun {
  /** The module that exports `run`. */
  readonly entry: string;
  readonly vsix: string;
  readonly release: Release;
  readonly isDesktop: boolean;
  readonly settings?: Record<string, unknown>;
  readonly minutes: number;
}

const finished = '\nSuite finished.\n';

/** code-server ignores `extensionTestsPath`, so a second extension loads the suite. */
function packageLoader(folder: string): string {
  const manifest = {
    name: 'suite',
    publisher: 'superproject',
    version: '0.0.0',
    engines: { vscode: '^1.100.0' },
    main: 'loader.js',
    activationEvents: ['onStartupFinished'],
    files: ['loader.js'],
  };
  const loader = `exports.activate = () => void Promise.resolve().then(() => require(process.env.SUITE_FILE).run()).catch(String)
    .then((error) => require('fs').appendFileSync(process.env.SUITE_LOG, (error ?? '') + ${JSON.stringify(finished)}));`;
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'loader.js'), loader);
  return packageFolder(folder, join(folder, 'suite.vsix'));
}

/** Prints the suite's output as it comes, and resolves to all of it. */
export async function runInHost({
  entry,
  vsix,
  release,
  isDesktop,
  settings: extra,
  minutes,
}: HostRun): Promise<string> {
  const sandbox = new Sandbox();
  const [suite, log, workspace] = [
    join(projectRoot, 'out/suite.js'),
    sandbox.path('suite.log'),
    sandbox.path('suite.code-workspace'),
  ];
  await bundle(entry, suite);
  writeFileSync(log, '');
  mkdirSync(sandbox.path('empty'));
  // Adding a folder to a workspace that has a first one already does not restart the extension host.
  writeFileSync(workspace, JSON.stringify({ folders: [{ path: sandbox.path('empty') }] }));
  const options = Object.entries(process.env).filter(([name]) =>
    ['SUITE_GREP', 'ROUNDS', 'PROFILE', 'ROWS'].includes(name),
  );
  const env = {
    ...sandbox.env,
    ...Object.fromEntries(options),
    SUITE_FILE: suite,
    SUITE_LOG: log,
    SUITE_PROJECT: projectRoot,
  };
  const [profile, settings] = [sandbox.path('editor'), { ...hostSettings, ...extra }];
  let output = '';
  const printNews = (): void => {
    const all = readFileSync(log, 'utf8');
    process.stdout.write(all.slice(output.length));
    output = all;
  };
  try {
    if (isDesktop) {
      await runTests({
        extensionDevelopmentPath: projectRoot,
        extensionTestsPath: suite,
        extensionTestsEnv: env,
        launchArgs: [workspace, ...writeProfile(profile, settings)],
      }).finally(printNews);
      return output;
    }
    const server = await startCodeServer({
      profile,
      extensions: [vsix, packageLoader(sandbox.path('loader'))],
      settings,
      env,
      release,
    });
    const browser = await launchBrowser();
    try {
      // Nobody looks at it, and painting costs as much as the tests.
      const page = await openWindow(browser, server, workspace);
      await page.addStyleTag({ content: 'body { opacity: 0; }' });
      for (
        const deadline = Date.now() + minutes * 60_000;
        !output.endsWith(finished) && Date.now() < deadline;
        await delay(200)
      )
        printNews();
      return output;
    } finally {
      await browser.close();
      await server.stop();
    }
  } finally {
    sandbox.remove();
  }
}
