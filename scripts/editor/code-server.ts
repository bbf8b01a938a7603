import { execFileSync, spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installCodeServer, type Release } from './install';

export interface CodeServerOptions {
  /** A scratch folder for the editor's settings and extensions. */
  readonly profile: string;
  readonly extensions: readonly string[];
  readonly settings: Record<string, unknown>;
  readonly env: NodeJS.ProcessEnv;
  readonly release?: Release;
}

export interface CodeServer {
  readonly address: string;
  readonly password: string;
  stop(): Promise<void>;
}

export function writeProfile(profile: string, settings: Record<string, unknown>): string[] {
  mkdirSync(join(profile, 'data/User'), { recursive: true });
  writeFileSync(
    join(profile, 'data/User/settings.json'),
    JSON.stringify({ 'telemetry.telemetryLevel': 'off', ...settings }, undefined, 2),
  );
  return ['--user-data-dir', join(profile, 'data'), '--extensions-dir', join(profile, 'extensions')];
}

/** Serves VS Code on loopback, behind a random password. */
export async function startCodeServer(options: CodeServerOptions): Promise<CodeServer> {
  const { node, entry } = installCodeServer(options.release ?? 'current');
  const password = randomBytes(12).toString('hex');
  const env = {
    ...options.env,
    // Given a plain password, code-server runs Argon2 for every request, which is most of its work.
    HASHED_PASSWORD: createHash('sha256').update(password).digest('hex'),
    EXTENSIONS_GALLERY: '{}',
    VSCODE_IPC_HOOK_CLI: undefined,
  };
  const common = [
    entry,
    ...['--config', join(options.profile, 'config.yaml')],
    ...writeProfile(options.profile, options.settings),
  ];
  const installs = options.extensions.flatMap((vsix) => ['--install-extension', vsix]);
  execFileSync(node, [...common, ...installs], { env, stdio: 'pipe' });

  const flags = ['--bind-addr', '127.0.0.1:0', '--disable-telemetry', '--disable-update-check'];
  // Its own process group, so that stopping it also ends its extension hosts.
  const server = spawn(node, [...common, ...flags], { env, detached: true });
  const exited = once(server, 'exit');
  const kill = (): void => {
    if (server.pid && server.exitCode === null && !server.signalCode) process.kill(-server.pid, 'SIGKILL');
  };
  process.once('exit', kill);

  let output = '';
  const address = await new Promise<string>((resolve, reject) => {
    server.stderr.on('data', (chunk: Buffer) => (output += chunk.toString()));
    server.stdout.on('data', (chunk: Buffer) => {
      output += chunk.toString();
      const listening = /listening on (http:\/\/127\.0\.0\.1:\d+)\//.exec(output)?.[1];
      if (listening) resolve(listening);
    });
    void exited.then(() => reject(new Error(`code-server stopped:\n${output}`)));
  });
  return {
    address,
    password,
    async stop() {
      kill();
      await exited;
    },
  };
}
