import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { readIfPresent, stampOf } from '../disk/files';
import { FolderLocks } from '../disk/locks';
import { type Git, perWindow } from '../process/git';
import { memo } from '../process/memo';
import { groupKey, readShared, type Split } from '../process/shared-read';
import { Config, type ConfigEntry } from './config-values';
import { recordsOf } from './records';
import { type Repository, run } from './repository';

/** Git is asked again only if one of its config files has changed or appeared. */
export async function readConfig(repository: Repository): Promise<Config> {
  const { git, gitDir, commonDir } = repository;
  const {
    HOME = homedir(),
    XDG_CONFIG_HOME = join(HOME, '.config'),
    GIT_CONFIG_GLOBAL = join(HOME, '.gitconfig'),
    GIT_CONFIG_SYSTEM = '/etc/gitconfig',
  } = git.env;
  const usual = [
    join(commonDir, 'config'),
    join(gitDir, 'config.worktree'),
    GIT_CONFIG_GLOBAL,
    join(XDG_CONFIG_HOME, 'git/config'),
    GIT_CONFIG_SYSTEM,
  ];
  const stampAll = async (files: readonly string[]): Promise<string> =>
    (await Promise.all(files.map((file) => stampOf(file).catch(() => 'unreadable')))).join(' ');

  const { config, others, stamp } = await memo(git, `${gitDir}:config`, await stampAll(usual), async () => {
    const listed = await listConfig(repository, []);
    const origins = listed.entries
      .filter(({ scope }) => scope === 'system' || scope === 'unknown')
      .map(({ origin }) => origin.replace(/^file:/, ''));
    const files = [...new Set(origins)];
    return { config: listed, others: files, stamp: await stampAll(files) };
  });
  // What an include brings in depends on more than files.
  const isCurrent =
    !config.entries.some(({ key }) => key.startsWith('include')) && stamp === (await stampAll(others));
  return isCurrent ? config : listConfig(repository, []);
}

/** Has git read text in its config format. Includes are not followed. */
export const parseConfig = (repository: Repository, text: Buffer): Promise<Config> =>
  listConfig(repository, ['--no-includes', '--file', '-'], text);

async function listConfig(
  repository: Repository,
  source: readonly string[],
  input?: Buffer,
): Promise<Config> {
  const args = [...listing, ...source];
  const shared =
    source.length === 0
      ? await readShared(repository, ['-c', `${endMark}=`, ...args], splitAtEndMarks)
      : undefined;
  return parseListing(shared ?? (await run(repository, args, { input })).stdout);
}

/** What holds outside any repository, and so for a clone. */
export async function readGlobalConfig(git: Git): Promise<Config> {
  return parseListing(
    (await git.run(tmpdir(), listing, { env: { GIT_DIR: join(tmpdir(), 'no-repository') } })).stdout,
  );
}

const listing = ['config', '--list', '--show-scope', '--show-origin', '-z'];
/** A setting on the command line is listed last. */
const endMark = 'superproject.end';

const splitAtEndMarks: Split = (output) =>
  output
    .toString('latin1')
    .split(new RegExp(`(?<=\\0${endMark}\\n\\0)`))
    .map((part) => Buffer.from(part, 'latin1'));

// scope NUL origin NUL key LF value NUL; a key without LF and value means true.
function parseListing(output: Buffer): Config {
  const records = recordsOf(output);
  const entries: ConfigEntry[] = [];
  for (let at = 0; at < records.length; at += 3) {
    const [key = '', ...lines] = (records[at + 2] ?? '').split('\n');
    if (key === endMark || key === groupKey) continue;
    entries.push({
      scope: records[at] ?? '',
      origin: records[at + 1] ?? '',
      key,
      value: lines.length > 0 ? lines.join('\n') : 'true',
    });
  }
  return new Config(entries);
}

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
  return recordsOf(
    (
      await run(
        repository,
        ['config', ...(await ownFileFor(repository, key)), '-z', '--get-all', '--', key],
        { expect: [0, 1] },
      )
    ).stdout,
  );
}

/** False only if the repository's own config cannot have a key of this name. Spares a process. */
export async function mayConfigure({ commonDir }: Repository, variable: string): Promise<boolean> {
  const text = (await readIfPresent(join(commonDir, 'config')))?.toString().toLowerCase() ?? '';
  return [variable.toLowerCase(), 'include', 'worktreeconfig'].some((word) => text.includes(word));
}
