// A rewrite leaves old commits on no branch, where `git gc` would take them. Those that some other commit of a parent
// still pins, as on a stacked branch or at a tag, get a ref of their own.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { ignoreGitError } from '../base/errors';
import { Branches } from '../branches/branches';
import { listFolder } from '../disk/files';
import type { Member, Submodule } from '../family/member';
import { describeCommits, listCommitIds, newestOf } from '../git/history';
import { listRefs, readHead } from '../git/refs';
import { placeOf, type Repository } from '../git/repository';
import { listStashes } from '../git/stash';
import { diffPairs, pinOf } from '../git/tree-diff';
import type { Step } from '../recovery/steps/step';

const keptRefs = 'refs/superproject/kept';

/** One repository as it is going to be. */
export interface Afterwards {
  readonly member: Member;
  /** The old commits, and the new ones. */
  readonly involved: readonly string[];
  readonly head?: string;
  /** The new commit of each branch that moves, by its full name. */
  readonly moves: ReadonlyMap<string, string>;
}

/** Parents come first in `all`. */
export async function planKeeping(all: readonly Afterwards[]): Promise<Step[]> {
  const [steps, tips] = [[] as Step[], new Map<string, string[]>()];
  for (const afterwards of all) {
    const { repository, submodule } = afterwards.member;
    const own = await listTips(repository, afterwards);
    tips.set(repository.gitDir, own);
    if (!submodule || afterwards.involved.length === 0) continue;
    // A HEAD may be detached and move on, so only refs count here.
    const unheld = new Set(await listCommitIds(repository, { tips: afterwards.involved, not: own.slice(1) }));
    const parent = submodule.parent.repository;
    const pinned =
      unheld.size > 0
        ? await listPinnedBy(submodule, tips.get(parent.gitDir) ?? (await listTips(parent)))
        : [];
    const kept = await describeCommits(repository, { tips: pinned.filter((id) => unheld.has(id)), not: own });
    for (const { id } of newestOf(kept)) {
      steps.push({ kind: 'ref', at: placeOf(repository), ref: `${keptRefs}/${id}`, from: undefined, to: id });
      own.push(id);
    }
  }
  return steps;
}

/** HEAD first. */
async function listTips(repository: Repository, afterwards?: Afterwards): Promise<string[]> {
  const refs = await listRefs(repository, 'refs/heads', 'refs/tags', keptRefs);
  const head = afterwards?.head ?? (await readHead(repository)).commit ?? 'HEAD';
  return [head, ...refs.map(({ name, id }) => afterwards?.moves.get(name) ?? id)];
}

/** The pins that it has in these commits of its parent, in stashes and in other worktrees, short of the shared history. */
async function listPinnedBy(
  { parent: { repository }, path, name }: Submodule,
  tips: readonly string[],
): Promise<string[]> {
  const [branches, stashes, linked] = await Promise.all([
    Branches.read(repository),
    listStashes(repository),
    listFolder(join(repository.commonDir, 'worktrees')),
  ]);
  const gitDirs = [
    repository.commonDir,
    ...linked.map((one) => join(repository.commonDir, 'worktrees', one)),
  ];
  const heads = await mapLimited(
    gitDirs.filter((gitDir) => gitDir !== repository.gitDir),
    async (gitDir) =>
      (await readHead({ ...repository, gitDir, workTree: undefined }).catch(ignoreGitError))?.commit ?? [],
  );
  const shared = branches.remote(branches.remoteDefault ?? '');
  const commits = await describeCommits(repository, {
    tips: [...tips, ...stashes.map(({ id }) => id), ...heads.flat()],
    not: shared ? [shared.id] : [],
  });
  // The name is the path that it was added at, unless the user chose another.
  const paths = [...new Set([path, name])];
  const pairs = commits.flatMap(({ id, parents }) => parents.map((parent) => [parent, id] as const));
  return (await diffPairs(repository, pairs, paths)).flatMap(({ after }) => pinOf(after) ?? []);
}
