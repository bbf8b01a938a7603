// Opens the demo, or the repository given, in a VS Code that has the extension loaded.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { buildExtension, packageExtension, projectRoot } from './bundle';
import { createDemo } from './demo';
import { startCodeServer, writeProfile } from './editor/code-server';
import { findOnPath } from './editor/install';
import { Sandbox } from './sandbox';

async function main(given: string | undefined): Promise<void> {
  const own = given === undefined ? undefined : resolve(process.env.INIT_CWD ?? '.', given);
  if (own !== undefined && !existsSync(own))
    throw new Error(`${own} does not exist. Give the path of a repository, or none for the demo.`);
  const sandbox = new Sandbox();
  process.once('exit', () => sandbox.remove());
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => process.exit());
  const folder = own ?? createDemo(sandbox).path;
  // A user's own repository gets the user's own git config.
  const env = { ...process.env, ...(own === undefined ? sandbox.env : {}) };
  const settings = {
    'workbench.startupEditor': 'none',
    'security.workspace.trust.enabled': own !== undefined,
  };
  const profile = sandbox.path('editor');

  const desktop = findOnPath(process.platform === 'win32' ? 'code.cmd' : 'code');
  if (desktop) {
    await buildExtension();
    const args = [
      ...writeProfile(profile, settings),
      `--extensionDevelopmentPath=${projectRoot}`,
      '--wait',
      folder,
    ];
    console.log(`Opening ${folder} in VS Code. Close its window to end.`);
    // Windows runs a .cmd file only through its shell.
    const shell = process.platform === 'win32';
    const quote = (word: string): string => (shell ? `"${word}"` : word);
    await once(spawn(quote(desktop), args.map(quote), { env, shell, stdio: 'inherit' }), 'exit');
    return;
  }
  if (process.platform === 'win32')
    throw new Error(
      "Install VS Code, and let its setup add `code` to your PATH. The browser's editor does not run on Windows.",
    );
  const { address, password } = await startCodeServer({
    profile,
    extensions: [await packageExtension()],
    settings,
    env,
  });
  console.log(`\nOpen      ${address}/?folder=${encodeURIComponent(folder)}\nPassword  ${password}\n`);
  console.log('Click the Superproject icon in the Activity Bar. Press Ctrl+C to end.');
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
});
