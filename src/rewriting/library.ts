// What a submodule's upstream has, and what the branch pins or carries beyond that. It only reads.
import { mapLimited } from '../base/concurrency';
import { type Fix, ignoreGitError } from '../base/errors';
import { Branches } from '../branches/branches';
import { listMadeHere, readUserEmail } from '../branches/own-work';
import { labelOf, type Member, topLocationOf } from '../family/member';
import { sharedRemoteOf } from '../family/roles';
import { type CommitDetails, describeCommits, isAncestor, listCommitIds } from '../git/history';
import { shortId } from '../git/records';
import { readHead, type Ref, shortRef } from '../git/refs';
import { listRemotes, sourcesOf, trackingRef } from '../git/remotes';
import { isCheckout } from '../git/repository';
import { BranchCommits, listReleased } from './branch-commits';
import { findLanding } from './landed';
import { pinAt } from './pins';

export interface Library {
  readonly remote?: string;
  /** Its branches, as last fetched, and the one into which it takes pull requests. */
  readonly refs: readonly Ref[];
  readonly main?: Ref;
}

/** With `beyondFork`, a remote named `upstream` counts, since `.gitmodules` may name a fork that carries patches. */
export async function readLibrary(member: Member, beyondFork = false): Promise<Library> {
  const { repository, submodule } = member;
  const branches = await Branches.read(repository);
  const { config } = branches;
  const remote =
    beyondFork && listRemotes(config).includes('upstream') ? 'upstream' : sharedRemoteOf(config, member);
  const refs = branches.remotes.filter(({ name }) =>
    sourcesOf(config, name).some((source) => source.remote === remote),
  );
  const main = branches
    .mainlineNames(submodule)
    .map((name) => branches.byRef(trackingRef(config, remote ?? '', name) ?? ''))
    .find(Boolean);
  return { remote, refs, main };
}

/** The user's own commits up to `tip` that `target` lacks, with what others have built on them. Newest first. */
export async function listPatches(member: Member, tip: string, target: string): Promise<CommitDetails[]> {
  const { repository } = member;
  if (await isAncestor(repository, tip, target)) return [];
  const [{ refs, main }, released] = await Promise.all([readLibrary(member, true), listReleased(repository)]);
  const beyond = (more: readonly string[]): Promise<CommitDetails[]> =>
    describeCommits(repository, {
      tips: [tip],
      not: [target, ...released, ...more],
      options: ['--topo-order'],
    });
  const outside = async (some: readonly Ref[]): Promise<Set<string>> =>
    new Set((await beyond(some.map(({ id }) => id))).map(({ id }) => id));
  const [all, unknown, unmerged, made, user] = await Promise.all([
    beyond([]),
    outside(refs),
    outside(main ? [main] : []),
    listMadeHere(repository),
    readUserEmail(repository),
  ]);
  // On the default branch, a commit with the user's name is a contribution that the library has taken.
  const patches = new Set<string>();
  for (const { id, email, parents } of all.toReversed()) {
    const isOnPatch = parents.some((parent) => patches.has(parent));
    if (unknown.has(id) || made.has(id) || (unmerged.has(id) && (email === user || isOnPatch)))
      patches.add(id);
  }
  const foreign = all.flatMap(({ id }) => (patches.has(id) ? [] : id));
  return foreign.length > 0 ? beyond(foreign) : all;
}

/** A submodule's commits that its parent's branch pins, or that sit on top of those, and that are not upstream's own. */
export interface Proposed {
  /** What the parent's HEAD pins, and that or the checked-out commit on top of it. */
  readonly pin: string;
  readonly tip: string;
  /** Newest first. */
  readonly commits: readonly CommitDetails[];
  /** Those that lead to the newest of them by first parents. */
  readonly line: readonly CommitDetails[];
}

/** Nothing if no commit of the parent's branch pins any. */
export async function readProposed(
  member: Member,
  upstream: string,
  own = new BranchCommits(),
): Promise<Proposed | undefined> {
  const { repository, submodule } = member;
  const { commits: parents = [] } = submodule ? await own.of(submodule.parent) : {};
  const [pin, bases] = [await pinAt(member, parents[0]?.id), await own.listBasePins(member)];
  if (pin === undefined || bases.includes(pin)) return undefined;
  const pins = [
    ...new Set((await mapLimited(parents, ({ id }) => pinAt(member, id))).flatMap((id) => id ?? [])),
  ];
  const { commit: head = pin } = await readHead(repository);
  const isAhead =
    (await isAncestor(repository, pin, head)) && !(await isAncestor(repository, head, upstream));
  const tip = isAhead ? head : pin;
  const theirs = await listCommitIds(repository, {
    tips: [upstream],
    not: bases,
    options: ['--first-parent'],
  });
  const range = { tips: [tip, ...pins], not: bases, options: ['--topo-order'] };
  const brought = new Set(await listCommitIds(repository, range));
  const not = [...bases, ...theirs.filter((id) => brought.has(id)), ...(await listReleased(repository))];
  const commits = await describeCommits(repository, { ...range, not });
  const byId = new Map(commits.map((commit) => [commit.id, commit]));
  if (!pins.some((id) => byId.has(id))) return undefined;
  const line: CommitDetails[] = [];
  for (
    let one = byId.get([tip, ...pins].find((id) => byId.has(id)) ?? '');
    one;
    one = byId.get(one.parents[0] ?? '')
  )
    line.push(one);
  return { pin, tip, commits, line };
}

interface Offer {
  readonly message: string;
  readonly fix: Fix;
}

/** For a submodule whose pinned work upstream has taken as other commits. A missing commit only means no offer. */
export const offerRepin = (member: Member, own?: BranchCommits): Promise<Offer | undefined> =>
  findOffer(member, own).catch(ignoreGitError);

async function findOffer(member: Member, own?: BranchCommits): Promise<Offer | undefined> {
  const { submodule, repository } = member;
  if (!submodule || !isCheckout(repository)) return undefined;
  const { main } = await readLibrary(member);
  if (!main) return undefined;
  const { line: [newest] = [], pin = '' } = (await readProposed(member, main.id, own)) ?? {};
  if (!newest) return undefined;
  const work = (await isAncestor(repository, pin, newest.id)) ? pin : newest.id;
  const landing = (await isAncestor(repository, work, main.id))
    ? undefined
    : await findLanding(member, work, main.id);
  if (landing === undefined) return undefined;
  return {
    message: `Upstream has taken your work as ${shortId(landing)} on ${shortRef(main.name)}, but this branch still pins the old commits.`,
    fix: {
      title: 'Re-pin',
      command: 'repin',
      args: { repository: topLocationOf(member), path: labelOf(submodule) },
    },
  };
}
