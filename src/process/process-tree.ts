import { execFile } from 'node:child_process';
import { readdir, readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { mapLimited } from '../base/concurrency';

const exec = promisify(execFile);

/** Ends a git process with its children (ssh, remote helpers, hooks), letting each remove its locks. */
export async function endProcessTree(root: number): Promise<void> {
  if (process.platform === 'win32') {
    await exec('taskkill', ['/T', '/F', '/PID', String(root)]).catch(() => undefined);
    return;
  }
  const processes = await listProcesses().catch(() => []);
  const tree = new Set([root]);
  for (const member of tree) {
    for (const [pid, parent] of processes) if (parent === member && pid) tree.add(pid);
  }
  for (const pid of tree) {
    try {
      process.kill(pid, 'SIGTERM');
    } catch {
      // It has ended by itself.
    }
  }
}

/** Pairs of process id and parent id. Linux is read from /proc, since containers often lack ps. */
async function listProcesses(): Promise<number[][]> {
  if (process.platform !== 'linux') {
    const { stdout } = await exec('ps', ['-A', '-o', 'pid=', '-o', 'ppid=']);
    return stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  }
  const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
  return mapLimited(pids, async (pid) => {
    // pid (name) state parent …
    const stat = await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => '');
    return [Number(pid), Number(stat.slice(stat.lastIndexOf(')')).split(' ')[2])];
  });
}
