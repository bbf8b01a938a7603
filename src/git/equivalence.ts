// Which commits are the same work as others, after a rebase or a squash.
import { type CommitDetails, describeCommits, findMergeBase } from './history';
import { asLines, linesOf } from './records';
import { type Repository, run } from './repository';

/** How far back either side is searched. */
const limit = 1000;

/** The patch id of the change from the first commit of each pair to the second, by the second. */
async function readPatchIds(
  repository: Repository,
  pairs: readonly (readonly [string, string])[],
): Promise<Map<string, string>> {
  if (pairs.length === 0) return new Map();
  const input = asLines(pairs.map(([from, to]) => `${to} ${from}`));
  // Without context, so that a change nearby makes no difference.
  const args = [
    'diff-tree',
    '--stdin',
    '-r',
    '--unified=0',
    '--full-index',
    '--no-renames',
    '--ignore-submodules=dirty',
  ];
  const patches = await run(repository, args, { input });
  // <patch id> <commit> LF
  const { stdout } = await run(repository, ['patch-id', '--stable'], { input: patches.stdout });
  return new Map(linesOf(stdout).map((line) => line.split(' ').reverse() as [string, string]));
}

/** Oldest first. */
const listBeyond = async (repository: Repository, tip: string, other: string): Promise<CommitDetails[]> =>
  (
    await describeCommits(repository, { tips: [tip], not: [other], limit, options: ['--topo-order'] })
  ).reverse();

const ownChanges = (commits: readonly CommitDetails[]): [string, string][] =>
  commits.flatMap(({ id, parents: [parent, second] }): [string, string][] =>
    parent && !second ? [[parent, id]] : [],
  );

/** The newest commit of `tip` that `upstream` lacks, but whose work it has, rebased or squashed. */
export async function findAbsorbed(
  repository: Repository,
  tip: string,
  upstream: string,
): Promise<string | undefined> {
  const [own, theirs, base] = await Promise.all([
    listBeyond(repository, tip, upstream),
    listBeyond(repository, upstream, tip),
    findMergeBase(repository, tip, upstream),
  ]);
  if (base === undefined) return undefined;
  const [known, singly, whole] = await Promise.all([
    readPatchIds(repository, ownChanges(theirs)).then((ids) => new Set<string | undefined>(ids.values())),
    readPatchIds(repository, ownChanges(own)),
    readPatchIds(
      repository,
      own.map(({ id }) => [base, id]),
    ),
  ]);
  const pending = new Set(own.map(({ id }) => id));
  for (const { id, parents } of own)
    if (
      known.has(whole.get(id)) ||
      (known.has(singly.get(id)) && !parents.some((parent) => pending.has(parent)))
    )
      pending.delete(id);
  return own.findLast(({ id }) => !pending.has(id))?.id;
}

/** The commits of `before` beyond `onto`, with what a rebase has made of each in `after`. Those it dropped are left out. */
export async function matchReplayed(
  repository: Repository,
  before: string,
  after: string,
  onto: string,
): Promise<Map<string, string>> {
  const [old, fresh] = await Promise.all([
    listBeyond(repository, before, onto),
    listBeyond(repository, after, onto),
  ]);
  const signOf = ({ email, time, subject }: CommitDetails): string => JSON.stringify([email, time, subject]);
  const countIn = (commits: readonly CommitDetails[], sign: string): number =>
    commits.filter((one) => signOf(one) === sign).length;
  // Commits of one second and subject go by their order, or by their changes if some of them were dropped.
  const unclear = new Set(
    old.map(signOf).filter((sign) => ![0, countIn(old, sign)].includes(countIn(fresh, sign))),
  );
  const patchIds = await readPatchIds(
    repository,
    ownChanges([...old, ...fresh].filter((one) => unclear.has(signOf(one)))),
  );
  const keyOf = (commit: CommitDetails): string => `${signOf(commit)}${patchIds.get(commit.id) ?? ''}`;
  const matches = new Map<string, string>();
  const free = [...fresh];
  for (const commit of old) {
    const at = free.findIndex((one) => keyOf(one) === keyOf(commit));
    const [match] = at < 0 ? [] : free.splice(at, 1);
    if (match) matches.set(commit.id, match.id);
  }
  return matches;
}
