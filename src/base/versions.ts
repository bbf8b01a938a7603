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

/** The tags of the project's own releases, the oldest first: not `docs-2024.1` among many `v1.x`. */
export function listReleases(names: readonly string[]): string[] {
  const uses = new Map<string, number>();
  for (const { prefix } of names.flatMap((name) => versionOfTag(name) ?? []))
    uses.set(prefix, (uses.get(prefix) ?? 0) + 1);
  const isAside = (prefix: string): boolean => /nightly|snapshot|weekly|daily|\bdocs?\b/i.test(prefix);
  const most = Math.max(...[...uses].flatMap(([prefix, count]) => (isAside(prefix) ? [] : count)));
  const isMain = (prefix?: string): boolean =>
    prefix !== undefined && !isAside(prefix) && (prefix === '' || uses.get(prefix) === most);
  return names.filter((name) => isMain(versionOfTag(name)?.prefix)).sort(byVersion);
}

export const isFinished = (name: string): boolean => versionOfTag(name)?.isPreRelease === false;
