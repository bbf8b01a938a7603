// Reading versions out of the names of tags. Pure.
import compare from 'semver/functions/compare';
import valid from 'semver/functions/valid';

export interface Version {
  /** What stands before the number, without a `v`. */
  readonly prefix: string;
  readonly semver: string;
  readonly isPreRelease: boolean;
}

const dotted = /^(.*?)v?(\d+(?:[._]\d+)+)(.*)$/is;
const single = /^()v(\d+)((?:[-.+].*)?)$/is;
/** A build, a word for a finished release, or a patch such as `w` in `1.1.1w` and `p1` in `9.6p1`. */
const finished = /^(\+.*|[-._]?(final|release|stable|ga|lts|p\d+|post\d+)|[a-z]|)$/i;

/** Takes `v1.2`, `boost-1.85.0.beta1` and `curl-8_5_0` alike. */
export function versionOfTag(name: string): Version | undefined {
  const [, prefix = '', digits, suffix = ''] = dotted.exec(name) ?? single.exec(name) ?? [];
  if (digits === undefined) return undefined;
  const [major = 0, minor = 0, patch = 0] = digits.split(/[._]/).map(Number);
  const words = finished.test(suffix) ? [] : (suffix.toLowerCase().match(/[a-z]+|[1-9]\d*|0/g) ?? ['pre']);
  const semver = valid(`${major}.${minor}.${patch}${words.length > 0 ? `-${words.join('.')}` : ''}`);
  return semver ? { prefix, semver, isPreRelease: words.length > 0 } : undefined;
}

/** The oldest first, and before them the names without a version. */
export function byVersion(one: string, other: string): number {
  const [a, b] = [versionOfTag(one), versionOfTag(other)];
  return (
    (a && b ? compare(a.semver, b.semver) : Number(Boolean(a)) - Number(Boolean(b))) ||
    collator.compare(one, other)
  );
}

const collator = new Intl.Collator('en', { numeric: true });

const byDate = ' by date';

/** Tags of one series are numbered alike: `openssl-3.0.0` follows `OpenSSL_1_1_1`, but `v2019.01` not `v2.0`. */
function seriesOf(name: string): string | undefined {
  const version = versionOfTag(name);
  if (!version || /nightly|snapshot|weekly|daily|\bdocs?\b/i.test(version.prefix)) return undefined;
  return `${version.prefix.toLowerCase().replace(/[^a-z0-9]/g, '')}${parseInt(version.semver) > 1900 ? byDate : ''}`;
}

/** The tags of the project's own releases, the oldest first: the longest series, and plain versions. */
export function listReleases(names: readonly string[]): string[] {
  const lengths = new Map<string | undefined, number>();
  for (const series of names.flatMap((name) => seriesOf(name) ?? []))
    lengths.set(series, (lengths.get(series) ?? 0) + 1);
  const weightOf = (series?: string): number =>
    (lengths.get(series) ?? -1) - (series?.endsWith(byDate) ? 0.5 : 0);
  const most = Math.max(0, ...[...lengths.keys()].map(weightOf));
  return names.filter((name) => seriesOf(name) === '' || weightOf(seriesOf(name)) === most).sort(byVersion);
}

export const isFinished = (name: string): boolean => versionOfTag(name)?.isPreRelease === false;
