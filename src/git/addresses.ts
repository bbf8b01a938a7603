// Which server a URL leads to.
import type { Config } from './config-values';
import { isLocalPath } from './remotes';

export interface Address {
  readonly protocol: string;
  readonly user?: string;
  readonly host: string;
  readonly port?: string;
  readonly path: string;
}

/** Yields nothing for a repository on this machine, or behind a helper that names no host. */
export function parseAddress(url: string): Address | undefined {
  const full = /^(?:\w+::)?([a-z][a-z0-9+.-]*):\/\/(?:([^/]*)@)?(\[[^\]]+\]|[^/:]+)(?::(\d*))?(\/.*)?$/i.exec(
    url,
  );
  if (full) {
    const [, scheme = '', user, host = '', port, path = ''] = full;
    const protocol = scheme.includes('ssh') ? 'ssh' : scheme.toLowerCase();
    return protocol === 'file'
      ? undefined
      : { protocol, user, host: host.replace(/^\[|\]$/g, ''), port: port === '' ? undefined : port, path };
  }
  const [, user, host, path = ''] = /^(?:([^/]*)@)?(\[[^\]]+\]|[^/:]+):(?!:|\/\/)(.*)$/.exec(url) ?? [];
  return host === undefined || isLocalPath(url)
    ? undefined
    : { protocol: 'ssh', user, host: host.replace(/^\[|\]$/g, ''), path };
}

export const nameOfHost = ({ host, port }: Address): string =>
  port === undefined ? host : `${host}:${port}`;

/** A name that is no remote is a URL. */
export const urlOfRemote = (config: Config, remote: string): string =>
  config.getAll(`remote.${remote}.url`)[0] ?? remote;

/** All that a push to this remote reaches, after the user's rewriting rules. */
export function pushUrlsOf(config: Config, remote: string): string[] {
  const [own, urls] = [config.getAll(`remote.${remote}.pushurl`), config.getAll(`remote.${remote}.url`)];
  if (own.length > 0) return own.map((url) => rewriteUrl(config, url));
  return (urls.length > 0 ? urls : [remote]).map((url) => rewriteUrl(config, url, true));
}

/** Applies the `insteadOf` rule with the longest prefix. */
export function rewriteUrl(config: Config, url: string, isPush = false): string {
  const best = (suffix: string): string | undefined => {
    const [rule] = config.entries
      .filter(({ key, value }) => key.startsWith('url.') && key.endsWith(suffix) && url.startsWith(value))
      .sort((a, b) => b.value.length - a.value.length);
    return rule && rule.key.slice('url.'.length, -suffix.length) + url.slice(rule.value.length);
  };
  return (isPush ? best('.pushinsteadof') : undefined) ?? best('.insteadof') ?? url;
}

/** Whether two URLs are one repository, be it over https or ssh, with a user or `.git` or without. */
export function isSameUrl(one: string, other: string): boolean {
  const [a, b] = [parseAddress(one), parseAddress(other)];
  const bare = (path: string): string => path.replace(/^file:\/\//, '').replace(/^\/+|\/*(\.git)?\/*$/g, '');
  if (!a || !b) return !a && !b && bare(one) === bare(other);
  return (
    a.host.toLowerCase() === b.host.toLowerCase() &&
    bare(a.path) === bare(b.path) &&
    (a.protocol !== b.protocol || a.port === b.port)
  );
}

/** The same, before or after the user's `insteadOf` rules. */
export const leadsTo = (config: Config, one: string, other: string): boolean =>
  isSameUrl(one, other) || isSameUrl(rewriteUrl(config, one), rewriteUrl(config, other));

/** Without the user name and password, which may be a token. An ssh user is part of the address. */
export const withoutCredentials = (url: string): string =>
  url.replace(/^(https?:\/\/)[^/]*@/i, '$1').replace(/^(\w[\w+]*:\/\/[^/:@]*):[^/]*@/, '$1@');
