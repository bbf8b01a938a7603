// Single keys of a repository's own config file.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { readIfPresent } from '../disk/files';
import { FolderLocks } from '../disk/locks';
import type { OwnFolder } from '../disk/scratch';
import { perWindow } from '../process/git';
import { readOwnConfig } from './config';
import { recordsOf } from './records';
import { type Repository, run } from './repository';

const keyNotSet = 5;
/** Git fails at once, without waiting, when a config file is being written. */
const configLocks = perWindow(() => new FolderLocks());

/** A repository's own config. A sparse checkout moves `core.worktree` from there to `config.worktree`. */
async function ownFileFor({ gitDir, commonDir }: Repository, key: string): Promise<string[]> {
  if (key !== 'core.worktree') return ['--local'];
  const file = join(gitDir, 'config.worktree');
  const [shared = '', own] = await mapLimited([join(commonDir, 'config'), file], async (one) =>
    (await readIfPresent(one))?.toString(),
  );
  const setting = /^\s*worktree\s*=/im;
  const isApart = own !== undefined && /worktreeConfig\s*=\s*true/i.test(shared);
  return isApart && (setting.test(own) || !setting.test(shared)) ? ['--file', file] : ['--local'];
}

/** Leaves `key` with exactly these values, in the repository's own config or in `file`. */
export async function writeConfig(
  repository: Repository,
  key: string,
  values: readonly string[],
  file?: string,
): Promise<void> {
  const config = ['config', ...(file === undefined ? await ownFileFor(repository, key) : ['--file', file])];
  const [first, ...others] = values;
  return configLocks(repository.git).holding(file ?? join(repository.commonDir, 'config'), async () => {
    if (first === undefined)
      await run(repository, [...config, '--unset-all', '--', key], { expect: [0, keyNotSet] });
    else await run(repository, [...config, '--replace-all', '--', key, first]);
    for (const value of others) await run(repository, [...config, '--add', '--', key, value]);
  });
}

/** The values of one key in the repository's own config. */
export async function readConfigValues(repository: Repository, key: string): Promise<string[]> {
  const source = await ownFileFor(repository, key);
  const plain = source.includes('--local') ? await readOwnConfig(repository) : undefined;
  if (plain) return [...plain.getAll(key)];
  const args = ['config', ...source, '-z', '--get-all', '--', key];
  return recordsOf((await run(repository, args, { expect: [0, 1] })).stdout);
}

/** For a config file in a folder of ours. */
export const writeScratchConfig = (
  repository: Repository,
  folder: OwnFolder,
  name: string,
  key: string,
  values: readonly string[],
): Promise<void> => writeConfig(repository, key, values, join(folder.path, name));
