import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** A process that has ended but that nobody has collected yet counts as gone. */
export function isAlive(pid: number) {
  if (process.platform === 'linux')
    return existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  return spawnSync('ps', ['-p', String(pid)]).status === 0;
}

export const listLocks = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.lock'));
