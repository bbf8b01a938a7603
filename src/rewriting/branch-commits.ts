// Which commits are the branch's own, in each repository of a family. It only reads.
import { mapLimited } from '../base/concurrency';
import { isFinished, listReleases } from '../base/versions';
import { Branches } from '../branches/branches';
import { readUserEmail } from '../branches/own-work';
import type { Member } from '../family/member';
import { isFork, rolesOf } from '../family/roles';
import {
  type CommitDetails,
  describeCommits,
  findMergeBase,
  fromRemotes,
  listCommitIds,
} from '../git/history';
import { branchRef, readHead, type Ref, shortRef } from '../git/refs';
import { sourcesOf, type Upstream } from '../git/remotes';
import type { Repository } from '../git/repository';
import { listTags } from '../git/tags';
import { pinAt } from './pins';

export interface Own {
  /** Newest first. */
  readonly commits: readonly CommitDetails[];
  /** The commits that they build on, or HEAD if there are none. */
  readonly bases: readonly string[];
}

/** The branches that everybody shares, as the remotes have them. Work on `main` stays the user's own on their fork. */
export function listShared(branches: Branches, member: Member): Ref[] {
  const { config } = branches;
  const current = branches.locals.find(({ isHead }) => isHead)?.name;
  const { published } = rolesOf(member, config, current && shortRef(current));
  const isOwn = (source: Upstream): boolean =>
    source.merge === current &&
    source.remote === published &&
    isFork(member, config, source.remote) &&
    branches.sharedTips(member).length > 0;
  return branches.remotes.filter(({ name }) =>
    sourcesOf(config, name).some(
      (source) => branches.isMainline(shortRef(source.merge), member.submodule) && !isOwn(source),
    ),
  );
}

/** Reads each repository once. */
export class BranchCommits {
  private readonly known = new Map<string, Promise<Own>>();

  of(member: Member): Promise<Own> {
    const own = this.known.get(member.repository.gitDir) ?? this.read(member);
    this.known.set(member.repository.gitDir, own);
    return own;
  }

  /** What a submodule was pinned at before its parent's branch began. */
  async listBasePins(member: Member): Promise<string[]> {
    const { bases = [] } = member.submodule ? await this.of(member.submodule.parent) : {};
    return (await mapLimited(bases, (id) => pinAt(member, id))).flatMap((pin) => pin ?? []);
  }

  private async read(member: Member): Promise<Own> {
    const { repository, submodule } = member;
    const [head, branches] = await Promise.all([readHead(repository), Branches.read(repository)]);
    if (head.commit === undefined) return { commits: [], bases: [] };
    const not = [
      ...listShared(branches, member).map(({ id }) => id),
      ...(submodule
        ? await this.listBasePins(member)
        : listStartingPoints(branches, head.branch).map(({ id }) => id)),
    ];
    const all = not.includes(head.commit)
      ? []
      : await describeCommits(repository, { tips: [head.commit], not, options: ['--topo-order'] });
    const foreign = submodule && all.length > 0 ? await this.listForeign(member, submodule.parent, all) : [];
    const commits =
      foreign.length > 0
        ? await describeCommits(repository, {
            tips: [head.commit],
            not: [...not, ...foreign],
            options: ['--topo-order'],
          })
        : all;
    const ids = new Set(commits.map(({ id }) => id));
    const below = commits.length > 0 ? commits.flatMap(({ parents }) => parents) : [head.commit];
    return { commits, bases: [...new Set(below)].filter((id) => !ids.has(id)) };
  }

  /** What a bump has brought: a release, or what somebody published who has no part in the parent's branch. */
  private async listForeign(
    { repository }: Member,
    parent: Member,
    commits: readonly CommitDetails[],
  ): Promise<string[]> {
    const local = new Set(
      await listCommitIds(repository, { tips: commits.map(({ id }) => id), notIn: fromRemotes }),
    );
    const authors = new Set([
      await readUserEmail(repository),
      ...(await this.of(parent)).commits.map(({ email }) => email),
    ]);
    const released = new Set(await listReleased(repository));
    return commits.flatMap(({ id, email }) =>
      released.has(id) || !(local.has(id) || authors.has(email)) ? id : [],
    );
  }
}

/** The commits of its finished releases. */
export async function listReleased(repository: Repository): Promise<string[]> {
  const tags = await listTags(repository);
  const releases = new Set(listReleases(tags.map(({ name }) => name)).filter(isFinished));
  return tags.flatMap(({ name, commit }) => (releases.has(name) ? commit : []));
}

/** A topic begins at the local default branch, or at a branch of another name that it tracks. */
function listStartingPoints(branches: Branches, branch: string | undefined): Ref[] {
  if (branch !== undefined && branches.isMainline(branch)) return [];
  const tracksAnother =
    branch !== undefined && branches.config.get(`branch.${branch}.merge`) !== branchRef(branch);
  const tracked = tracksAnother ? branches.byRef(branches.local(branch)?.upstream ?? '') : undefined;
  return [
    ...branches.locals.filter(({ name }) => branches.isMainline(shortRef(name))),
    ...(tracked ? [tracked] : []),
  ];
}

/** Where one name is needed: the branch that leaves this one the fewest commits of its own. Nothing if that is unclear. */
export async function findBase(member: Member): Promise<string | undefined> {
  const { repository } = member;
  const [{ commit, branch }, branches] = await Promise.all([readHead(repository), Branches.read(repository)]);
  if (commit === undefined) return undefined;
  const refs = [...listShared(branches, member), ...listStartingPoints(branches, branch)];
  const bases = await mapLimited(refs, async ({ name, id }) =>
    (await findMergeBase(repository, id, commit)) === undefined
      ? []
      : [{ name, own: (await listCommitIds(repository, { tips: [commit], not: [id] })).length }],
  );
  return bases.flat().sort((a, b) => a.own - b.own)[0]?.name;
}
