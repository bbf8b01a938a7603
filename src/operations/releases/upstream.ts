// What a submodule's server says of its releases. A fetch neither moves a tag nor follows a renamed default
// branch, and a shallow clone must not fetch all tags. So the server's own list is kept beside the clone's.
import { GitError } from '../../base/errors';
import { Branches } from '../../branches/branches';
import { type Member, memberOf, settingOf, type Submodule } from '../../family/member';
import { sharedRemoteOf } from '../../family/roles';
import { readConfig } from '../../git/config';
import { isCutBetween, isShallow } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { isId } from '../../git/records';
import { branchNameProblem, branchRef, readHead, type Ref, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import type { Repository } from '../../git/repository';
import type { Tag } from '../../git/tags';
import { perWindow } from '../../process/git';
import { fetchById } from '../../remotes/by-id';
import { deepenBetween } from '../../remotes/deepen';
import { keepFailure } from '../../remotes/failures';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, ordinaryFetch } from '../../remotes/network';
import { fetchRemoteTip } from '../../remotes/remote-tip';

interface Upstream {
  readonly defaultBranch?: string;
  /** The commit of each tag, by its name. */
  readonly tags: ReadonlyMap<string, string>;
}

/** By git directory, as of the last look in this window. */
const seenOf = perWindow(() => new Map<string, Upstream>());

export const findUpstreamTag = ({ git, gitDir }: Repository, name: string): string | undefined =>
  seenOf(git).get(gitDir)?.tags.get(name);

export const listUpstreamTags = ({ git, gitDir }: Repository): Tag[] =>
  [...(seenOf(git).get(gitDir)?.tags ?? [])].map(([name, commit]) => ({ name, commit, time: 0 }));

async function look(
  network: Network,
  member: Member,
  remote: string,
  more: string[] = [],
): Promise<Map<string, string>> {
  const patterns = ['HEAD', 'refs/tags/*', ...more];
  const refs = await listRemoteRefs(network, member, remote, { options: ['--symref'], patterns });
  // The line of an annotated tag is followed by one for its commit, whose name ends in ^{}.
  const ids = new Map(refs.map(({ name, id }) => [name.replace(/\^\{\}$/, ''), id]));
  const tags = new Map(
    [...ids].flatMap(([name, id]) => (name.startsWith('refs/tags/') ? [[shortRef(name), id]] : [])),
  );
  const head = refs.find(({ name, id }) => name === 'HEAD' && id.startsWith('ref: '));
  const { git, gitDir } = member.repository;
  seenOf(git).set(gitDir, { tags, defaultBranch: head && shortRef(head.id.slice('ref: '.length)) });
  return ids;
}

/** A clone from a remote whose HEAD was unborn, or a remote that was added later, has no default. */
const defaultNameOf = (branches: Branches): string | undefined =>
  seenOf(branches.repository.git).get(branches.repository.gitDir)?.defaultBranch ??
  branches.remoteDefault ??
  ['main', 'master'].find((usual) => branches.remote(usual));

/** The configured branch. Under `.`, a parent that is detached or on a branch of its own leaves the remote's default. */
async function followedName(submodule: Submodule, branches: Branches): Promise<string | undefined> {
  const setting = settingOf(submodule, 'branch');
  const parents = setting === '.' ? (await readHead(submodule.parent.repository)).branch : undefined;
  const name = setting === '.' ? parents && branches.remote(parents) && parents : setting;
  return name ?? defaultNameOf(branches);
}

export async function findFollowed(
  submodule: Submodule,
  branches: Branches,
): Promise<{ followed?: Ref; isDefault: boolean }> {
  const name = await followedName(submodule, branches);
  if (name === undefined) return { isDefault: true };
  const remote = sharedRemoteOf(branches.config, memberOf(submodule, branches.repository)) ?? '';
  const tracking = trackingRef(branches.config, remote, name) ?? `refs/remotes/${remote}/${name}`;
  return {
    followed: branches.byRef(tracking) ?? branches.remote(name),
    isDefault: name === defaultNameOf(branches),
  };
}

/** A shallow clone may have got its pin and `commit` each by itself. Resolves to whether the history between them was cut. */
export async function deepenFromPin(
  network: Network,
  member: Member,
  { pin }: Submodule,
  commit: string,
): Promise<boolean> {
  const { repository } = member;
  const isCut = (await hasCommit(repository, pin)) && (await isCutBetween(repository, pin, commit));
  if (isCut) await deepenBetween(network, member, pin, commit);
  return isCut;
}

/** Where the server has a tag that is at `commit` here, if elsewhere. Our list may be older than the user's last fetch, so it is asked again. */
export async function findMovedTag(
  network: Network,
  member: Member,
  name: string,
  commit: string,
): Promise<string | undefined> {
  const findOther = (): string | undefined => {
    const theirs = findUpstreamTag(member.repository, name);
    return theirs === commit ? undefined : theirs;
  };
  if (findOther() === undefined) return undefined;
  const remote = sharedRemoteOf(await readConfig(member.repository), member);
  if (remote !== undefined) await look(network, member, remote).catch(keepFailure);
  return findOther();
}

export async function fetchReleases(
  network: Network,
  member: Member,
  submodule: Submodule,
): Promise<undefined> {
  const branches = await Branches.read(member.repository);
  const remote = sharedRemoteOf(branches.config, member);
  if (remote === undefined) return;
  await look(network, member, remote);
  const [name, isCut] = [await followedName(submodule, branches), await isShallow(member.repository)];
  // Each old tag would bring its whole history. Without the option, git takes those of the commits that come anyway.
  const options = [...(isCut ? [] : ['--tags']), '--no-prune'];
  try {
    // A single-branch clone gets another branch only by its name.
    if (name !== undefined && (isCut || trackingRef(branches.config, remote, name) === undefined)) {
      const tip = await fetchRemoteTip(network, member, name, options);
      // The second fetch brings the tags of the commits between the two.
      if (await deepenFromPin(network, member, submodule, tip))
        await fetchRemoteTip(network, member, name, options);
    } else await network.contact(member, [...ordinaryFetch, ...options, '--', remote], { remote });
  } catch (error) {
    // A tag such as `nightly` has moved. It stays as it is here, and all else has arrived.
    const lines = error instanceof GitError ? error.output.match(/^( !|error:|fatal:).*/gm) : undefined;
    if (!lines?.every((line) => line.includes('would clobber existing tag'))) throw error;
  }
}

/** Fetches a tag, a branch or a whole commit id. It does nothing if the server has no such name. */
export async function fetchRevision(network: Network, member: Member, revision: string): Promise<void> {
  const { repository } = member;
  if (isId(revision)) {
    await fetchById(network, member, [{ pin: revision, by: 'this bump' }]);
    return;
  }
  const remote = sharedRemoteOf(await readConfig(repository), member);
  if (remote === undefined || branchNameProblem(revision)) return;
  const tag = `refs/tags/${shortRef(revision)}`;
  const branch = shortRef(revision).replace(`${remote}/`, '');
  const ids = await look(network, member, remote, [branchRef(branch)]);
  const commit = ids.get(tag);
  if (commit !== undefined) {
    // With a depth, git would cut off the history of a commit that is here.
    const depth =
      (await isShallow(repository)) && !(await hasCommit(repository, commit)) ? ['--depth=1'] : [];
    await network.contact(member, [...ordinaryFetch, '--no-prune', ...depth, '--', remote, `${tag}:${tag}`], {
      remote,
    });
  } else if (ids.has(branchRef(branch))) await fetchRemoteTip(network, member, branch);
}
