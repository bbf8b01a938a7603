// Which commits upstream has taken, rebased or squashed, even if it has changed their lines since. Patch ids only
// narrow the search. The proof is by trees: applied where upstream took it, the work gives just upstream's commit.
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, throwIfCancelled } from '../base/errors';
import type { Member } from '../family/member';
import { describeCommits, findMergeBase, listCommitIds } from '../git/history';
import { asLines, linesOf } from '../git/records';
import { type Repository, run } from '../git/repository';
import { readRange } from '../git/rewrite';
import { diffPairs, diffTrees, isPin } from '../git/tree-diff';
import { listPinMoves, listPinned, mergeFilesOf, treeIdOf } from './pins';

type Pair = readonly [from: string, to: string];

/** Patches may be large, so only this many are in memory at once. */
const batchSize = 4;

async function readPatchIds(repository: Repository, pairs: readonly Pair[]): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  // Without context, so that a change nearby makes no difference.
  const args = [
    'diff-tree',
    '--stdin',
    '-r',
    '--unified=0',
    '--full-index',
    '--no-renames',
    '--ignore-submodules',
  ];
  for (let at = 0; at < pairs.length; at += batchSize) {
    const input = asLines(pairs.slice(at, at + batchSize).map(([from, to]) => `${to} ${from}`));
    const patches = await run(repository, args, { input });
    // <patch id> <commit> LF
    for (const line of linesOf(
      (await run(repository, ['patch-id', '--stable'], { input: patches.stdout })).stdout,
    ))
      ids.set(...(line.split(' ').reverse() as [string, string]));
  }
  return ids;
}

/** The names of the files that each pair changes, by its second commit. */
async function readFileLists(repository: Repository, pairs: readonly Pair[]): Promise<Map<string, string>> {
  const lists = new Map<string, string>();
  for (const change of await diffPairs(repository, pairs))
    if (!isPin(change)) lists.set(change.commit, `${lists.get(change.commit) ?? ''}${change.path}\0`);
  return lists;
}

/** The second commits of those of `own` whose change of files one of `upstream` makes. */
async function findTaken(
  repository: Repository,
  own: readonly Pair[],
  upstream: Upstream,
): Promise<string[]> {
  const [lists, theirLists] = [await readFileLists(repository, own), new Set(upstream.lists.values())];
  const mine = own.filter(([, id]) => theirLists.has(lists.get(id) ?? ''));
  const wanted = new Set(mine.map(([, id]) => lists.get(id)));
  const theirs = upstream.pairs.filter(([, id]) => wanted.has(upstream.lists.get(id)));
  const unread = theirs.filter(([, id]) => !upstream.patchIds.has(id));
  for (const entry of await readPatchIds(repository, unread)) upstream.patchIds.set(...entry);
  const patchIds = await readPatchIds(repository, mine);
  const taken = await mapLimited(
    mine,
    async ([base, id]) => {
      for (const [ours, result] of theirs)
        if (
          upstream.patchIds.get(result) === patchIds.get(id) &&
          (await gives(repository, [base, id], ours, result))
        ) {
          // If it applies anew, upstream has taken it back.
          return (await gives(repository, [base, id], upstream.tip, upstream.tip)) === false ? [] : [id];
        }
      return [];
    },
    2,
  );
  return taken.flat();
}

/** Whether applying a change to `ours` gives the files of `result`. Nothing in a conflict. */
async function gives(
  repository: Repository,
  [base, theirs]: Pair,
  ours: string,
  result: string,
): Promise<boolean | undefined> {
  const tree = await mergeFilesOf(repository, { base, ours, theirs });
  return tree === undefined ? undefined : (await diffTrees(repository, tree, result)).every(isPin);
}

interface Upstream {
  readonly tip: string;
  readonly pairs: readonly Pair[];
  readonly lists: ReadonlyMap<string, string>;
  readonly patchIds: Map<string, string>;
}

