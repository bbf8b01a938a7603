// Whether a repository's files may be read without git. They may not if git might refuse to open it.
import { join } from 'node:path';
import { lstatIfPresent, readIfPresent, stampOf } from '../disk/files';
import { memo } from '../process/memo';
import type { Repository } from './repository';

/** Every git that we support knows these. */
const usual = /^\s*(repositoryformatversion = [01]|(objectformat|partialclone|worktreeconfig) = \w+)\s*$/gim;
const otherFormat = /repositoryformatversion|\[extensions[^\]]*\]\s*[^\s[]/i;

export async function mayReadFilesOf({ git, commonDir }: Repository): Promise<boolean> {
  const config = join(commonDir, 'config');
  const [folder, stamp] = await Promise.all([lstatIfPresent(commonDir), stampOf(config).catch(() => '')]);
  // Only git knows whether `safe.directory` trusts another user. Windows does not tell us the owner.
  if (process.geteuid && folder?.uid !== process.geteuid()) return false;
  return memo(git, `${config}:format`, stamp, async () => {
    const text = (await readIfPresent(config).catch(() => undefined))?.toString();
    return text !== undefined && !otherFormat.test(text.replace(usual, ''));
  });
}
