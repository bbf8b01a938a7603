// Which repositories have published work that the shared remote has not taken yet. It goes by the last fetch, and only reads.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { Branches } from '../../branches/branches';
import type { Member } from '../../family/member';
import { isFork, rolesOf } from '../../family/roles';
import { type CommitDetails, describeCommits, findMergeBase, isAncestor } from '../../git/history';
import { readTreePins } from '../../git/objects';
import { listRefs, readHead, shortRef } from '../../git/refs';
import { listRemotes, sourcesOf, trackingGlobs, trackingRef } from '../../git/remotes';
import { type Checkout, runText } from '../../git/repository';
import { offerRepin } from '../../rewriting/library';
import { listPinned } from '../../rewriting/pins';
import { lastPushOf } from './pushed';

/** Work that needs a pull request. */
export interface Request {
  readonly member: Member<Checkout>;
  /** Where it is published. */
  readonly remote: string;
  readonly branch: string;
  readonly isOnFork: boolean;
  /** The shared remote, and its branch that is to take it. */
  readonly shared: string;
  readonly base: string;
  /** The shared remote has taken the work already, as other commits. */
  readonly hasLanded: boolean;
  /** The latest of them, oldest first. */
  readonly commits: readonly CommitDetails[];
}

/** More would not fit into a link. */
const mostCommits = 200;

/** Leaves first, which is the order in which they can be merged. `remote` is where the top's branch was pushed. */
export async function listRequests(top: Member<Checkout>, remote?: string): Promise<Request[]> {
  const { commit } = await readHead(top.repository);
  return commit === undefined ? [] : listFrom(top, commit, remote, true);
}

async function listFrom(
  member: Member<Checkout>,
  commit: string,
  chosen: string | undefined,
  isTop: boolean,
): Promise<Request[]> {
  const { repository } = member;
  const branches = await Branches.read(repository);
  const { branch } = await readHead(repository);
  const [{ shared, published }, tips] = [
    rolesOf(member, branches.config, branch),
    branches.sharedTips(member),
  ];
  if (shared === undefined || tips[0] === undefined || tips.includes(commit)) return [];
  if (!isTop && !mayHavePublished(member, branches, shared)) return [];
  // A submodule that pins a release needs no request.
  const range = {
    tips: [commit],
    not: tips,
    notIn: isTop ? [] : ['--tags'],
    options: ['--reverse', '--topo-order'],
    limit: mostCommits,
  };
  const commits = await describeCommits(repository, range);
  const fork =
    commits.length > 0 ? await findMergeBase(repository, commit, tips[0]).catch(ignoreGitError) : undefined;
  if (fork === undefined) return [];

  const before = await readTreePins(repository, fork);
  const moved = (await listPinned(member, commit)).filter(({ path, pin }) => before.get(path) !== pin);
  const below = await mapLimited(moved, (one) => listFrom(one.member, one.pin, chosen, false));
  const holder = await findHolder(branches, commit, { branch, remotes: [chosen, published], isTop });
  if (!holder) return below.flat();
  const isOnFork = isFork(member, branches.config, holder.remote);
  const tipOf = (name: string): string | undefined =>
    branches.byRef(trackingRef(branches.config, shared, name) ?? '')?.id;
  const builtOn = isOnFork ? upstreamAt(branches, shared, isTop ? branch : holder.branch) : [];
  const base = [...builtOn, ...branches.mainlineNames(member.submodule)].find(tipOf);
  if (base === undefined) return below.flat();
  // A pin does not wait on a fork once any branch of the shared remote has it.
  const notIn = isTop ? [] : [...range.notIn, ...trackingGlobs(branches.config, shared)];
  const own = isOnFork
    ? await describeCommits(repository, { ...range, notIn, not: [...tips, tipOf(base) ?? commit] })
    : commits;
  if (own.length === 0) return below.flat();
  const hasLanded = !isTop && (await offerRepin(member)) !== undefined;
  // A branch of the shared remote that was only fetched, such as a release's, is not the user's to propose.
  if (!isTop && !isOnFork && !hasLanded && !(await wasPushedTo(branches, holder))) return below.flat();
  return [...below.flat(), { member, ...holder, hasLanded, isOnFork, shared, base, commits: own }];
}

async function wasPushedTo(
  { repository, config }: Branches,
  { remote, branch }: { remote: string; branch: string },
): Promise<boolean> {
  const last = lastPushOf(repository);
  if (last?.remote === remote && last.nameThere === branch) return true;
  const tracking = trackingRef(config, remote, branch);
  const args = ['log', '--walk-reflogs', '--max-count=1', '--format=%H', '--grep-reflog=update by push'];
  return tracking !== undefined && (await runText(repository, [...args, tracking, '--'])) !== '';
}

/** The branch of that remote which a local one builds on, if any. */
function upstreamAt({ config }: Branches, remote: string, branch = ''): string[] {
  const [own, merge] = ['remote', 'merge'].map((key) => config.get(`branch.${branch}.${key}`));
  return own === remote && merge !== undefined ? [shortRef(merge)] : [];
}

/** It costs no process, which counts where a release branch has moved hundreds of pins. */
function mayHavePublished({ repository, submodule }: Member, branches: Branches, shared: string): boolean {
  const { config } = branches;
  const isPushed = (name: string): boolean =>
    listRemotes(config).some(
      (remote) =>
        (remote !== shared || !branches.isMainline(name, submodule)) &&
        branches.byRef(trackingRef(config, remote, name) ?? ''),
    );
  return lastPushOf(repository) !== undefined || branches.locals.some(({ name }) => isPushed(shortRef(name)));
}

/** The branch on a remote that has the commit. It must be one of the user's: a local branch has its name. */
async function findHolder(
  branches: Branches,
  commit: string,
  { branch, remotes, isTop }: { branch?: string; remotes: readonly (string | undefined)[]; isTop: boolean },
): Promise<{ remote: string; branch: string } | undefined> {
  const { repository, config } = branches;
  const holders =
    (await listRefs(repository, `--contains=${commit}`, 'refs/remotes').catch(ignoreGitError)) ?? [];
  const rank = (one: { remote: string; branch: string }): number =>
    4 * Number(one.branch === branch) +
    2 * Number(one.remote === remotes[0]) +
    Number(one.remote === remotes[1]);
  const [best] = holders
    .flatMap(({ name, target }) => (target ? [] : sourcesOf(config, name)))
    .map(({ remote, merge }) => ({ remote, branch: shortRef(merge) }))
    .filter((one) => (isTop ? one.branch === branch : branches.local(one.branch)))
    .sort((a, b) => rank(b) - rank(a));
  // A review ref has no tracking branch, and nor has a topic in a narrow clone.
  const pushed = lastPushOf(repository);
  const isPushed =
    pushed && (!isTop || pushed.branch === branch) && (await isAncestor(repository, commit, pushed.commit));
  return best ?? (pushed && isPushed ? { remote: pushed.remote, branch: pushed.nameThere } : undefined);
}
