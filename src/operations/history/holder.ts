// Which submodule a path leads into, today or in the past.
import { type Gitmodules, gitmodulesPath, readGitmodulesAlong } from '../../family/gitmodules';
import { type Member, memberOf, type Submodule } from '../../family/member';
import { describeHistoric, type Gitlink, listSubmodules, nameGitlink } from '../../family/submodules';
import { readLog } from '../../git/log';
import { isCheckout } from '../../git/repository';

interface Holder {
  readonly submodule: Submodule;
  /** The way on from there, which is empty for the submodule itself. */
  readonly rest: string;
}

/** For git's paths, where the top is empty. */
export const isAtOrBelow = (folder: string, path: string): boolean =>
  folder === '' || `${path}/`.startsWith(`${folder}/`);

/** Every version of `.gitmodules` that these revisions reach, the newest first. */
export async function listVersions(
  { repository }: Member,
  revisions: readonly string[],
): Promise<Gitmodules[]> {
  const commits = await readLog(repository, { revisions, paths: [gitmodulesPath] });
  return [
    ...new Set(
      (
        await readGitmodulesAlong(
          repository,
          commits.flatMap(({ id, parents }) => [id, ...parents]),
        )
      ).values(),
    ),
  ];
}

/** Today's submodule on the way to `path`, or else the last one that was there. */
export async function findHolder(
  member: Member,
  path: string,
  versions: () => Promise<readonly Gitmodules[]>,
): Promise<Holder | undefined> {
  const current = await listSubmodules(member);
  const isOnWay = (one: { path?: string }): boolean => Boolean(one.path) && isAtOrBelow(one.path ?? '', path);
  const findEarlier = async (): Promise<Submodule | undefined> => {
    const version = (await versions()).find(({ declarations }) => declarations.some(isOnWay));
    const earlier = version?.declarations.find(isOnWay)?.path;
    return version && earlier
      ? (await describeHistoric(member, [nameGitlink(version, earlier, '')], current))[0]
      : undefined;
  };
  const submodule = current.find(isOnWay) ?? (await findEarlier());
  return submodule && { submodule, rest: path.slice(submodule.path.length + 1) };
}

/** Every path that a submodule has had. */
export const pathsOf = ({ name, path }: Submodule, versions: Iterable<Gitmodules>): string[] => [
  ...new Set([
    path,
    ...[...new Set(versions)].flatMap(({ config }) => config.get(`submodule.${name}.path`) ?? []),
  ]),
];

/** A submodule of any commit, where its files are today. Nothing if it is not cloned. */
export function memberToday(submodule: Submodule): Member | undefined {
  const { repository } = submodule;
  return (
    repository &&
    memberOf(isCheckout(repository) ? { ...submodule, location: repository.workTree } : submodule, repository)
  );
}

/** One that has only had another name is the same submodule. */
export function underTodaysName(link: Gitlink, current: readonly Submodule[]): Gitlink {
  if (current.some(({ name }) => name === link.name)) return link;
  const same = current.find(
    ({ path, declaration }) =>
      path === link.path && (!link.declaration || declaration?.url === link.declaration.url),
  );
  return same ? { ...link, name: same.name } : link;
}
