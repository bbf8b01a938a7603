// Commits followed through their pins, for all that they change or for one path.
import { mapLimited } from '../../base/concurrency';
import type { Member } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { type Logged, readLog } from '../../git/log';
import { describeObjects, hasCommit, isGitlink } from '../../git/objects';
import type { PathChange } from '../../git/tree-diff';
import { findHolder, isAtOrBelow, listVersions, memberToday } from './holder';
import { listMoves, type PinMove } from './moves';
import { type Range, readRanges } from './ranges';

export interface Traced {
  readonly commit: Logged;
  readonly files: readonly PathChange[];
  readonly pins: readonly TracedPin[];
}

export interface TracedPin extends PinMove, Pick<Range, 'lacking'> {
  readonly gained: readonly Traced[];
  readonly lost: readonly Traced[];
}

/** A path, and the name of the submodule that it leads into, with the way on from there. */
interface Focus {
  readonly path: string;
  readonly inside?: { readonly name: string; readonly rest: string };
}

export const filesOf = ({ changes }: Logged): PathChange[] =>
  changes.flatMap((change) => {
    // A file that trades places with a submodule is still added or deleted.
    const [before, after] = [change.before, change.after].map((entry) =>
      isGitlink(entry) ? undefined : entry,
    );
    return (before ?? after) ? { path: change.path, before, after } : [];
  });

/** With a focus, only the commits that change it. */
export async function traceCommits(
  member: Member,
  commits: readonly Logged[],
  focus: Focus = { path: '' },
): Promise<Traced[]> {
  const { path } = focus;
  const all = await listMoves(member, commits);
  const inside = focus.inside ?? (path === '' ? undefined : await findInside(member, all.flat(), path));
  const moves = all.map((list) =>
    list.filter(({ submodule }) => submodule.name === inside?.name || isAtOrBelow(path, submodule.path)),
  );
  const byName = new Map<string, PinMove[]>();
  for (const move of moves.flat()) {
    const group = byName.get(move.submodule.name) ?? [];
    group.push(move);
    byName.set(move.submodule.name, group);
  }
  const traced = new Map(
    (
      await mapLimited([...byName], ([name, group]) =>
        traceMoves(group, name === inside?.name ? inside.rest : ''),
      )
    ).flat(),
  );
  const found = commits
    .map((commit, at) => ({
      commit,
      files: filesOf(commit).filter((file) => isAtOrBelow(path, file.path)),
      pins: (moves[at] ?? []).flatMap((move) => traced.get(move) ?? []),
    }))
    .filter(({ files, pins }) => path === '' || files.length + pins.length > 0);
  return path === '' ? found : withoutEchoes(found);
}

/** A merge shows again what the commits in it have changed, unless it makes a version of its own. */
function withoutEchoes(commits: readonly Traced[]): Traced[] {
  const resultsOf = ({ files, pins }: Traced): string[] => [
    ...files.map(({ path, after }) => `${path} ${after?.id ?? ''}`),
    ...pins.map(({ submodule, to }) => `${submodule.path} ${to ?? ''}`),
  ];
  const isMerge = ({ commit }: Traced): boolean => commit.parents.length > 1;
  const told = new Set(commits.flatMap((one) => (isMerge(one) ? [] : resultsOf(one))));
  return commits.filter((one) => !isMerge(one) || resultsOf(one).some((result) => !told.has(result)));
}

async function findInside(member: Member, moves: readonly PinMove[], path: string): Promise<Focus['inside']> {
  const holder = [...(await listSubmodules(member)), ...moves.map(({ submodule }) => submodule)].find((one) =>
    isAtOrBelow(one.path, path),
  );
  return holder && { name: holder.name, rest: path.slice(holder.path.length + 1) };
}

/** The moves of one submodule. Those that surely leave `path` as it is are left out. */
async function traceMoves(moves: readonly PinMove[], path: string): Promise<[PinMove, TracedPin][]> {
  const member = moves[0] && memberToday(moves[0].submodule);
  if (!member)
    return moves.map((move) => [move, { ...move, gained: [], lost: [], lacking: move.to ?? move.from }]);
  const ranges = await readRanges(member.repository, moves, true);
  // A submodule that is added brings a path's whole history along.
  for (const move of path === '' ? [] : moves.filter(({ from }) => from === undefined)) {
    const holder = await findHolder(member, path, () => listVersions(member, [move.to ?? '']));
    const query = { revisions: [move.to ?? ''], paths: [holder?.submodule.path ?? path], withChanges: true };
    ranges.set(move, { gained: await readLog(member.repository, query), lost: [] });
  }
  const commits = new Map(
    [...ranges.values()].flatMap(({ gained, lost }) => [...gained, ...lost]).map((one) => [one.id, one]),
  );
  const traced = new Map(
    (await traceCommits(member, [...commits.values()], { path })).map((one) => [one.commit.id, one]),
  );
  const pick = (list: readonly Logged[] = []): Traced[] => list.flatMap(({ id }) => traced.get(id) ?? []);
  const lists = await mapLimited(moves, async (move): Promise<[PinMove, TracedPin][]> => {
    const { from, to } = move;
    const range = ranges.get(move);
    const pin = { ...move, gained: pick(range?.gained), lost: pick(range?.lost), lacking: range?.lacking };
    const matters =
      path === '' ||
      pin.lacking !== undefined ||
      pin.gained.length + pin.lost.length > 0 ||
      (!(from && to) && (await mayHavePath(member, from ?? to ?? '', path)));
    return matters ? [[move, pin]] : [];
  });
  return lists.flat();
}

/** Through its pins. True also where a commit is not here. */
export async function mayHavePath(member: Member, commit: string, path: string): Promise<boolean> {
  const { repository } = member;
  if (!(await hasCommit(repository, commit))) return true;
  const holder = (await listSubmodulesAt(member, commit)).find((one) => isAtOrBelow(one.path, path));
  if (!holder)
    return path.includes('\n') || (await describeObjects(repository, [`${commit}:${path}`]))[0] !== undefined;
  const below = memberToday(holder);
  return !below || holder.path === path || mayHavePath(below, holder.pin, path.slice(holder.path.length + 1));
}
