import { join, sep } from 'node:path';
import { lstatIfPresent, readIfPresent } from '../disk/files';
import { type Config, parseBoolean } from './config-values';
import { type Repository, runText } from './repository';

export const listRemotes = (config: Config): string[] =>
  config.subsections('remote').filter((name) => config.get(`remote.${name}.url`) !== undefined);

/** A branch may still name a remote that was removed, and a global `remote.pushDefault` one that was never added. */
export const isRemoteOrUrl = (config: Config, name: string): boolean =>
  /[/\\:.]/.test(name) || listRemotes(config).includes(name);

/** The one that git takes: the branch's own, else the one that a clone makes, else the first. See family/roles.ts for ours. */
export function defaultRemote(config: Config, branch: string | undefined): string | undefined {
  const remotes = listRemotes(config);
  const own = branch === undefined ? undefined : config.get(`branch.${branch}.remote`);
  if (own && own !== '.') return own;
  return (
    [config.get('clone.defaultRemoteName'), 'origin'].find((name) => name && remotes.includes(name)) ??
    remotes[0]
  );
}

/** What a fetch that names no remote asks besides `remote`. */
export function otherRemotesToFetch(config: Config, remote: string | undefined): string[] {
  const isSkipped = (name: string): boolean =>
    parseBoolean(config.lastOf(`remote.${name}.skipFetchAll`, `remote.${name}.skipDefaultUpdate`)) === true;
  return config.boolean('fetch.all')
    ? listRemotes(config).filter((name) => name !== remote && !isSkipped(name))
    : [];
}

/** Sends `ref` through a refspec's one side to its other, or yields nothing if it does not match. */
export function translate(ref: string, from: string, to: string): string | undefined {
  const [prefix = '', suffix] = from.split('*');
  if (suffix === undefined) return ref === from ? to : undefined;
  if (!ref.startsWith(prefix) || !ref.slice(prefix.length).endsWith(suffix)) return undefined;
  return to.replace('*', () => ref.slice(prefix.length, ref.length - suffix.length));
}

const refspecsOf = (config: Config, remote: string): string[][] =>
  config.getAll(`remote.${remote}.fetch`).map((refspec) => refspec.replace(/^\+/, '').split(':'));

/** The local ref that follows a branch of a remote. */
export function trackingRef(config: Config, remote: string, branch: string): string | undefined {
  return refspecsOf(config, remote)
    .map(([source = '', target]) => target && translate(`refs/heads/${branch}`, source, target))
    .find(Boolean);
}

/** The local ref of a branch's upstream, or an empty string. Nothing where only git can tell. */
export function upstreamOf(config: Config, ref: string): string | undefined {
  const section = `branch.${ref.replace(/^refs\/heads\//, '')}`;
  const [remote, [merge]] = [config.get(`${section}.remote`), config.getAll(`${section}.merge`)];
  if (remote === undefined || merge === undefined) return '';
  if (remote === '.') return merge.startsWith('refs/') ? merge : undefined;
  return (
    refspecsOf(config, remote)
      .map(([source = '', target]) => target && translate(merge, source, target))
      .find(Boolean) ?? ''
  );
}

/** Selects the refs that follow a remote's branches, for `rev-list`. */
export const trackingGlobs = (config: Config, remote: string): string[] =>
  refspecsOf(config, remote).flatMap(([, target]) =>
    // A glob without a wildcard would be taken for a folder.
    target?.startsWith('refs/remotes/')
      ? `--glob=${target.includes('*') ? target : target.replace(/.$/u, '[$&]')}`
      : [],
  );

export interface Upstream {
  readonly remote: string;
  /** The full name on that remote. */
  readonly merge: string;
}

/** The remote branches that a local ref follows. More than one is ambiguous. */
export function sourcesOf(config: Config, ref: string): Upstream[] {
  return listRemotes(config).flatMap((remote) => {
    const merge = refspecsOf(config, remote)
      .map(([source = '', target]) => target && translate(ref, target, source))
      .find(Boolean);
    return merge ? [{ remote, merge }] : [];
  });
}

/** The branch that the remote's HEAD named when it was last asked. */
export async function readRemoteDefaultBranch(
  repository: Repository,
  remote: string,
): Promise<string | undefined> {
  const target = await runText(repository, ['symbolic-ref', '--quiet', `refs/remotes/${remote}/HEAD`], {
    expect: [0, 1, 128],
  });
  return target ? target.slice(`refs/remotes/${remote}/`.length) : undefined;
}

/** The remote from which a partial clone gets what it lacks. */
export const promisorOf = (config: Config): string | undefined =>
  listRemotes(config).find((name) => config.boolean(`remote.${name}.promisor`));

/** Lines of <id> TAB [not-for-merge] TAB <description> */
const readFetchHead = async (repository: Repository): Promise<string> =>
  (await readIfPresent(join(repository.gitDir, 'FETCH_HEAD')))?.toString() ?? '';

/** What the last fetch brought, whether or not a ref took it. */
export const readFetchedIds = async (repository: Repository): Promise<string[]> =>
  (await readFetchHead(repository)).match(/^[0-9a-f]+(?=\t)/gm) ?? [];

/** Whether the last fetch found the current branch's upstream. */
export const hasFetchedUpstream = async (repository: Repository): Promise<boolean> =>
  /^[0-9a-f]+\t\t/m.test(await readFetchHead(repository));

/** Milliseconds since 1970. A failed fetch leaves FETCH_HEAD empty, and does not count. */
export async function readLastFetch(repository: Repository): Promise<number | undefined> {
  const file = await lstatIfPresent(join(repository.gitDir, 'FETCH_HEAD'));
  return file?.size ? file.mtimeMs : undefined;
}

export const isRelativeUrl = (url: string): boolean => /^\.\.?[/\\]/.test(url);

/** Resolves `./x` or `../x` as git does: `base` counts as a folder, and may be in the `host:path` form. */
export function resolveUrl(base: string, url: string): string | undefined {
  if (!isRelativeUrl(url)) return url;
  let [folder, rest, separator] = [base.replace(/\/$/, ''), url, '/'];
  for (let step; (step = /^(\.\.?)[/\\]/.exec(rest)); rest = rest.slice(step[0].length)) {
    if (step[1] === '.') continue;
    const slash = Math.max(folder.lastIndexOf('/'), sep === '\\' ? folder.lastIndexOf('\\') : -1);
    const cut = slash >= 0 ? slash : folder.lastIndexOf(':');
    if (cut < 0) return undefined;
    if (slash < 0) separator = ':';
    folder = folder.slice(0, cut);
  }
  return `${folder}${separator}${rest}`.replace(/\/$/, '');
}

/** As in git, one letter before a colon is a drive only where there are drives. */
export const isLocalPath = (url: string, separator: string = sep): boolean =>
  !(separator === '\\' ? /^[^/\\]{2,}:/ : /^[^/]+:/).test(url);
