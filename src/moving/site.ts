// A plan reads a repository where it is now, but its steps find it where earlier steps have put it.
import { afterRename } from '../disk/paths';
import type { Member } from '../family/member';
import type { Link } from '../git/links';
import type { Checkout, Place, Repository } from '../git/repository';
import { listLinks } from '../submodules/links';

export interface Site<R extends Repository = Repository> {
  /** As it is while planning. Its location is where its folder is now, or would be. */
  readonly member: Member<R>;
  /** The nearest work tree that exists now: its own, or one above it. */
  readonly ground: string;
  /** Where a path in its work tree or git directory will be when its own steps run. */
  readonly later: (path: string) => string;
}

export const siteOf = (member: Member<Checkout>, later: Site['later'] = (path) => path): Site<Checkout> => ({
  member,
  ground: member.location,
  later,
});

export const placeLater = ({ member: { repository, location }, later }: Site): Place & Link => ({
  workTree: later(location),
  gitDir: later(repository.gitDir),
  commonDir: later(repository.commonDir),
});

export const laterAfter =
  (later: Site['later'], from: string, to: string): Site['later'] =>
  (path) =>
    afterRename(later(path), from, to);

export const listLinksLater = async ({ member, later }: Site<Checkout>): Promise<Link[]> =>
  (await listLinks(member.repository)).map(({ workTree, gitDir }) => ({
    workTree: later(workTree),
    gitDir: later(gitDir),
  }));
