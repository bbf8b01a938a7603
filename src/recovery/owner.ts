import { hostname, uptime } from 'node:os';
import { errorCode } from '../base/errors';

/** A process, as another one can recognise it later. */
export interface Owner {
  readonly host: string;
  readonly pid: number;
  readonly since: number;
}

export const thisProcess = (): Owner => ({
  host: hostname(),
  pid: process.pid,
  since: performance.timeOrigin,
});

export function isRunning({ host, pid, since }: Owner): boolean {
  const bootTime = Date.now() - uptime() * 1000;
  if (pid === process.pid) return since === performance.timeOrigin;
  if (host !== hostname() || since < bootTime - 60_000) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}
