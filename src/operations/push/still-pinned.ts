// A force push must not take a commit off a server while a published commit of a parent pins it.
import { basename, sep } from 'node:path';
import { ignoreGitError, redact, Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { type Member, settingOf, type Submodule } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { sharedRemoteOf } from '../../family/roles';
import { parentsFirst, readFamily } from '../../family/walk';
import { isSameUrl, leadsTo, pushUrlsOf, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { isAncestor, listCommitIds } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { asLines, shortId } from '../../git/records';
import { branchRef, listRefs, readRef, shortRef } from '../../git/refs';
import { isRemoteOrUrl } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, quietFetch } from '../../remotes/network';
import { destinationOf } from './destination';
import type { Lease, Outgoing } from './lease';
import { listSpares, spareBranch } from './spare-notes';

/** A branch or tag that a server has once the push is over. */
interface Tip {
  readonly name: string;
  readonly id: string;
}

export interface PlannedPush {
  /** The outermost repository of the family. */
  readonly top: Member<Checkout>;
  readonly network: Network;
  readonly outgoing: readonly Outgoing[];
  readonly leases: readonly Lease[];
  /** The servers are asked what they have now. A push that failed may have reached only some of a remote's URLs. */
  readonly isOver?: boolean;
}

/** A branch on a remote that goes from `commit` to `tip`, or is deleted. */
type Removal = Pick<Lease, 'member' | 'remote' | 'target' | 'commit'> & { readonly tip?: string };

export const lastName = (url = ''): string =>
  url.replace(/[/\\]*(\.git)?[/\\]*$/, '').replace(/^.*[/\\:]/, '');

/**
 * The repositories of the family that may pin commits from this remote: those above the member, and any with
 * a submodule whose URL ends in the same name. One server has many spellings, and asking too many does no harm.
 */
export async function listPinners(top: Member<Checkout>, member: Member, remote: string): Promise<Member[]> {
  const urls = [urlOfRemote(await readConfig(member.repository), remote), member.submodule?.declaration?.url];
  const names = urls.map(lastName).filter(Boolean);
  const mayPin = (submodule: Submodule): boolean =>
    `${member.location}${sep}`.startsWith(`${submodule.location}${sep}`) ||
    [settingOf(submodule, 'url'), submodule.declaration?.url].some((url) => names.includes(lastName(url)));
  return parentsFirst(await readFamily(top))
    .filter(({ submodules }) => submodules.some(mayPin))
    .reverse();
}

const within = <T extends Outgoing>(all: readonly T[], { repository }: Member): T[] =>
  all.filter(({ member }) => member.repository.gitDir === repository.gitDir);

/** The remotes that others clone it from, and that this push sends it to. */
async function listConcernedRemotes(member: Member, outgoing: readonly Outgoing[]): Promise<string[]> {
  const config = await readConfig(member.repository);
  const remotes = [
    sharedRemoteOf(config, member),
    ...within(outgoing, member).map(
      ({ branch, remote }) => destinationOf(member, config, branch, remote).remote,
    ),
  ];
  return [...new Set(remotes)].flatMap((name) => (name && isRemoteOrUrl(config, name) ? name : []));
}

/** Tracking branches leave out tags, and what a narrow clone does not fetch, and outlive a deleted branch. */
async function askForTips(
  { network, leases }: PlannedPush,
  member: Member,
  remote: string,
  without: readonly string[],
): Promise<Tip[]> {
  // Two checkouts in a family may share a server.
  const url = urlOfRemote(await readConfig(member.repository), remote);
  const replaced = [...without, ...leases.flatMap((one) => (isSameUrl(one.url, url) ? one.target : []))];
  const listed = await listRemoteRefs(network, member, remote, { options: ['--heads', '--tags', '--refs'] });
  const refs = listed.flatMap(({ id, name: ref }) => (replaced.includes(ref) ? [] : { id, ref }));
  const presences = await checkCommits(
    member.repository,
    refs.map(({ id }) => id),
  );
  const unseen = refs.filter(({ id }) => presences.get(id) === 'missing').map(({ ref }) => ref);
  if (unseen.length > 0)
    await network.contact(member, [...quietFetch, '--refmap=', '--stdin', '--', remote], {
      remote,
      input: asLines(unseen),
    });
  return refs.map(({ id, ref }) => ({
    id,
    name: ref.startsWith('refs/tags/') ? `the tag ${shortRef(ref)}` : `${redact(remote)}/${shortRef(ref)}`,
  }));
}

/** With the branches that are being pushed: what lies below their replaced commits stays published. */
async function listStaying(push: PlannedPush, parent: Member): Promise<Tip[]> {
  const { repository } = parent;
  const asked = await listConcernedRemotes(parent, push.outgoing);
  const tips = (await listRefs(repository, 'refs/remotes'))
    .filter(({ name, target }) => !target && !asked.some((one) => name.startsWith(`refs/remotes/${one}/`)))
    .map(({ name, id }) => ({ name: shortRef(name), id }));
  const config = await readConfig(repository);
  const mirrors = (push.isOver ? asked : []).flatMap((remote) =>
    pushUrlsOf(config, remote).filter((url) => !leadsTo(config, url, urlOfRemote(config, remote))),
  );
  // What a spare branch of this clone pins gets a spare branch too, so it is no reason to refuse.
  const spares = push.isOver ? [] : await listSpares(parent);
  for (const remote of [...asked, ...mirrors]) {
    const without = spares.flatMap((one) =>
      one.remote === remote ? branchRef(spareBranch(one.commit)) : [],
    );
    tips.push(...(await askForTips(push, parent, remote, without)));
  }
  for (const { branch } of push.isOver ? [] : within(push.outgoing, parent))
    tips.push({ name: branch, id: (await readRef(repository, branchRef(branch))) ?? branch });
  return tips;
}

/** A commit that the server would lose although a published commit pins it. */
export async function findStillPinned(
  push: PlannedPush,
  { member, remote, target, commit, tip }: Removal,
): Promise<{ pin: string; commit: string; where: string; parent: Member } | undefined> {
  const pinners = await listPinners(push.top, member, remote);
  if (pinners.length === 0) return undefined;
  const kept = (await askForTips(push, member, remote, [target])).map(({ id }) => id);
  const not = tip === undefined ? kept : [tip, ...kept];
  const dropped = new Set(await listCommitIds(member.repository, { tips: [commit], not }));
  for (const parent of dropped.size > 0 ? pinners : []) {
    const { repository } = parent;
    const staying = await listStaying(push, parent);
    const history = await listCommitIds(repository, { tips: staying.map(({ id }) => id) });
    const use = (await listPinsOf(repository, history)).find(({ pin }) => dropped.has(pin));
    if (!use) continue;
    const holders: string[] = [];
    for (const { name, id } of staying)
      if (await isAncestor(repository, use.commit, id).catch(ignoreGitError)) holders.push(name);
    return { ...use, where: listOf(holders), parent };
  }
  return undefined;
}

export async function checkNothingPinned(push: PlannedPush, lease: Lease): Promise<void> {
  const pinned = await findStillPinned(push, lease);
  if (!pinned) return;
  const { parent, where, commit } = pinned;
  const pin = shortId(pinned.pin);
  const isParent = parent.location === lease.member.submodule?.parent.location;
  throw new Refusal(
    `A force push would drop ${pin}, which ${isParent ? 'its parent' : basename(parent.location)} still pins on ${where}, in ${shortId(commit)}. Rewrite that commit too and force-push from the top, or push ${pin} to another branch first.`,
  );
}
