// Carries the questions of git, git-lfs and ssh to this process. One small program is their last credential
// helper and ssh's askpass, and talks to a socket in a folder that only the user can open.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { installProgram, OwnFolder } from '../disk/scratch';
import type { Environment } from '../process/environment';
import { type Git, perWindow } from '../process/git';

export interface RelayedQuestion {
  /** `get`, `store` or `erase` for a credential helper; else ssh's question. */
  readonly words: string;
  /** What git tells a credential helper. */
  readonly input?: string;
  /** The process that asks. */
  readonly asker: number;
}

/**
 * Resolves to what the program prints. Without an answer it kills the ssh that asked, since ssh takes a failing
 * askpass for an empty password.
 */
export type Listener = (request: RelayedQuestion) => Promise<string | undefined>;

// The shell names the asker, and ends it. On Windows, Node's parent is a new shell each time, and it has no signals.
const launcher = `#!/bin/sh
[ "$1$SUPERPROJECT_SIGNED_IN" = store1 ] || [ "$SSH_ASKPASS_PROMPT" = none ] && exit 0
ELECTRON_RUN_AS_NODE=1 SUPERPROJECT_ASKER=$PPID "$SUPERPROJECT_NODE" "$0.cjs" "$@" || kill $PPID
`;

const client = `const words = process.argv[2];
const input = /^(get|store|erase)$/.test(words) ? require('fs').readFileSync(0, 'utf8') : undefined;
const socket = require('net').connect(process.env.SUPERPROJECT_SOCKET);
let reply = '';
socket.write(JSON.stringify({ call: process.env.SUPERPROJECT_CALL, words, input, asker: Number(process.env.SUPERPROJECT_ASKER) }) + '\\n');
socket.setEncoding('utf8').on('data', (chunk) => (reply += chunk)).on('error', () => {});
socket.on('close', () => {
  if (reply) process.stdout.write(JSON.parse(reply));
  else if (input === undefined) process.exitCode = 1;
  else process.stdout.write('quit=1\\n');
});
`;

const running = new Set<Relay>();
process.once('exit', () => running.forEach((relay) => relay.dispose()));

class Relay {
  private readonly listeners = new Map<string, Listener>();
  private starting?: Promise<Environment>;
  private stop?: () => void;

  constructor(private readonly git: Git) {}

  /** Runs `work` with the environment that sends a process's questions to `listener`. */
  async listening<T>(listener: Listener, work: (env: Environment) => Promise<T>): Promise<T> {
    this.starting ??= this.start().catch((error: unknown) => {
      this.starting = undefined;
      throw error;
    });
    const [env, call] = [await this.starting, randomUUID()];
    this.listeners.set(call, listener);
    try {
      return await work({ ...env, SUPERPROJECT_CALL: call });
    } finally {
      this.listeners.delete(call);
    }
  }

  private async start(): Promise<Environment> {
    const folder = await OwnFolder.forSockets();
    const socket =
      process.platform === 'win32' ? `\\\\.\\pipe\\superproject-${randomUUID()}` : join(folder.path, 'relay');
    const server = createServer((connection) => this.serve(connection)).unref();
    this.stop = () => {
      running.delete(this);
      server.close();
      folder.removeAtOnce();
    };
    running.add(this);
    // The folder for temporary files may not allow programs.
    const program = join(this.git.setup.storage ?? folder.path, 'relay-2.sh');
    await Promise.all([
      installProgram(program, launcher),
      installProgram(`${program}.cjs`, client),
      once(server.listen(socket), 'listening'),
    ]);
    return {
      SUPERPROJECT_NODE: process.execPath,
      SUPERPROJECT_SOCKET: socket,
      SUPERPROJECT_RELAY: program,
      GIT_ASKPASS: '',
      SSH_ASKPASS: program,
      SSH_ASKPASS_REQUIRE: 'force',
    };
  }

  private serve(connection: Socket): void {
    let text = '';
    const answer = async (): Promise<void> => {
      const { call, ...request } = JSON.parse(text) as RelayedQuestion & { call: string };
      const output = await this.listeners.get(call)?.(request);
      connection.end(output === undefined ? '' : JSON.stringify(output));
    };
    connection.setEncoding('utf8').on('error', () => undefined);
    connection.on('data', (chunk: string) => {
      if ((text += chunk).endsWith('\n')) answer().catch(() => connection.destroy());
    });
  }

  dispose(): void {
    this.stop?.();
  }
}

export const relayOf = perWindow((git) => new Relay(git));

export const relayHelper = '!"$SUPERPROJECT_RELAY"';
