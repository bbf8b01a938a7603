// Whether a branch still has the work of a commit that it lacks. Only trees decide that.
import { mapLimited } from '../../base/concurrency';
import { firstLine } from '../../base/words';
import { type Member, memberOf } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { type CommitDetails, describeCommits, findMergeBase, listCommitIds } from '../../git/history';
import { mergeFiles } from '../../git/merge';
import { type Entry, hasCommit, isGitlink, isSameEntry, readBlob, readTreeEntry } from '../../git/objects';
import { type Repository, run } from '../../git/repository';
import { diffPairs, diffTrees, type PathChange, type TreeChange } from '../../git/tree-diff';
import { isAtLeast } from '../../process/version';

/** How many of the branch's commits are tried for each one that it lacks. */
const mostCandidates = 20;

/**
 * Those of `commits`, which `old` has, whose work no commit of `tip` beyond `old` brings.
 * A commit brings it if applying it there changes nothing, but applying it just before does.
 */
export async function listLostWork(
  member: Member,
  commits: readonly CommitDetails[],
  { old, tip }: { old: string; tip: string },
): Promise<CommitDetails[]> {
  if (commits.length === 0) return [];
  const { repository } = member;
  const fresh = await describeCommits(repository, { tips: [tip], not: [old] });
  const leaving = new Set(await listCommitIds(repository, { tips: [old], not: [tip] }));
  const changes = await readChanges(repository, [...commits, ...fresh]);
  const isKept = async ({ id, parents: merged }: CommitDetails): Promise<boolean> => {
    // A merge whose parents both stay was not rewritten, but dropped.
    if (merged.some((parent) => leaving.has(parent)) && (await isCleanMerge(repository, id, merged)))
      return true;
    const work = changes.get(id) ?? [];
    const paths = new Set(work.map(({ path }) => path));
    const likeness = (other: CommitDetails): number => {
      const touched = changes.get(other.id) ?? [];
      const shared = touched.filter(({ path }) => paths.has(path)).length;
      return shared / (paths.size + touched.length - shared);
    };
    const candidates = fresh.filter((one) => likeness(one) > 0).sort((a, b) => likeness(b) - likeness(a));
    for (const { id: candidate, parents } of candidates.slice(0, mostCandidates))
      if ((await hasWork(member, candidate, work)) && !(await hasWork(member, parents[0] ?? candidate, work)))
        return true;
    return false;
  };
  const kept = await mapLimited(commits, isKept);
  return commits.filter((_, at) => !kept[at]);
}

/** A merge that is just what git makes of its parents has no work of its own. Theirs is judged by itself. */
async function isCleanMerge(
  repository: Repository,
  id: string,
  parents: readonly string[],
): Promise<boolean> {
  const [ours, theirs, third] = parents;
  const base = ours && theirs && !third && (await findMergeBase(repository, ours, theirs));
  if (!base) return false;
  if (await isAtLeast(repository.git, { major: 2, minor: 38 })) {
    const { stdout, exitCode } = await run(repository, ['merge-tree', '--write-tree', ours, theirs], {
      expect: [0, 1],
    });
    return exitCode === 0 && (await diffTrees(repository, firstLine(stdout.toString()), id)).length === 0;
  }
  // An older git cannot merge without a work tree. File by file, a rename does not count as clean.
  const changes = [
    ...(await diffTrees(repository, base, theirs)),
    ...(await diffTrees(repository, ours, id)),
  ];
  for (const path of new Set(changes.map(({ path }) => path))) {
    const [mine, before, other, result] = await mapLimited([ours, base, theirs, id], (commit) =>
      readTreeEntry(repository, commit, path),
    );
    if (
      isSameEntry(before, other) || isSameEntry(mine, other)
        ? isSameEntry(result, mine)
        : isSameEntry(before, mine) && isSameEntry(result, other)
    )
      continue;
    if (!mine || !before || !other || !result || isGitlink(result)) return false;
    if ([mine, before, other].some(({ mode }) => mode !== result.mode)) return false;
    if (!(await mergesTo(repository, result, mine, before, other))) return false;
  }
  return true;
}

/** Against each commit's first parent. */
export async function readChanges(
  repository: Repository,
  commits: readonly Pick<CommitDetails, 'id' | 'parents'>[],
): Promise<Map<string, TreeChange[]>> {
  const pairs = commits.flatMap(({ id, parents: [parent] }) => (parent ? [[parent, id] as const] : []));
  const changes = new Map(commits.map(({ id }): [string, TreeChange[]] => [id, []]));
  for (const change of await diffPairs(repository, pairs)) changes.get(change.commit)?.push(change);
  return changes;
}

async function hasWork(member: Member, commit: string, work: readonly PathChange[]): Promise<boolean> {
  for (const change of work)
    if (!(await hasChange(member, await readTreeEntry(member.repository, commit, change.path), change)))
      return false;
  return true;
}

async function hasChange(member: Member, now: Entry | undefined, change: PathChange): Promise<boolean> {
  const { path, before, after } = change;
  if (isSameEntry(now, after)) return true;
  if (!now || !before || !after || now.mode !== after.mode) return false;
  if (isGitlink(before) !== isGitlink(after)) return false;
  if (!isGitlink(after)) return mergesTo(member.repository, now, now, before, after);
  const submodule = (await listSubmodules(member)).find((one) => one.path === path);
  const repository = submodule?.repository;
  if (!repository || !(await hasCommit(repository, now.id))) return false;
  // The work of a moved pin is the commits that it gains. One that only goes back has none to look for.
  const gained = await describeCommits(repository, { tips: [after.id], not: [before.id] });
  const lacking = await describeCommits(repository, { tips: [after.id], not: [before.id, now.id] });
  const lost = await listLostWork(memberOf(submodule, repository), lacking, { old: after.id, tip: now.id });
  return gained.length > 0 && lost.length === 0;
}

async function mergesTo(
  repository: Repository,
  result: Entry,
  ...sides: [Entry, Entry, Entry]
): Promise<boolean> {
  const [expected, ...contents] = await mapLimited([result, ...sides], ({ id }) => readBlob(repository, id));
  const merged = await mergeFiles(repository, ...contents);
  return merged !== undefined && expected?.equals(merged) === true;
}
