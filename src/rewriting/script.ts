// The list of commits to make again, and the same list for git's own rebase.
import { findMergeBase } from '../git/history';
import { mergeFavouringOurs } from '../git/merge';
import { commitTree, emptyTree } from '../git/objects';
import { type Repository, runText } from '../git/repository';
import { readCommit, readCommits, type WholeCommit } from '../git/rewrite';
import { diffTrees, isPin } from '../git/tree-diff';
import type { Script } from '../recovery/rewrite-record';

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

/** A commit with a merge's own change, since git's rebase would drop that. Nothing if it has none. */
async function ownChangeOf(repository: Repository, merge: WholeCommit): Promise<string | undefined> {
  const base = await readCommit(repository, await baseOf(repository, merge));
  return base.tree === merge.tree ? undefined : commitTree(repository, merge.tree, [base.id], merge.message);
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
  for (const [at, { id, on, drops }] of script.steps.entries()) {
    const [commit, [first = head, ...others]] = [commits[at] as WholeCommit, on];
    const isThere = landed.includes(id) && !(await diffTrees(repository, `${id}^`, id)).some(isPin);
    const own =
      isThere || drops ? undefined : commit.parents.length > 1 ? await ownChangeOf(repository, commit) : id;
    if (first !== head) lines.push(`reset ${nameOf(first)}`);
    if (others.length > 0) lines.push(`merge -C ${id} ${others.map(nameOf).join(' ')} # ${commit.subject}`);
    if (own) lines.push(`${others.length > 0 ? 'fixup' : 'pick'} ${own} ${commit.subject}`);
    lines.push(`exec git update-ref ${nameOf(id)} HEAD`, ...branchesAt(id).map((ref) => `update-ref ${ref}`));
    head = id;
  }
  if (script.tip !== head) lines = [...lines, `reset ${nameOf(script.tip)}`];
  return lines.length > 0 ? lines : ['noop'];
}
