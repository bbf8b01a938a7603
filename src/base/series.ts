// Which tags continue the release that is pinned. Pure.
//
// A project may change how it names releases: 1.5.4, then sdk-1.2.198, then vulkan-sdk-1.3.268. Each scheme is a
// series. One follows another if it began when that had ended, and is akin to it. Two that go on side by side,
// as for the packages of one repository, have nothing to do with each other.
import { byVersion, isFinished, type Scheme, schemeOf, versionOfTag } from './versions';

export interface Release {
  readonly name: string;
  /** Of its commit, in seconds. 0 if that is not here. */
  readonly time: number;
  readonly isAtPin: boolean;
  /** At the pin too. */
  readonly isBeforePin: boolean;
  readonly isAfterPin: boolean;
}

interface Series extends Scheme {
  /** By version. */
  readonly releases: readonly Release[];
  readonly last: Release;
  /** In ascending order. */
  readonly times: readonly number[];
}

/** Fewer tags than this may be an accident. */
const established = 3;
const day = 86_400;

function listSeries(releases: readonly Release[]): Series[] {
  const byKey = new Map<string, { scheme: Scheme; all: Release[] }>();
  for (const release of releases.toSorted((a, b) => byVersion(a.name, b.name))) {
    const scheme = schemeOf(release.name);
    const group = scheme && (byKey.get(scheme.key) ?? { scheme, all: [] });
    group?.all.push(release);
    if (group) byKey.set(group.scheme.key, group);
  }
  return [...byKey.values()].map(({ scheme, all }) => ({
    ...scheme,
    releases: all,
    last: all.findLast(({ name }) => isFinished(name)) ?? (all.at(-1) as Release),
    times: all.map(({ time }) => time).sort((a, b) => a - b),
  }));
}

const [startOf, endOf] = [0, -1].map(
  (at) =>
    ({ times }: Series): number =>
      times.at(at) ?? 0,
) as [(series: Series) => number, (series: Series) => number];

/** The first tags of a new scheme may overlap with the last of the old. */
function comesAfter(later: Series, earlier: Series): boolean {
  const isNewer = later.last.isAfterPin || later.last.time > earlier.last.time + day;
  const overlap = earlier.times.filter((time) => time > startOf(later)).length;
  return (
    isFinished(later.last.name) &&
    isNewer &&
    overlap < Math.min(established, earlier.times.length) &&
    endOf(later) >= endOf(earlier)
  );
}

function isAkin(later: Series, earlier: Series): boolean {
  if (later.flavour !== '' && later.flavour !== earlier.flavour) return false;
  const isUnnamed = later.stem === '' || earlier.stem === '';
  if (later.releases.length >= established && (isUnnamed || later.stem === earlier.stem)) return true;
  const isRelated = later.stem.includes(earlier.stem) || earlier.stem.includes(later.stem);
  const [from, to] = [earlier, later].map(({ last }) => `v${versionOfTag(last.name)?.semver ?? ''}`);
  // A plain version may take over from a prefix. One tag with a prefix among plain ones is more likely a part's.
  return (
    isRelated &&
    earlier.stem !== '' &&
    later.numbering === earlier.numbering &&
    byVersion(from ?? '', to ?? '') < 0
  );
}

/** The one with a tag at the pin, else with most tags before it, else with most tags. */
function findStart(all: readonly Series[]): Series | undefined {
  const weightsOf = ({ releases, key }: Series): number[] => [
    releases.some(({ isAtPin }) => isAtPin) ? releases.length : 0,
    releases.filter(({ isBeforePin }) => isBeforePin).length,
    releases.length,
    -key.length,
  ];
  const differences = (a: Series, b: Series): number[] =>
    weightsOf(b).map((weight, at) => weight - (weightsOf(a)[at] ?? 0));
  return all.toSorted((a, b) => differences(a, b).find(Boolean) ?? 0)[0];
}

/** `other` is the newest of a series that came later, but is not clearly a continuation. */
export function followSeries(
  releases: readonly Release[],
): Partial<Record<'pinned' | 'newest' | 'other', Release>> {
  const all = listSeries(releases).sort((a, b) => startOf(a) - startOf(b));
  const chain: Series[] = [];
  let rivals: Series[] = [];
  for (let series = findStart(all); series;) {
    const current: Series = series;
    chain.push(current);
    rivals = all.filter((one) => !chain.includes(one) && comesAfter(one, current));
    const [next, ...others] = rivals.filter((one) => isAkin(one, current));
    const isForked =
      next && others.some((one) => one.releases.length >= established && !comesAfter(one, next));
    series = isForked ? undefined : next;
  }
  const line = chain.flatMap((series) => series.releases);
  const isFinal = ({ name }: Release): boolean => isFinished(name);
  const [at, before] = [line.filter(({ isAtPin }) => isAtPin), line.filter(({ isBeforePin }) => isBeforePin)];
  const pinned = at.findLast(isFinal) ?? at.at(-1) ?? before.findLast(isFinal) ?? before.at(-1);
  const last = line.findLast(isFinal);
  const other = rivals.filter(({ flavour, last: one }) => flavour === '' && !one.isBeforePin).at(-1)?.last;
  // A pre-release that is pinned comes after the last finished release, which is then nothing to go to.
  const isPassed = last && pinned && line.indexOf(last) <= line.indexOf(pinned);
  return { pinned, newest: last && (isPassed ? { ...last, isBeforePin: true } : last), other };
}
