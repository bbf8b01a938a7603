// Reading versions out of the names of tags. Pure.
import compare from 'semver/functions/compare';
import valid from 'semver/functions/valid';

export interface Version {
  /** What stands before the number, without a `v`. */
  readonly prefix: string;
  readonly semver: string;
  readonly isPreRelease: boolean;
  /** Words after the number that make it a release of another kind, such as `windows` in `v2.47.0.windows.1`. */
  readonly flavour: string;
}

/** Each has the prefix, the numbers and the suffix. The first that fits counts. */
const forms = [
  /^(.*?)v?(\d+(?:[._]\d+)+)(.*)$/is,
  /^(.*?)v?(\d+(?:-\d+)+)((?:[-.+].*)?)$/is,
  /^(?:v|(r)|(?=\d{8}))(\d+)((?:[-.+].*)?)$/is,
];
/** A build, a word for a finished release, or a patch such as `w` in `1.1.1w` and `p1` in `9.6p1`. */
const finished = /^(\+.*|[a-z]?([-._]?(final|release|stable|ga|lts))|[-._]?(p\d+|post\d+)|[a-z]|)$/i;
const early = /^(alpha|beta|rc|cr|pre|preview|dev|snapshot|nightly|canary|next|test|wip|ea|a|b|m)$/;

/** Takes `v1.2`, `boost-1.85.0.beta1`, `curl-8_5_0`, `asio-1-38-2`, `r62` and `2025-07-22` alike. */
export function versionOfTag(name: string): Version | undefined {
  const [, prefix = '', digits, suffix = ''] = forms.map((form) => form.exec(name)).find(Boolean) ?? [];
  if (digits === undefined) return undefined;
  const [major = 0, minor = 0, patch = 0] = digits.split(/[._-]/).map(Number);
  const words = finished.test(suffix) ? [] : (suffix.toLowerCase().match(/[a-z]+|[1-9]\d*|0/g) ?? ['pre']);
  const flavour = words.filter((word) => /\D/.test(word) && !early.test(word)).join('.');
  const isPreRelease = words.some((word) => early.test(word)) || (words.length > 0 && flavour === '');
  const semver = valid(`${major}.${minor}.${patch}${isPreRelease ? `-${words.join('.')}` : ''}`);
  return semver ? { prefix, semver, isPreRelease, flavour } : undefined;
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

/** Tags of one series are numbered alike: `openssl-3.0.0` follows `OpenSSL_1_1_1`, but `v2019.01` not `v2.0`. */
export interface Scheme {
  readonly key: string;
  /** Its prefix, in letters and digits alone. */
  readonly stem: string;
  readonly numbering: 'version' | 'year' | 'day';
  readonly flavour: string;
}

export function schemeOf(name: string): Scheme | undefined {
  const version = versionOfTag(name);
  if (!version || /nightly|snapshot|weekly|daily|deploy|\bdocs?\b/i.test(version.prefix)) return undefined;
  const [stem, first] = [version.prefix.toLowerCase().replace(/[^a-z0-9]/g, ''), parseInt(version.semver)];
  const numbering = first > 9999 ? 'day' : first > 1900 ? 'year' : 'version';
  const key = [stem, numbering === 'version' ? '' : numbering, version.flavour].join(' ').trimEnd();
  return { key, stem, numbering, flavour: version.flavour };
}

const seriesOf = (name: string): string | undefined => schemeOf(name)?.key;

/** By their names alone, the tags of the project's own releases, the oldest first: the longest series, and plain versions. */
export function listReleases(names: readonly string[]): string[] {
  const lengths = new Map<string | undefined, number>();
  for (const series of names.flatMap((name) => seriesOf(name) ?? []))
    lengths.set(series, (lengths.get(series) ?? 0) + 1);
  // Of two with one length, that without dates or a flavour wins.
  const weightOf = (series?: string): number =>
    (lengths.get(series) ?? -1) - (series?.includes(' ') ? 0.5 : 0);
  const most = Math.max(0, ...[...lengths.keys()].map(weightOf));
  return names.filter((name) => seriesOf(name) === '' || weightOf(seriesOf(name)) === most).sort(byVersion);
}

export const isFinished = (name: string): boolean => versionOfTag(name)?.isPreRelease === false;
