// Which commits each submodule of a repository has to have.
import type { Member, Submodule } from '../../family/member';
import { groupByName, hasHadSubmodules, listPinsOf, mayHaveSubmodules } from '../../family/pin-history';
import { readMovedPaths } from '../../family/pin-state';
import { describeHistoric, listSubmodules } from '../../family/submodules';
import { listCommitIds } from '../../git/history';
import { shortId } from '../../git/records';
import { listRefs, type Ref } from '../../git/refs';
import { readFetchedIds } from '../../git/remotes';
import { isCheckout, type Repository } from '../../git/repository';
import type { Need } from '../../remotes/by-id';

export interface Wanted {
  readonly submodule: Submodule;
  /** Without a pin that is checked out, which is certainly there. */
  readonly needs: readonly Need[];
  /** The index does not have it; only other commits do. */
  readonly isElsewhere: boolean;
  /** A scanned commit pins it at another commit than the index does. */
  readonly isChanged: boolean;
}

/** What a fetch brought: the tips it saw, and those from before. */
export interface FetchedTips {
  readonly tips: readonly string[];
  readonly known: readonly string[];
  readonly upstream?: string;
}

export async function readFetchedTips(repository: Repository, before: readonly Ref[]): Promise<FetchedTips> {
  const [after, fetched] = await Promise.all([listRefs(repository), readFetchedIds(repository)]);
  const known = new Set(before.map(({ id }) => id));
  const tips = [...new Set([...after.map(({ id }) => id), ...fetched])].filter((id) => !known.has(id));
  return { tips, known: [...known], upstream: upstreamOf(after) };
}

/** To be called before a submodule's fetch. What it resolves to tells afterwards what that has brought. */
export async function watchFetchedTips(repository: Repository): Promise<() => Promise<FetchedTips>> {
  // Most submodules hold none of their own. Should one gain its first, all beyond its HEAD counts as new.
  if (!(await hasHadSubmodules(repository)))
    return async () => ({ tips: await readFetchedIds(repository), known: ['HEAD'] });
  const before = await listRefs(repository);
  return () => readFetchedTips(repository, before);
}

function upstreamOf(refs: readonly Ref[]): string | undefined {
  const upstream = refs.find(({ isHead }) => isHead)?.upstream;
  return refs.find(({ name }) => name === upstream)?.id;
}

/** The submodules in the index, and the paths of those that are off their pins. */
export async function readPresent(member: Member): Promise<{ current: Submodule[]; moved?: Set<string> }> {
  const { repository } = member;
  const current = await listSubmodules(member);
  return {
    current,
    moved: isCheckout(repository) ? await readMovedPaths(repository, current) : undefined,
  };
}

/** `pinned` are the commits of this member that its parent needs. */
export async function listWanted(
  member: Member,
  pinned: readonly string[],
  news?: FetchedTips,
  present = readPresent(member),
): Promise<Wanted[]> {
  const { repository } = member;
  const { current, moved } = await present;
  const single = [...(news?.upstream ? [news.upstream] : []), ...pinned];
  if (current.length === 0 && !(await mayHaveSubmodules(repository, [...single, ...(news?.tips ?? [])])))
    return [];

  const arrived = await listCommitIds(repository, { tips: news?.tips ?? [], not: news?.known });
  const byName = groupByName(await listPinsOf(repository, [...new Set([...arrived.reverse(), ...single])]));
  const needsOf = (name: string): Need[] =>
    (byName.get(name) ?? []).map(({ pin, commit, declaration }) => ({
      pin,
      url: declaration?.url,
      by: `the parent's commit ${shortId(commit)}`,
    }));
  const here = current.map((submodule): Wanted => {
    const { name, path, pin, conflict } = submodule;
    const inIndex = [pin, conflict?.theirs].flatMap((id) =>
      id ? [{ pin: id, by: "the parent's index", url: submodule.declaration?.url }] : [],
    );
    const checkedOut = isCheckout(submodule.repository) && !conflict && !moved?.has(path) ? pin : undefined;
    return {
      submodule,
      needs: [...needsOf(name), ...inIndex].filter((need) => need.pin !== checkedOut),
      isElsewhere: false,
      isChanged: needsOf(name).some((need) => need.pin !== pin),
    };
  });
  const names = new Set(current.map(({ name }) => name));
  const others = [...byName].flatMap(([name, group]) => (names.has(name) ? [] : group.slice(-1)));
  const elsewhere = await describeHistoric(member, others, current);
  return [
    ...here,
    ...elsewhere.map((submodule) => ({
      submodule,
      needs: needsOf(submodule.name),
      isElsewhere: true,
      isChanged: true,
    })),
  ];
}
