// For each submodule: the release that is pinned, the newest one, and how far its branch has gone on.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { followSeries, type Release } from '../../base/series';
import type { Context } from '../../base/task';
import { schemeOf } from '../../base/versions';
import { count } from '../../base/words';
import { Branches } from '../../branches/branches';
import { fetchFix } from '../../family/fixes';
import { type Submodule, topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { distance, isAncestor, isShallow } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Ref, shortRef } from '../../git/refs';
import { type Checkout, type Repository, runText } from '../../git/repository';
import { listTags } from '../../git/tags';
import { perform } from '../../recovery/perform';
import { networkFor } from '../../remotes/network';
import { groupCopies } from './copies';
import { fetchReleases, findFollowed, findUpstreamTag, listUpstreamTags } from './upstream';

export interface Outdated {
  readonly repository: string;
  /** The release at or before the pin. */
  readonly tag?: string;
  readonly isAtTag: boolean;
  readonly newestTag?: string;
  /** False also where a shallow history does not show it. */
  readonly hasNewerRelease: boolean;
  /** The newest tag of a later series that may or may not continue the pinned one. */
  readonly otherTag?: string;
  /** The other checkouts of the same library that have another pin. */
  readonly copies?: readonly string[];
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
    const libraries = await groupCopies(members);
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
        const copies = (libraries.get(location) ?? []).flatMap((copy) =>
          copy.pin === submodule.pin ? [] : copy.location,
        );
        return pin
          ? { ...pin, ...(!isChecked && { isUnchecked: true }), ...(copies.length > 0 && { copies }) }
          : [];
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

/** What history says of each release, as far as it is here. */
async function readReleases(
  submodule: Submodule,
  repository: Repository,
  ownBranch: Ref | undefined,
): Promise<Release[]> {
  const { pin } = submodule;
  const local = (await listTags(repository)).filter(({ name }) => schemeOf(name));
  const names = new Set(local.map(({ name }) => name));
  // A shallow clone has only the tags of the commits that it has.
  const theirs = listUpstreamTags(repository).filter(({ name }) => !names.has(name));
  if (local.length + theirs.length === 0) return [];
  await requirePin(submodule, repository);
  const namesOf = async (filter: string): Promise<Set<string>> =>
    new Set((await listTags(repository, filter)).map(({ name }) => name));
  const hasSeveralSeries = new Set(local.map(({ name }) => schemeOf(name)?.key)).size > 1;
  const [before, after, onBranch] = await Promise.all([
    namesOf(`--merged=${pin}`),
    hasSeveralSeries ? namesOf(`--contains=${pin}`) : undefined,
    ownBranch && namesOf(`--merged=${ownBranch.id}`),
  ]);
  return (
    [...local, ...theirs]
      // The pin may be where upstream has moved a tag to.
      .map((tag) => (findUpstreamTag(repository, tag.name) === pin ? { ...tag, commit: pin } : tag))
      .map(({ name, commit, time }) => ({
        name,
        time,
        isAtPin: commit === pin,
        isBeforePin: commit === pin || before.has(name),
        isAfterPin: commit !== pin && after?.has(name) === true,
      }))
      .filter(({ name, isBeforePin }) => isBeforePin || (onBranch?.has(name) ?? true))
  );
}

const readCommitTime = async (repository: Repository, id: string): Promise<number> =>
  Number(await runText(repository, ['log', '--max-count=1', '--format=%ct', id, '--']));

async function requirePin({ pin, parent }: Submodule, repository: Repository): Promise<void> {
  if (!(await hasCommit(repository, pin)))
    throw new Refusal(`It lacks its pin ${shortId(pin)}. Fetch first.`, [fetchFix(parent.location)]);
}

export async function readOutdated(submodule: Submodule, repository: Repository): Promise<Outdated> {
  const { pin } = submodule;
  const { followed, isDefault } = await findFollowed(submodule, await Branches.read(repository));
  if (followed && followed.id !== pin) await requirePin(submodule, repository);
  // The releases of a default branch are often tagged beside it. Any other branch was chosen for those on it.
  const releases = await readReleases(submodule, repository, isDefault ? undefined : followed);
  const { pinned, newest, other } = followSeries(releases);
  const isLater = newest !== undefined && !newest.isBeforePin;
  // Between two releases of a cut history, one that is not known to come after the pin may lie before it.
  const isKnown =
    pinned !== undefined ||
    !(await isShallow(repository)) ||
    (isLater &&
      (await isAncestor(repository, pin, `refs/tags/${newest.name}`).catch(ignoreGitError)) === true);
  // A release that was tagged beside its branch is no step forward for a pin that the branch has got since.
  const isOvertaken =
    isLater &&
    !pinned?.isAtPin &&
    followed !== undefined &&
    newest.time > 0 &&
    newest.time < (await readCommitTime(repository, pin)) &&
    (await isAncestor(repository, pin, followed.id)) &&
    !(await isAncestor(repository, pin, `refs/tags/${newest.name}`));
  const [tag, newestTag, hasNewerRelease] = [pinned?.name, newest?.name, isLater && isKnown && !isOvertaken];
  return {
    repository: submodule.location,
    tag,
    isAtTag: pinned?.isAtPin ?? false,
    ...(other && { otherTag: other.name }),
    newestTag,
    hasNewerRelease,
    branch: followed && shortRef(followed.name),
    behind: followed ? (await distance(repository, followed.id, pin)).behind : 0,
  };
}
