// A plan reads a repository where it is now, but its steps find it where earlier steps have put it.
import { afterRename } from '../disk/paths';
import type { Member } from '../family/member';
import type { Link } from '../git/links';
import type { Checkout, Place, Repository } from '../git/repository';
import { listLinks } from '../submodules/links';

export interface PlannedRepository<R extends Repository = Repository> {
  /** As it is while planning. Its location is where its folder is now, or would be. */
  readonly member: Member<R>;
  /** The nearest work tree that exists now: its own, or one above it. */
  readonly nearestWorkTree: string;
  /** Where a path in its work tree or git directory will be when its own steps run. */
  readonly futurePath: (path: string) => string;
}

export const asPlanned = (
  member: Member<Checkout>,
  futurePath: PlannedRepository['futurePath'] = (path) => path,
): PlannedRepository<Checkout> => ({
  member,
  nearestWorkTree: member.location,
  futurePath,
});

export const futurePlace = ({
  member: { repository, location },
  futurePath,
}: PlannedRepository): Place & Link => ({
  workTree: futurePath(location),
  gitDir: futurePath(repository.gitDir),
  commonDir: futurePath(repository.commonDir),
});

export const withRename =
  (futurePath: PlannedRepository['futurePath'], from: string, to: string): PlannedRepository['futurePath'] =>
  (path) =>
    afterRename(futurePath(path), from, to);

export const listFutureLinks = async ({ member, futurePath }: PlannedRepository<Checkout>): Promise<Link[]> =>
  (await listLinks(member.repository)).map(({ workTree, gitDir }) => ({
    workTree: futurePath(workTree),
    gitDir: futurePath(gitDir),
  }));
