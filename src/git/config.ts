import { homedir } from 'node:os';
import { join } from 'node:path';
import { readIfPresent, stampOf } from './files';
import { recordsOf } from './records';
import { type Repository, run } from './repository';

export interface ConfigEntry {
  readonly scope: string;
  /** Such as `file:<path>`. */
  readonly origin: string;
  readonly key: string;
  readonly value: string;
}

/** Git lowers the case of a key's first and last part, and keeps that of the subsection between. */
function canonical(key: string): string {
  const [first, last] = [key.indexOf('.'), key.lastIndexOf('.')];
  return key.slice(0, first).toLowerCase() + key.slice(first, last) + key.slice(last).toLowerCase();
}

export function parseBoolean(value: string | undefined): boolean | undefined {
  if (value === undefined) return undefined;
  if (/^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  return /^-?\d+$/.test(value) ? Number(value) !== 0 : undefined;
}

/** What `git config --list` said at one moment. */
export class Config {
  private readonly values = new Map<string, string[]>();
  private own?: Config;

  constructor(readonly entries: readonly ConfigEntry[] = []) {
    for (const { key, value } of entries) this.values.set(key, [...(this.values.get(key) ?? []), value]);
  }

  getAll(key: string): readonly string[] {
    return this.values.get(canonical(key)) ?? [];
  }

  get(key: string): string | undefined {
    return this.getAll(key).at(-1);
  }

  boolean(key: string): boolean | undefined {
    return parseBoolean(this.get(key));
  }

  /** The value of whichever key git read last, for keys that override each other. */
  lastOf(...keys: string[]): string | undefined {
    const wanted = keys.map(canonical).filter((key) => this.values.has(key));
    if (wanted.length === 0) return undefined;
    return this.entries.findLast((entry) => wanted.includes(entry.key))?.value;
  }

  /** The names in `<section>.<name>.*`, in order of appearance. */
  subsections(section: string): string[] {
    const keys = [...this.values.keys()].filter(
      (key) => key.startsWith(`${section}.`) && key.lastIndexOf('.') > section.length,
    );
    return [...new Set(keys.map((key) => key.slice(section.length + 1, key.lastIndexOf('.'))))];
  }

  /** Only what the repository's own config file says. */
  get local(): Config {
    return (this.own ??= new Config(this.entries.filter((entry) => entry.scope === 'local')));
  }

  /** The variables of one section, such as `branch.topic`. */
  section(name: string): ConfigEntry[] {
    return this.entries.filter(({ key }) => key.slice(0, key.lastIndexOf('.')) === name);
  }
}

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
  const read = { isFresh: false };
  const { config, others, stamp } = await git.memo(`${gitDir}:config`, await stampAll(usual), async () => {
    read.isFresh = true;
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
  return read.isFresh || isCurrent ? config : listConfig(repository, []);
}

/** Has git read text in its config format. Includes are not followed. */
export const parseConfig = (repository: Repository, text: Buffer): Promise<Config> =>
  listConfig(repository, ['--no-includes', '--file', '-'], text);

async function listConfig(
  repository: Repository,
  source: readonly string[],
  input?: Buffer,
): Promise<Config> {
  // scope NUL origin NUL key LF value NUL; a key without LF and value means true.
  const records = recordsOf(
    (await run(repository, ['config', ...source, '--list', '--show-scope', '--show-origin', '-z'], { input }))
      .stdout,
  );
  const entries: ConfigEntry[] = [];
  for (let at = 0; at < records.length; at += 3) {
    const [key = '', ...lines] = (records[at + 2] ?? '').split('\n');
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

/** Leaves `key` with exactly these values, in the repository's own config or in `file`. */
export function writeConfig(
  repository: Repository,
  key: string,
  values: readonly string[],
  file?: string,
): Promise<void> {
  const config = ['config', ...(file === undefined ? ['--local'] : ['--file', file])];
  const [first, ...others] = values;
  return repository.git.configWriters.holding(file ?? join(repository.commonDir, 'config'), async () => {
    if (first === undefined)
      await run(repository, [...config, '--unset-all', '--', key], { expect: [0, keyNotSet] });
    else await run(repository, [...config, '--replace-all', '--', key, first]);
    for (const value of others) await run(repository, [...config, '--add', '--', key, value]);
  });
}

/** The values of one key in the repository's own config. */
export async function readConfigValues(repository: Repository, key: string): Promise<string[]> {
  return recordsOf(
    (await run(repository, ['config', '--local', '-z', '--get-all', '--', key], { expect: [0, 1] })).stdout,
  );
}

/** False only if the repository's own config cannot have a key of this name. Spares a process. */
export async function mayConfigure({ commonDir }: Repository, variable: string): Promise<boolean> {
  const text = (await readIfPresent(join(commonDir, 'config')))?.toString().toLowerCase() ?? '';
  return [variable.toLowerCase(), 'include', 'worktreeconfig'].some((word) => text.includes(word));
}
