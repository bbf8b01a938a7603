// A real OpenSSH server on loopback, which counts connections and failed logins in its log.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import type { Sandbox } from '../../scripts/sandbox';
import { sshd } from './needs';
import { eventually } from './wait';

async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export function makeKey(file: string, passphrase = '') {
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-a', '1', '-N', passphrase, '-f', file]);
  return file;
}

export async function serveSsh(
  sandbox: Sandbox,
  { passphrase = '', password = '', knowsHost = true, settings = [] } = {},
) {
  const at = (name: string) => sandbox.path('ssh', name);
  mkdirSync(at(''));
  const [port, { username }] = [await freePort(), userInfo()];
  const [hostKey, key] = [makeKey(at('host')), makeKey(at('key'), passphrase)];
  const authorise = (file: string, options = '') =>
    appendFileSync(at('authorized'), `${options}${readFileSync(`${file}.pub`)}`);
  authorise(key);
  // A home of its own keeps the user's shell start-up files out.
  const server = [
    ...[
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey ${hostKey}`,
      `AuthorizedKeysFile ${at('authorized')}`,
      'PidFile none',
      'LogLevel VERBOSE',
    ],
    ...[
      'StrictModes no',
      'UsePAM no',
      'PermitRootLogin yes',
      'PasswordAuthentication yes',
      'KbdInteractiveAuthentication no',
      'AcceptEnv GIT_PROTOCOL',
    ],
    `SetEnv HOME=${at('')} GIT_CONFIG_GLOBAL=${sandbox.env.GIT_CONFIG_GLOBAL}`,
  ];
  const client = [
    `UserKnownHostsFile ${at('known')}`,
    'GlobalKnownHostsFile /dev/null',
    'IdentityAgent none',
    'IdentitiesOnly yes',
  ];
  sandbox.at('ssh').write({
    server: [...settings, ...server, ''].join('\n'),
    client: [...client, `IdentityFile ${key}`, ''].join('\n'),
    keyless: [...client, 'IdentityFile none', ''].join('\n'),
    known: knowsHost ? `[127.0.0.1]:${port} ${readFileSync(`${hostKey}.pub`)}` : '',
    log: '',
  });
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true });
  const command = [sshd, '-D', '-f', at('server'), '-E', at('log')];
  if (password) {
    const hash = execFileSync('openssl', ['passwd', '-6', password]).toString().trim();
    writeFileSync(at('shadow'), `${username}:${hash}:19000::::::\n`);
    command.unshift(
      'unshare',
      '--mount',
      '--propagation',
      'private',
      'sh',
      '-c',
      'mount --bind "$0" /etc/shadow && exec "$@"',
      at('shadow'),
    );
  }
  const child = spawn(command[0], command.slice(1), { stdio: 'ignore' });
  const log = () => readFileSync(at('log'), 'utf8');
  const count = (pattern: RegExp) => log().match(pattern)?.length ?? 0;
  await eventually(() => assert.match(log(), /Server listening/));
  return {
    url: `ssh://${username}@127.0.0.1:${port}${sandbox.path('remotes')}`,
    command: `ssh -F ${at('client')}`,
    at,
    authorise,
    log,
    get connections() {
      return count(/^Connection from /gm);
    },
    get logins() {
      return count(/^Accepted (publickey|password) /gm);
    },
    get failedLogins() {
      return count(/^Failed (password|none|keyboard-interactive)/gm);
    },
    [Symbol.dispose]: () => void child.kill(),
  };
}
