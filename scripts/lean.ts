// The scenarios start tens of thousands of processes, and make and delete as many files.
import { accessSync, constants, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { leanNode } from '../src/process/helper';

/** Linux's folder in memory, if it has room and lets hooks run. */
function makeMemoryFolder(): string | undefined {
  try {
    const { bavail, bsize } = statfsSync('/dev/shm');
    if (bavail * bsize < 2 ** 30) return undefined;
    const folder = mkdtempSync('/dev/shm/sp-');
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    writeFileSync(join(folder, 'hook'), '', { mode: 0o755 });
    accessSync(join(folder, 'hook'), constants.X_OK);
    return folder;
  } catch {
    return undefined;
  }
}

/** Set TMPDIR to have them run on a disk. */
export function leanEnvironment(): NodeJS.ProcessEnv {
  const TMPDIR = process.env.TMPDIR ?? makeMemoryFolder();
  // A small heap leaves less for the system to copy at each start.
  const NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --max-semi-space-size=2`;
  return { ...leanNode, TMPDIR, NODE_OPTIONS };
}
