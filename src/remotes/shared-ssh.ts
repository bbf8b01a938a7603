// One ssh connection for all of an operation's calls with one identity, by OpenSSH's ControlMaster.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { mapLimited } from '../base/concurrency';
import { readIfPresent } from '../disk/files';
import { OwnFolder } from '../disk/scratch';
import type { Address } from '../git/addresses';
import type { Config } from '../git/config-values';
import type { Environment } from '../process/environment';
import type { Git } from '../process/git';

/** A script that ends the shared connections when its input closes: at the end of the operation, or when this process dies. */
const cleanUpScript = `cat >/dev/null
for socket in "$1"/*; do [ -S "$socket" ] && "$2" -F /dev/null -S "$socket" -O exit any; done
rm -rf "$1"`;

/** A socket's path has 104 bytes on macOS, and ssh adds 17 while it makes it. */
const socketLimit = 86;

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/** `-F`, alone or after other flags, with a file that is another one in each repository. */
const relativeConfig = /\s['"]?-[46AaCfGgKkMNnqsTtVvXxYy]*F['"]?\s*['"]?[^/~$\s'"]/;

/** The command that git would run, unless it is a wrapper or a script, which may pick a key by anything. */
function plainCommand(env: Environment, config: Config): string | undefined {
  const command =
    env.GIT_SSH_COMMAND ?? config.get('core.sshCommand') ?? (env.GIT_SSH ? quote(env.GIT_SSH) : 'ssh');
  const isPlain =
    /^['"]?(\/\S*\/)?ssh['"]?(\s|$)/.test(command) &&
    !/[`;|&<>(#]|\$(?!HOME\b)/.test(command) &&
    !relativeConfig.test(command);
  const variant = env.GIT_SSH_VARIANT ?? config.get('ssh.variant') ?? 'ssh';
  return isPlain &&
    ['ssh', 'auto'].includes(variant) &&
    !/control(master|path|persist)|\s-[MS]/i.test(command)
    ? command
    : undefined;
}

interface Sharing {
  readonly command: string;
  readonly isProxied: boolean;
  /** The call that opens a proxied connection. Were the others not to wait for it, each would open its own. */
  opening?: Promise<unknown>;
}

export class SharedSsh {
  private readonly commands = new Map<string, Promise<Sharing | undefined>>();
  private folder?: Promise<string>;
  private cleanUpScript?: ChildProcess;

  constructor(
    private readonly git: Git,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Calls with the same identity may share a connection, and are refused or let in together. */
  identityOf(config: Config): string {
    return this.git.env.GIT_SSH_COMMAND ?? config.get('core.sshCommand') ?? '';
  }

  /** Starts a call with the environment that shares its connection, which is empty where nothing is shared. */
  async run<T>(
    address: Address,
    config: Config,
    isFirst: boolean,
    start: (env: Environment) => Promise<T>,
  ): Promise<T> {
    const sharing = await this.sharingFor(address, config);
    // A shared connection hides what a jump host says, so its refusal would look like a dropped line.
    if (!sharing || (sharing.isProxied && isFirst)) return start({});
    if (sharing.opening) await sharing.opening;
    const result = start({ GIT_SSH_COMMAND: sharing.command, GIT_SSH_VARIANT: 'ssh' });
    if (sharing.isProxied) sharing.opening ??= result.catch(() => undefined);
    return result;
  }

  private async sharingFor(address: Address, config: Config): Promise<Sharing | undefined> {
    const { env, setup } = this.git;
    const command =
      process.platform === 'win32' || setup.sharesSsh?.() === false ? undefined : plainCommand(env, config);
    if (command === undefined) return undefined;
    const key = JSON.stringify([command, address.user, address.host, address.port]);
    const sharing = this.commands.get(key) ?? this.prepare(command, address).catch(() => undefined);
    this.commands.set(key, sharing);
    return sharing;
  }

  private async prepare(command: string, { user, host, port }: Address): Promise<Sharing | undefined> {
    const target = [...(port ? ['-p', port] : []), '--', user ? `${user}@${host}` : host];
    // -G prints the settings without connecting, and -v the files that they came from.
    const { stdout, stderr } = await promisify(execFile)(
      'sh',
      ['-c', `${command} -v -G "$@"`, 'ssh', ...target],
      { env: this.git.env, cwd: tmpdir(), signal: this.signal },
    );
    const files = await mapLimited(
      stderr.match(/(?<=Reading configuration data ).*?(?=\r?$)/gm) ?? [],
      readIfPresent,
    );
    const hasOwnRule =
      /^controlpath /m.test(stdout) ||
      files.some((text) =>
        /^\s*(ControlMaster[\s=]+(no|false)|ControlPath[\s=]+none|Match\b.*\bexec)\b/im.test(
          text?.toString() ?? '',
        ),
      );
    // A key with a relative path is another one in each repository.
    if (
      hasOwnRule ||
      !/^controlmaster /m.test(stdout) ||
      /^(identity|certificate)file (?!none$)[^/~%$]/m.test(stdout)
    )
      return undefined;

    const folder = await (this.folder ??= this.makeFolder(/^['"]?([^\s'"]+)/.exec(command)?.[1] ?? 'ssh'));
    const prefix = join(
      folder,
      createHash('sha256').update(command).update(stdout).digest('hex').slice(0, 10),
    );
    const login = /^user (.*)$/m.exec(stdout)?.[1] ?? '';
    if (!/^[\w./-]+$/.test(prefix) || Buffer.byteLength(`${prefix}-${login}@${host}:65535`) > socketLimit)
      return undefined;
    return {
      // With the host in its name too, since a hook or git-lfs may call another with this command.
      command: `${command} -o ControlMaster=auto -o ControlPersist=60 -o ControlPath=${prefix}-%r@%n:%p`,
      isProxied: /^proxy(jump|command) (?!none$)/m.test(stdout),
    };
  }

  private async makeFolder(ssh: string): Promise<string> {
    const { path: folder } = await OwnFolder.forSockets();
    this.cleanUpScript = spawn('sh', ['-c', cleanUpScript, 'sh', folder, ssh], {
      env: this.git.env,
      cwd: '/',
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    await once(this.cleanUpScript, 'spawn');
    return folder;
  }

  async close(): Promise<void> {
    await this.folder?.catch(() => undefined);
    const { cleanUpScript: child } = this;
    if (child?.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    child.stdin?.end();
    await once(child, 'exit');
  }
}
