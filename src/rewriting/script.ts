// The list of commits to make again, and the same list for git's own rebase.
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { findMergeBase, isAncestor, isShallow } from '../git/history';
import { mergeFavouringOurs } from '../git/merge';
import { commitTree, emptyTree } from '../git/objects';
import { shortId } from '../git/records';
import { type Repository, runText } from '../git/repository';
import { readCommits, type WholeCommit, writeCommit } from '../git/rewrite';
import type { Script } from '../recovery/rewrite-record';
import { treeIdOf, withoutFiles } from './pins';

/** One after the other. Of a merge, only its own change is kept. */
export function inLine(commits: readonly { readonly id: string }[], onto: string): Script {
  const steps = commits.map(({ id }, at) => ({ id, on: [commits[at - 1]?.id ?? onto] }));
  return { steps, tip: steps.at(-1)?.id ?? onto };
}

/** With their merges. `standIn` yields the new commit for a parent that is not among them. */
export async function inShape(
  commits: readonly WholeCommit[],
  onto: string,
  standIn: (parent: string, isFirst: boolean) => Promise<string> | string,
): Promise<Script> {
  const [ids, steps] = [new Set(commits.map(({ id }) => id)), []] as [Set<string>, Script['steps'][number][]];
  for (const { id, parents } of commits) {
    const on = parents.length === 0 ? [onto] : [];
    for (const [at, parent] of parents.entries())
      on.push(ids.has(parent) ? parent : await standIn(parent, at === 0));
    steps.push({ id, on });
  }
  return { steps, tip: steps.at(-1)?.id ?? onto };
}

/** The commit on which a script begins. */
export const startOf = ({ steps, tip }: Script): string => steps[0]?.on[0] ?? tip;

/** The oldest commit of a shallow clone seems to add every file, so its revert would delete them all. A copy would lose its parents. */
export async function checkNotCutOff(
  repository: Repository,
  { id, parents, subject }: Pick<WholeCommit, 'id' | 'parents' | 'subject'>,
): Promise<void> {
  if (parents.length > 0 || !(await isShallow(repository))) return;
  if (/^tree \w+\nparent /.test(await runText(repository, ['cat-file', 'commit', id])))
    throw new Refusal(
      `This shallow clone ends at ${shortId(id)} "${subject}", so it does not show what that changed. Run git fetch --unshallow first.`,
    );
}

/**
 * The commit from which a commit's own change starts. For a merge, that is what git makes of its parents by itself,
 * so the change is how its conflicts were resolved, and whatever else was put into it.
 */
export async function baseOf(
  repository: Repository,
  { parents: [first, ...others] }: WholeCommit,
): Promise<string> {
  if (first === undefined)
    // Git knows the empty tree without an object, but a commit of it is broken unless one is written.
    return commitTree(
      repository,
      await runText(repository, ['mktree'], { input: '' }),
      [],
      'Before the first commit',
    );
  let ours = first;
  for (const theirs of others) {
    const base = (await findMergeBase(repository, ours, theirs)) ?? (await emptyTree(repository));
    const tree = await mergeFavouringOurs(repository, { base, ours, theirs });
    ours = await commitTree(repository, tree, [ours, theirs], 'What git merges by itself');
  }
  return ours;
}

/**
 * What git is to pick for a commit: of a merge its own change, which git's rebase would drop, and only the pins if
 * upstream has its files. Nothing if that leaves no change.
 */
async function ownChangeOf(
  repository: Repository,
  commit: WholeCommit,
  isLanded: boolean,
): Promise<string | undefined> {
  const isMerge = commit.parents.length > 1;
  if (!isMerge && !isLanded) return commit.id;
  const base = await baseOf(repository, commit);
  const tree = isLanded ? await withoutFiles(repository, base, commit.id) : commit.tree;
  if (tree === (await treeIdOf(repository, base))) return undefined;
  if (!isMerge && tree === commit.tree) return commit.id;
  // This keeps its author, and a reflog holds it through a `git gc` during the stop.
  return writeCommit(repository, { ...commit, tree, parents: [base] }, [commit.id]);
}

/** After each commit, git notes its successor in a ref below `refs`. `branchesAt` names those that go along with it. */
export async function todoOf(
  repository: Repository,
  script: Script,
  {
    refs,
    landed = [],
    branchesAt,
  }: { refs: string; landed?: readonly string[]; branchesAt: (commit: string) => string[] },
): Promise<string[]> {
  const commits = await readCommits(
    repository,
    script.steps.map(({ id }) => id),
  );
  const ids = new Set(commits.map(({ id }) => id));
  const nameOf = (id: string): string => (ids.has(id) ? `${refs}/${id}` : id);
  let [lines, head] = [[] as string[], startOf(script)];
  // For each step, the existing commit on which its line of first parents starts.
  const roots = new Map<string, string>();
  for (const [at, { id, on, drops }] of script.steps.entries()) {
    const [commit, [first = head, ...merged]] = [commits[at] as WholeCommit, on];
    const root = roots.get(first) ?? first;
    roots.set(id, root);
    const others = (
      await mapLimited(merged, async (one) =>
        !ids.has(one) && (await isAncestor(repository, one, root)) ? [] : [one],
      )
    ).flat();
    await checkNotCutOff(repository, commit);
    const own = drops ? undefined : await ownChangeOf(repository, commit, landed.includes(id));
    if (first !== head) lines.push(`reset ${nameOf(first)}`);
    if (others.length > 0) lines.push(`merge -C ${id} ${others.map(nameOf).join(' ')} # ${commit.subject}`);
    // If git finds nothing to merge, or the user skips it, the fixup must not go into the commit before.
    if (own && others.length > 0)
      lines.push(
        `exec ! git merge-base --is-ancestor HEAD ${nameOf(first)} || git commit --quiet --allow-empty --no-verify -C ${id}`,
      );
    if (own) lines.push(`${others.length > 0 ? 'fixup' : 'pick'} ${own} ${commit.subject}`);
    lines.push(`exec git update-ref ${nameOf(id)} HEAD`, ...branchesAt(id).map((ref) => `update-ref ${ref}`));
    head = id;
  }
  if (script.tip !== head) lines = [...lines, `reset ${nameOf(script.tip)}`];
  return lines.length > 0 ? lines : ['noop'];
}
