import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { simpleGit } from 'simple-git';
import { redact } from '../base/errors';
import type { Environment } from './environment';
import { endProcessTree } from './process-tree';

export interface Launch {
  readonly binary: string;
  readonly cwd: string;
  readonly args: readonly string[];
  readonly env: Environment;
  readonly input?: Buffer | string;
}

export interface ProcessResult {
  readonly stdout: Buffer;
  readonly stderr: string;
  /** Absent if it was killed. */
  readonly exitCode: number | undefined;
}

export interface Watch {
  readonly signal?: AbortSignal;
  readonly onOutput?: (text: string) => void;
}

/** One simple-git instance for one call, set up to pass bytes, environment and exit code on untouched. */
export function spawnGit(launch: Launch, { signal, onOutput }: Watch): Promise<ProcessResult> {
  const { binary, cwd, args, input = '' } = launch;
  const env = Object.fromEntries(Object.entries(launch.env).filter(([, value]) => value !== undefined));
  const children = watchChildren(signal !== undefined);
  let pid: number | undefined;
  const end = (): void => void (pid && endProcessTree(pid));
  signal?.addEventListener('abort', end);

  return new Promise<ProcessResult>((resolve, reject) => {
    simpleGit({
      baseDir: cwd,
      binary,
      // Always a Buffer: an empty string, or nothing, would leave stdin open.
      input: () => (typeof input === 'string' ? Buffer.from(input) : input),
      allowEnvironment: Object.keys(env).filter((name) =>
        /^(git_|ssh_askpass|editor|visual|pager|prefix)/i.test(name),
      ),
      allowConfig: ['*'],
      unsafe: {
        allowUnsafeCustomBinary: true,
        allowAbbreviatedOptions: true,
        allowUnsafeConfigEnvCount: true,
        allowUnsafeConfigRename: true,
      },
      // The default gives up on the pipes 50 ms after exit, which cuts output short on a busy machine.
      completion: { onClose: true, onExit: 2000 },
      errors(_, { stdOut, stdErr, exitCode }) {
        const killed = typeof exitCode !== 'number';
        const stderr = redact(Buffer.concat(stdErr).toString());
        resolve({ stdout: Buffer.concat(stdOut), stderr, exitCode: killed ? undefined : exitCode });
        // Spares simple-git decoding output that nobody reads.
        stdOut.length = 0;
        return undefined;
      },
    })
      .env(env)
      .outputHandler((_, stdout, stderr) => {
        // Only the end matters, where the newest counter is.
        for (const stream of onOutput ? [stdout, stderr] : [])
          stream.on(
            'data',
            (chunk: Buffer) =>
              chunk.length > 0 && onOutput?.(chunk.subarray(stream === stderr ? -8000 : -400).toString()),
          );
        pid = children.stop().find((child) => child.stdout === stdout)?.pid;
        if (signal?.aborted) end();
        // simple-git waits 50 ms after a process that printed nothing. An empty chunk counts as output.
        queueMicrotask(() => stdout.emit('data', Buffer.alloc(0)));
      })
      .raw([...args])
      .catch(reject);
  }).finally(() => {
    children.stop();
    signal?.removeEventListener('abort', end);
  });
}

/** simple-git keeps its child process to itself, but Node announces every new one. */
function watchChildren(wanted: boolean): { stop(): ChildProcess[] } {
  const children: ChildProcess[] = [];
  const note = (message: unknown): void => void children.push((message as { process: ChildProcess }).process);
  if (wanted) subscribe('child_process', note);
  return {
    stop() {
      unsubscribe('child_process', note);
      return children;
    },
  };
}
