import { randomUUID } from 'node:crypto';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readIfPresent, stampOf } from '../disk/files';
import { type Git, perWindow } from '../process/git';
import { memo } from '../process/memo';
import { groupKey, readShared, type Split } from '../process/shared-read';
import { Config, type ConfigEntry, parsePlainConfig } from './config-values';
import { mayReadFilesOf } from './readable';
import { recordsOf } from './records';
import { type Repository, run } from './repository';

/** Git is asked again only if one of its config files has changed or appeared. */
export async function readConfig(repository: Repository): Promise<Config> {
  const { git, gitDir, commonDir } = repository;
  const own = join(commonDir, 'config');
  const [shared, stamp] = await Promise.all([
    readSystemAndGlobal(git),
    stampOf(own).catch(() => 'unreadable'),
  ]);
  const plain = await memo(git, `${gitDir}:plain config`, `${shared.id} ${stamp}`, async () =>
    combine(shared.config, await readOwnConfig(repository)),
  );
  // An include may depend on the branch.
  const files = [
    own,
    ...['config.worktree', 'HEAD', 'reftable/tables.list'].map((name) => join(gitDir, name)),
  ];
  return (
    plain ??
    (await listIfChanged(git, `${gitDir}:config`, files, shared.id, () => listConfig(repository, []))).config
  );
}

/** The repository's own file alone, without a process. Yields nothing unless it is plain. */
export async function readOwnConfig(repository: Repository): Promise<Config | undefined> {
  const file = join(repository.commonDir, 'config');
  const bytes = (await mayReadFilesOf(repository))
    ? await readIfPresent(file).catch(() => undefined)
    : undefined;
  const entries = bytes && parsePlainConfig(bytes.toString(), `file:${file}`);
  return entries && new Config(entries);
}

/** All that holds in a repository, unless more than its own file depends on the repository. */
function combine(shared: Config, own: Config | undefined): Config | undefined {
  if (!own || shared.entries.some(({ key }) => key.startsWith('includeif.'))) return undefined;
  if (own.entries.some(({ key }) => /^(include|extensions\.worktreeconfig)/.test(key))) return undefined;
  const given = shared.entries.filter(({ scope }) => scope === 'command');
  return new Config([...shared.entries.filter(({ scope }) => scope !== 'command'), ...own.entries, ...given]);
}

interface Listing {
  readonly config: Config;
  /** New each time that git is asked. */
  readonly id: string;
  /** The system's and included files that it came from, if they are known. */
  readonly further?: readonly string[];
  readonly furtherStamp: string;
}

const stampAll = async (files: readonly string[]): Promise<string> =>
  (await Promise.all(files.map((file) => stampOf(file).catch(() => 'unreadable')))).join(' ');

/** Lists again when one of the `usual` files has changed, or a further one that the last listing named. */
async function listIfChanged(
  git: Git,
  key: string,
  usual: readonly string[],
  basis: string,
  list: () => Promise<Config>,
): Promise<Listing> {
  const read = async (): Promise<Listing> => {
    const config = await list();
    const further = listFurtherFiles(config, git.env.HOME ?? homedir());
    return { config, id: randomUUID(), further, furtherStamp: await stampAll(further ?? []) };
  };
  return memo(git, key, `${basis} ${await stampAll(usual)}`, read, {
    isCurrent: async ({ further, furtherStamp }) =>
      further !== undefined && furtherStamp === (await stampAll(further)),
  });
}

/** The system's files, and those that are included. Nothing if only git can tell where one of them is. */
function listFurtherFiles({ entries }: Config, home: string): string[] | undefined {
  const fileOf = ({ origin }: ConfigEntry): string => origin.replace(/^file:/, '');
  const included = entries
    .filter(({ key }) => /^include(if\..*)?\.path$/.test(key))
    .map((entry) =>
      entry.value.startsWith('~/')
        ? join(home, entry.value.slice(2))
        : /^[~%]/.test(entry.value)
          ? ''
          : isAbsolute(entry.value)
            ? entry.value
            : join(dirname(fileOf(entry)), entry.value),
    );
  const files = [
    ...entries.filter(({ scope }) => scope === 'system' || scope === 'unknown').map(fileOf),
    ...included,
  ];
  return files.every((file) => isAbsolute(file)) ? [...new Set(files)] : undefined;
}

const sharing = perWindow((): { next?: Promise<Listing> } => ({}));

/** The system and global config. All who ask in one turn of the event loop share one check of its files. */
function readSystemAndGlobal(git: Git): Promise<Listing> {
  const { HOME, HOMEDRIVE, HOMEPATH = '', XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL } = git.env;
  const { GIT_CONFIG_SYSTEM = '/etc/gitconfig' } = git.env;
  // Without HOME, Git for Windows prefers the home drive to the folder that Node calls home.
  const homes = HOME === undefined ? [...(HOMEDRIVE ? [HOMEDRIVE + HOMEPATH] : []), homedir()] : [HOME];
  const globals = homes.flatMap((home) => [
    GIT_CONFIG_GLOBAL ?? join(home, '.gitconfig'),
    XDG_CONFIG_HOME ? join(XDG_CONFIG_HOME, 'git/config') : join(home, '.config/git/config'),
  ]);
  const list = async (): Promise<Config> =>
    parseListing(
      (await git.run(tmpdir(), listing, { env: { GIT_DIR: join(tmpdir(), 'no-repository') } })).stdout,
    );
  return (sharing(git).next ??= nextTurn().then(() => {
    sharing(git).next = undefined;
    return listIfChanged(git, 'shared config', [...globals, GIT_CONFIG_SYSTEM], '', list);
  }));
}

/** Above this size, starting git is faster. */
const plainLimit = 1024 * 1024;

/** Reads text in git's config format. Includes are not followed. */
export async function parseConfig(repository: Repository, text: Buffer): Promise<Config> {
  const plain = text.length < plainLimit ? parsePlainConfig(text.toString(), 'standard input:') : undefined;
  return plain ? new Config(plain) : listConfig(repository, ['--no-includes', '--file', '-'], text);
}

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
export const readGlobalConfig = async (git: Git): Promise<Config> => (await readSystemAndGlobal(git)).config;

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

/** False only if the repository's own config cannot have a key of this name. Spares a process. */
export async function mayConfigure({ commonDir }: Repository, variable: string): Promise<boolean> {
  const text = (await readIfPresent(join(commonDir, 'config')))?.toString().toLowerCase() ?? '';
  return [variable.toLowerCase(), 'include', 'worktreeconfig'].some((word) => text.includes(word));
}
