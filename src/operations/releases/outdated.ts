// For each submodule: the release that is pinned, the newest one, and how far its branch has gone on.
import { mapLimited } from '../../base/concurrency';
import { GitError, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { byVersion, isFinished, listReleases } from '../../base/versions';
import { count } from '../../base/words';
import { Branches } from '../../branches/branches';
import { fetchFix } from '../../family/fixes';
import { type Member, memberOf, settingOf, type Submodule, topOf } from '../../family/member';
import { sharedRemoteOf } from '../../family/roles';
import { parentsFirst, readFamily } from '../../family/walk';
import { distance, isCutBetween } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead, type Ref, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import type { Checkout, Repository } from '../../git/repository';
import { listTags } from '../../git/tags';
import { perform } from '../../recovery/perform';
import { type Network, networkFor, ordinaryFetch } from '../../remotes/network';
import { fetchRemoteTip } from '../../remotes/remote-tip';

export interface Outdated {
  readonly repository: string;
  /** The release at or before the pin. */
  readonly tag?: string;
  readonly isAtTag: boolean;
  readonly newestTag?: string;
  /** False also where a shallow history does not show it. */
  readonly hasNewerRelease: boolean;
  /** The remote branch that it follows, and the commits that this has beyond the pin. */
  readonly branch?: string;
  readonly behind: number;
  /** Its server could not be asked, so all of this is as of an earlier fetch. */
  readonly isUnchecked?: boolean;
}

export async function outdated(
  top: Checkout,
  { fetch = true }: { fetch?: boolean },
  context: Context = {},
): Promise<Report & { pins: Outdated[] }> {
  let pins: Outdated[] = [];
  const report = await perform(top.workTree, context, async (task) => {
    const network = await networkFor(task, top);
    const members = parentsFirst(await readFamily(topOf(top)));
    const found = await mapLimited(
      members,
      async (member) => {
        const { submodule, location, repository } = member;
        if (!submodule) return [];
        // What is known here is still told if its server fails.
        const isChecked =
          !fetch ||
          (await task.attempt(location, () =>
            network.counting(() => fetchReleases(network, member, submodule).then(() => true)),
          ));
        const pin = await task.attempt(location, () => readOutdated(submodule, repository));
        if (pin && isChecked) task.add(location, 'unchanged', describe(pin));
        return pin ? { ...pin, ...(!isChecked && { isUnchecked: true }) } : [];
      },
      network.breadth,
    );
    pins = found.flat();
  });
  return { ...report, pins };
}

const describe = (pin: Outdated): string =>
  [
    pin.hasNewerRelease ? `${pin.newestTag ?? ''} is out.` : 'No newer release is known.',
    pin.branch === undefined
      ? 'The branch that it follows is not known here.'
      : `${pin.branch} is ${count(pin.behind, 'commit')} further on.`,
  ].join(' ');

/** The configured branch. Under `.`, a parent that is detached or on a branch of its own leaves the remote's default. */
async function followedName(submodule: Submodule, branches: Branches): Promise<string | undefined> {
  const setting = settingOf(submodule, 'branch');
  const parents = setting === '.' ? (await readHead(submodule.parent.repository)).branch : undefined;
  const name = setting === '.' ? parents && branches.remote(parents) && parents : setting;
  // A clone from a remote whose HEAD was unborn, or a remote that was added later, has no default.
  return name ?? branches.remoteDefault ?? ['main', 'master'].find((usual) => branches.remote(usual));
}

async function findFollowed(submodule: Submodule, branches: Branches): Promise<Ref | undefined> {
  const name = await followedName(submodule, branches);
  if (name === undefined) return undefined;
  const remote = sharedRemoteOf(branches.config, memberOf(submodule, branches.repository)) ?? '';
  return (
    branches.byRef(trackingRef(branches.config, remote, name) ?? `refs/remotes/${remote}/${name}`) ??
    branches.remote(name)
  );
}

async function fetchReleases(network: Network, member: Member, submodule: Submodule): Promise<void> {
  const branches = await Branches.read(member.repository);
  const remote = sharedRemoteOf(branches.config, member);
  if (remote === undefined) return;
  const name = await followedName(submodule, branches);
  const options = ['--tags', '--no-prune'];
  try {
    // A single-branch clone gets another branch only by its name.
    if (name !== undefined && trackingRef(branches.config, remote, name) === undefined)
      await fetchRemoteTip(network, member, name, options);
    else await network.contact(member, [...ordinaryFetch, ...options, '--', remote], { remote });
  } catch (error) {
    // A tag such as `nightly` has moved. It stays as it is here, and all else has arrived.
    const lines = error instanceof GitError ? error.output.match(/^( !|error:|fatal:).*/gm) : undefined;
    if (!lines?.every((line) => line.includes('would clobber existing tag'))) throw error;
  }
}

export async function readOutdated(submodule: Submodule, repository: Repository): Promise<Outdated> {
  const { pin } = submodule;
  const [tags, followed] = await Promise.all([
    listTags(repository),
    Branches.read(repository).then((branches) => findFollowed(submodule, branches)),
  ]);
  const releases = listReleases(tags.map(({ name }) => name));
  const atPin = new Set(tags.flatMap(({ name, commit }) => (commit === pin ? name : [])));
  const exact = releases.findLast((name) => atPin.has(name));
  const isNeeded = exact === undefined && releases.length > 0;
  if ((isNeeded || (followed && followed.id !== pin)) && !(await hasCommit(repository, pin)))
    throw new Refusal(`It lacks its pin ${shortId(pin)}. Fetch first.`, [
      fetchFix(submodule.parent.location),
    ]);
  const before = new Set(
    isNeeded ? (await listTags(repository, `--merged=${pin}`)).map(({ name }) => name) : [],
  );
  const earlier = releases.filter((name) => before.has(name));
  const [tag, newestTag] = [
    exact ?? earlier.findLast(isFinished) ?? earlier.at(-1),
    releases.findLast(isFinished),
  ];
  const hasNewerRelease =
    newestTag !== undefined &&
    (tag === undefined
      ? !(await isCutBetween(repository, pin, `refs/tags/${newestTag}`))
      : byVersion(tag, newestTag) < 0);
  return {
    repository: submodule.location,
    tag,
    isAtTag: exact !== undefined,
    newestTag,
    hasNewerRelease,
    branch: followed && shortRef(followed.name),
    behind: followed ? (await distance(repository, followed.id, pin)).behind : 0,
  };
}
