// A force push must not take a commit off a server while a published commit of a parent pins it.
import { ignoreGitError, Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { lineageOf, type Member } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { readConfig } from '../../git/config';
import { isAncestor, listCommitIds } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { asLines, linesOf, shortId } from '../../git/records';
import { branchRef, listRefs, readRef, shortRef } from '../../git/refs';
import { defaultRemote, listRemotes } from '../../git/remotes';
import { type Network, quietFetch } from '../../remotes/network';
import { destinationOf } from './destination';
import type { Lease, Outgoing } from './lease';

/** A branch or tag that a server has once the push is over. */
interface Tip {
  readonly name: string;
  readonly id: string;
}

interface PlannedPush {
  readonly network: Network;
  readonly outgoing: readonly Outgoing[];
  readonly leases: readonly Lease[];
}

const within = <T extends Outgoing>(all: readonly T[], { repository }: Member): T[] =>
  all.filter(({ member }) => member.repository.gitDir === repository.gitDir);

/** The remotes that others clone it from, and that this push sends it to. */
export async function listConcernedRemotes(member: Member, outgoing: readonly Outgoing[]): Promise<string[]> {
  const config = await readConfig(member.repository);
  const remotes = [
    defaultRemote(config, undefined),
    ...within(outgoing, member).map(({ branch, remote }) => destinationOf(config, branch, remote).remote),
  ];
  return listRemotes(config).filter((name) => remotes.includes(name));
}

/** Tracking branches leave out tags, and what a narrow clone does not fetch, and outlive a deleted branch. */
async function askForTips({ network, leases }: PlannedPush, member: Member, remote: string): Promise<Tip[]> {
  const replaced = within(leases, member).flatMap((one) => (one.remote === remote ? one.target : []));
  const listing = ['ls-remote', '--heads', '--tags', '--refs', '--', remote];
  // <id> TAB <ref>
  const refs = linesOf((await network.contact(member, listing, { remote })).stdout)
    .map((line) => line.split('\t'))
    .flatMap(([id = '', ref = '']) => (replaced.includes(ref) ? [] : { id, ref }));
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
    name: ref.startsWith('refs/tags/') ? `the tag ${shortRef(ref)}` : `${remote}/${shortRef(ref)}`,
  }));
}

/** With the branches that are being pushed: what lies below their replaced commits stays published. */
async function listStaying(push: PlannedPush, parent: Member): Promise<Tip[]> {
  const { repository } = parent;
  const asked = await listConcernedRemotes(parent, push.outgoing);
  const tips = (await listRefs(repository, 'refs/remotes'))
    .filter(({ name, target }) => !target && !asked.some((one) => name.startsWith(`refs/remotes/${one}/`)))
    .map(({ name, id }) => ({ name: shortRef(name), id }));
  for (const remote of asked) tips.push(...(await askForTips(push, parent, remote)));
  for (const { branch } of within(push.outgoing, parent))
    tips.push({ name: branch, id: (await readRef(repository, branchRef(branch))) ?? branch });
  return tips;
}

export async function checkNothingPinned(push: PlannedPush, lease: Lease): Promise<void> {
  const { member, remote, commit, tip } = lease;
  if (!member.submodule) return;
  const kept = (await askForTips(push, member, remote)).map(({ id }) => id);
  const dropped = new Set(await listCommitIds(member.repository, { tips: [commit], not: [tip, ...kept] }));
  // One further up may have the same repository as a submodule of its own.
  for (const parent of dropped.size > 0 ? lineageOf(member).slice(1) : []) {
    const { repository } = parent;
    const staying = await listStaying(push, parent);
    const history = await listCommitIds(repository, { tips: staying.map(({ id }) => id) });
    const use = (await listPinsOf(repository, history)).find(({ pin }) => dropped.has(pin));
    if (!use) continue;
    const holders: string[] = [];
    for (const { name, id } of staying)
      if (await isAncestor(repository, use.commit, id).catch(ignoreGitError)) holders.push(name);
    throw new Refusal(
      `A force push would drop ${shortId(use.pin)}, which its parent still pins on ${listOf(holders)}, in ${shortId(use.commit)}. Rewrite that commit too and force-push from the parent, or push ${shortId(use.pin)} to another branch first.`,
    );
  }
}
