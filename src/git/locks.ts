import { join, resolve } from 'node:path';
import { readReasons } from '../base/git-reasons';
import { exists } from '../disk/files';

interface Place {
  readonly cwd: string;
  readonly gitDir: string;
  readonly commonDir: string;
}

/** Git names the lock file of a ref or the index that stops it. These failures leave the name out. */
function listSuspects({ cwd, gitDir, commonDir }: Place, command: string, output: string): string[] {
  const reasons = readReasons(1, output);
  const config = reasons.get('config-unwritable');
  if (config) return [resolve(cwd, `${config}.lock`)];
  if (reasons.has('reftable-unwritable'))
    return [gitDir, commonDir].map((folder) => join(folder, 'reftable', 'tables.list.lock'));
  const isIndex = reasons.has('index-unwritable') || (command === 'stash' && output === '');
  return isIndex ? [join(gitDir, 'index.lock')] : [];
}

/** Adds git's usual line about a lock file to the output of a failure that such a file explains. */
export async function withLockNamed(place: Place, command: string, output: string): Promise<string> {
  for (const lock of listSuspects(place, command, output))
    if (await exists(lock)) return `${output}\nUnable to create '${lock}': File exists.`;
  return output;
}
