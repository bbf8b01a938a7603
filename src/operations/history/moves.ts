// What commits do to pins. A submodule is followed by its name, so one that moved is one change.
import { readGitmodulesAlong } from '../../family/gitmodules';
import type { Member, Submodule } from '../../family/member';
import { describeHistoric, type Gitlink, listSubmodules, nameGitlink } from '../../family/submodules';
import type { Logged } from '../../git/log';
import { isPin, pinOf } from '../../git/tree-diff';
import { underTodaysName } from './holder';

export interface PinMove {
  /** At its path in that commit, or where it was before the commit removed it. */
  readonly submodule: Submodule;
  readonly from?: string;
  readonly to?: string;
  readonly movedFrom?: string;
}

/** For each commit, its moves. No submodule is asked. */
export async function listMoves(member: Member, commits: readonly Logged[]): Promise<PinMove[][]> {
  const moving = commits.filter(({ changes }) => changes.some(isPin));
  if (moving.length === 0) return commits.map(() => []);
  const ids = new Set(moving.flatMap(({ id, parents }) => [id, ...parents.slice(0, 1)]));
  const current = await listSubmodules(member);
  const versions = await readGitmodulesAlong(member.repository, [...ids]);
  const linksOf = (
    { changes }: Logged,
    commit: string | undefined,
    side: 'before' | 'after',
  ): Map<string, Gitlink> => {
    const version = versions.get(commit ?? '');
    const links = changes.flatMap((change) => {
      const pin = pinOf(change[side]);
      return version && pin ? underTodaysName(nameGitlink(version, change.path, pin), current) : [];
    });
    return new Map(links.map((link) => [link.name, link]));
  };
  const pairs = commits.map((commit) => {
    const [before, after] = [
      linksOf(commit, commit.parents[0], 'before'),
      linksOf(commit, commit.id, 'after'),
    ];
    return [...new Map([...before, ...after])].map(([name, link]) => ({
      link,
      before: before.get(name),
      after: after.get(name),
    }));
  });
  const keyOf = ({ name, path }: Gitlink): string => `${name}\0${path}`;
  const distinct = new Map(pairs.flat().map(({ link }) => [keyOf(link), link]));
  const described = await describeHistoric(member, [...distinct.values()], current);
  const submodules = new Map(described.map((submodule) => [keyOf(submodule), submodule]));
  return pairs.map((list) =>
    list.flatMap(({ link, before, after }) => {
      const submodule = submodules.get(keyOf(link));
      const movedFrom = before?.path === link.path ? undefined : before?.path;
      return submodule
        ? { submodule: { ...submodule, pin: link.pin }, from: before?.pin, to: after?.pin, movedFrom }
        : [];
    }),
  );
}