/** The commits of `tip` whose changes of files `onto` has taken, one by one or as a whole. */
export async function listLanded(repository: Repository, tip: string, onto: string): Promise<string[]> {
  const fork = await findMergeBase(repository, tip, onto);
  if (fork === undefined || [tip, onto].includes(fork)) return [];
  const [own, theirs] = await Promise.all([
    readRange(repository, [tip], [onto]),
    readRange(repository, [onto], [tip]),
  ]);
  const singly = (commits: typeof own): Pair[] =>
    commits.flatMap(({ id, parents: [parent, second] }): Pair[] => (parent && !second ? [[parent, id]] : []));
  const pairs = singly(theirs);
  const upstream = { tip: onto, pairs, lists: await readFileLists(repository, pairs), patchIds: new Map() };

  const taken = new Set(await findTaken(repository, singly(own), upstream));
  // A squash has all that a commit builds on. Only commits on top of the fork can be compared with it.
  const aboveFork = new Set([fork]);
  for (const { id, parents } of own) if (parents.some((parent) => aboveFork.has(parent))) aboveFork.add(id);
  const wholes = own.flatMap(({ id, parents }): Pair[] =>
    aboveFork.has(id) && parents.join() !== fork ? [[fork, id]] : [],
  );
  const squashed = new Set(await findTaken(repository, wholes, upstream));
  for (const { id, parents } of own.toReversed())
    if (squashed.has(id)) for (const parent of parents) squashed.add(parent);

  // A commit that is replayed may take back what upstream has, and a later one bring it again. So that is applied too.
  const lists = taken.size > 0 ? await readFileLists(repository, singly(own)) : undefined;
  const [landed, replayedFiles] = [[] as string[], new Set<string>()];
  for (const { id } of own) {
    const files = lists?.get(id)?.split('\0').filter(Boolean) ?? [];
    if (squashed.has(id) || (taken.has(id) && !files.some((path) => replayedFiles.has(path))))
      landed.push(id);
    else for (const path of files) replayedFiles.add(path);
  }
  return landed;
}

/** Whether `upstream` has the change from `base` to `theirs`, through its pins. Nothing if a conflict hides that. */
export async function hasChange(
  member: Member,
  [base, theirs]: Pair,
  upstream: string,
): Promise<boolean | undefined> {
  const { repository } = member;
  const sides = { base, ours: upstream, theirs };
  const tree = await mergeFilesOf(repository, sides);
  const answers = [tree === undefined ? undefined : tree === (await treeIdOf(repository, upstream))];
  for (const move of await listPinMoves(repository, sides)) {
    if (move.ours === move.theirs) continue;
    const inner = (await listPinned(member, theirs)).find(({ path }) => path === move.path)?.member;
    answers.push(
      move.ours === move.base
        ? false
        : inner && (await hasWork(inner, move.theirs, move.ours).catch(ignoreGitError)),
    );
  }
  return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
}

/** The same for all that `commit` builds on. */
export async function hasWork(
  member: Member,
  commit: string,
  upstream: string,
): Promise<boolean | undefined> {
  const fork = await findMergeBase(member.repository, commit, upstream);
  return fork === commit || (fork !== undefined && hasChange(member, [fork, commit], upstream));
}

/** The first commit on the branch at `tip` that has all the work of `commit`, unless it was taken back since. */
export async function findLanding(
  member: Member,
  commit: string,
  tip: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const { repository } = member;
  const fork = await findMergeBase(repository, commit, tip);
  if (fork === undefined) return undefined;
  const line = (
    await describeCommits(repository, { tips: [tip], not: [commit], options: ['--first-parent'] })
  ).reverse();
  if (fork === commit) {
    if (line.length === 0 || line[0]?.parents[0] === commit) return commit;
    const after = new Set(
      await listCommitIds(repository, { tips: [tip], not: [commit], options: ['--ancestry-path'] }),
    );
    return line.find(({ id }) => after.has(id))?.id;
  }
  // Only a commit that changes one of its files can complete the work, and only once all of them have changed.
  const files = new Set((await diffTrees(repository, fork, commit)).map(({ path }) => path));
  const untouched = new Set(files);
  const candidates = new Set<string>();
  for (const change of await diffPairs(
    repository,
    line.flatMap(({ id, parents: [parent] }): Pair[] => (parent ? [[parent, id]] : [])),
  )) {
    untouched.delete(change.path);
    if (files.has(change.path) && untouched.size === 0) candidates.add(change.commit);
  }
  if (candidates.size === 0 || (await hasWork(member, commit, tip)) === false) return undefined;
  for (const id of candidates) {
    throwIfCancelled(signal);
    if (await hasWork(member, commit, id)) return id;
  }
  return undefined;
}
