import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** A process that has ended but that nobody has collected yet counts as gone. */
export function isAlive(pid: number) {
  if (process.platform === 'linux')
    return existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  return spawnSync('ps', ['-p', String(pid)]).status === 0;
}

export const listLocks = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.lock'));

/** The ids of the processes that work in a folder. */
export function listProcessesIn(folder: string) {
  if (process.platform !== 'linux')
    return (
      spawnSync('lsof', ['-t', '-a', '-d', 'cwd', '+D', folder], { encoding: 'utf8' }).stdout.match(/\d+/g) ??
      []
    );
  return readdirSync('/proc').filter((pid) => {
    try {
      return `${readlinkSync(`/proc/${pid}/cwd`)}/`.startsWith(`${folder}/`);
    } catch {
      return false;
    }
  });
}
