// Checks a list of steps against the branch's commits, and says where each commit goes.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { editActions, type EditStep } from '../../catalog/fields';
import { resolveRevision } from '../../git/objects';
import { shortId, shortRevision } from '../../git/records';
import type { Repository } from '../../git/repository';
import type { WholeCommit } from '../../git/rewrite';
import type { Script } from '../../recovery/rewrite-record';
import { type Edit, groupsOf, joinsPrevious } from './groups';

export const nameOf = ({ id, subject }: WholeCommit): string => `${shortId(id)} "${subject}"`;

function checkShape(step: unknown, at: number): EditStep {
  const { revision, action: word, message: given } = (step ?? {}) as Record<string, unknown>;
  const [action, message] = [editActions.find((one) => one === word), given ?? undefined];
  const refusal = (problem: string): Refusal => new Refusal(`Step ${at + 1} ${problem}`);
  if (typeof revision !== 'string') throw refusal('names no commit. Give it a revision.');
  if (!action) throw refusal(`has no known action. Use one of ${editActions.join(', ')}.`);
  if (message === undefined) {
    if (action === 'reword') throw refusal('is a reword without a message. Give it one.');
    return { revision, action };
  }
  if (typeof message !== 'string' || message.includes('\0'))
    throw refusal('has a message that is no text. Give it a string.');
  const takesMessage = action === 'reword' || action === 'squash';
  if (takesMessage && message.trim() === '') throw refusal('has an empty message. Write one.');
  return { revision, action, ...(takesMessage && { message }) };
}

/** Refuses unless the steps name each of `commits` once. */
export async function readSteps(
  repository: Repository,
  commits: readonly WholeCommit[],
  steps: unknown,
): Promise<Edit<WholeCommit>[]> {
  if (!Array.isArray(steps)) throw new Refusal('The steps must be an array of { revision, action }.');
  const byId = new Map(commits.map((commit) => [commit.id, commit]));
  const edits = await mapLimited(steps.map(checkShape), async ({ revision, ...step }) => {
    const commit = byId.get(revision) ?? byId.get(await resolveRevision(repository, revision, 'commit'));
    if (!commit)
      throw new Refusal(
        `'${shortRevision(revision)}' is not among the branch's commits after the base. If the branch has changed, make the list again.`,
      );
    return { ...step, commit };
  });
  for (const { commit } of edits)
    if (!byId.delete(commit.id))
      throw new Refusal(`The list names ${nameOf(commit)} twice. Name each commit once.`);
  if (byId.size > 0)
    throw new Refusal(
      `The list leaves out ${listOf([...byId.values()].map(nameOf))}. Name each commit once, with "drop" if it is to go.`,
    );
  return edits;
}

/** For each commit, the straight run that it is in: no merge, and nothing branches off before its end. A merge is alone. */
export function runsOf(commits: readonly WholeCommit[]): Map<string, WholeCommit[]> {
  const children = new Map<string, number>();
  for (const id of commits.flatMap(({ parents }) => parents)) children.set(id, (children.get(id) ?? 0) + 1);
  const runs = new Map<string, WholeCommit[]>();
  for (const commit of commits) {
    const [parent = '', second] = commit.parents;
    const before = second === undefined && children.get(parent) === 1 ? runs.get(parent) : undefined;
    const run = before?.[0] && before[0].parents.length < 2 ? before : [];
    run.push(commit);
    runs.set(commit.id, run);
  }
  return runs;
}

/** Each run keeps its place in the graph, and has its commits in the order of the list. */
export function scriptOf(commits: readonly WholeCommit[], edits: readonly Edit<WholeCommit>[]): Script {
  const runs = runsOf(commits);
  for (const [{ commit: first, action }, ...others] of groupsOf(edits)) {
    if (joinsPrevious({ action }))
      throw new Refusal(`${nameOf(first)} has no commit before it to become one with. Pick it, or move it.`);
    const stranger = others.find(({ commit }) => runs.get(commit.id) !== runs.get(first.id));
    if (stranger)
      throw new Refusal(
        `${nameOf(stranger.commit)} cannot become one with ${nameOf(first)}, since merges are kept as they are. Squash only between merges, or rebase first.`,
      );
  }

  const placed = new Map<WholeCommit[], string[]>();
  /** The commit that is last, now, in the run that ended with `old`. Nothing while the list has more of that run. */
  const endOf = (old: string): string | undefined => {
    const run = runs.get(old);
    return run ? placed.get(run)?.[run.length - 1] : old;
  };
  const steps = edits.map(({ commit, action }) => {
    const run = runs.get(commit.id) ?? [];
    const earlier = placed.get(run) ?? [];
    const on = earlier.length > 0 ? earlier.slice(-1) : (run[0]?.parents ?? []).map(endOf);
    if (action === 'drop' && commit.parents.length > 1)
      throw new Refusal(
        `${nameOf(commit)} is a merge, which can only be kept or reworded. Revert it instead.`,
      );
    if (commit.parents.length === 0 && (action === 'drop' || on.length > 0))
      throw new Refusal(
        `${nameOf(commit)} is the very first commit, which has to stay first. Pick it there.`,
      );
    if (!on.every((id) => id !== undefined))
      throw new Refusal(
        `${nameOf(commit)} would move across a merge, or the point where a merged branch begins. Reorder only between those, or rebase first.`,
      );
    earlier.push(commit.id);
    placed.set(run, earlier);
    return { id: commit.id, on, ...(action === 'drop' && { drops: true }) };
  });
  return { steps, tip: steps.at(-1)?.id ?? '' };
}
