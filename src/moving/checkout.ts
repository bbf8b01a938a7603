// Planning the steps that give one repository's files and HEAD another position.
import { join } from 'node:path';
import { meetLocalChanges } from '../git/in-the-way';
import { type Head, isAt } from '../git/refs';
import type { Checkout } from '../git/repository';
import { hasIndex, writeTreeWith } from '../git/staging';
import { type Change, readStatus } from '../git/status';
import { diffIndex, type PathChange } from '../git/tree-diff';
import { when } from '../recovery/plan';
import { treeOf } from '../recovery/steps/checkout';
import { linkStep, type Position, type Staged } from '../recovery/steps/step';
import type { Draft } from './draft';
import { futurePlace, type PlannedRepository } from './planned-repository';

/** What a move from `head` has to spare, what it still has to write, and the user's changes that are in its way. */
export async function readStart(
  checkout: Checkout,
  head: Position,
  changes: readonly PathChange[],
  local?: readonly Change[],
): Promise<{ from: Position; changes: readonly PathChange[]; edited: readonly string[] }> {
  if (changes.length === 0 || head.empty) return { from: head, changes, edited: [] };
  const { inTheWay, anticipated, absent } = meetLocalChanges(
    changes,
    local ?? (await readStatus(checkout)).changes,
  );
  const edits = anticipated.map(({ path, after }) => ({ path, entry: after }));
  const tree =
    edits.length > 0 ? await writeTreeWith(checkout, await treeOf(checkout, head), edits) : undefined;
  const done = new Set(anticipated);
  return {
    from: { ...head, tree, absent },
    changes: changes.filter((change) => !done.has(change)),
    edited: inTheWay,
  };
}

export function planCheckout(
  draft: Draft,
  planned: PlannedRepository,
  from: Position,
  to: Head & { commit: string },
): void {
  if (!from.empty && isAt(from, to)) return;
  const place = futurePlace(planned);

  draft.plan.add(when.at(planned.member, 'checkingOut'), { kind: 'checkout', at: place, from, to });
  draft.dueHooks.push({
    place,
    head: from.empty ? undefined : { commit: from.commit, branch: from.branch },
    to: to.commit,
  });
}

/** Joins a git directory that has no work tree to the folder where it is to be checked out. */
export async function planLink({ plan }: Draft, planned: PlannedRepository, { commit }: Head): Promise<void> {
  const { repository } = planned.member;
  const { gitDir, workTree } = futurePlace(planned);
  const order = when.at(planned.member, 'checkingOut');
  // An index outlives a folder that was deleted by hand, and what is staged in it is nowhere else.
  if (await hasIndex(repository)) {
    const staged = (await diffIndex(repository, await treeOf(repository, { commit }))).filter(
      ({ after }) => after,
    );
    const side = (name: 'before' | 'after'): Staged[] =>
      staged.flatMap(({ path, [name]: entry }) => (entry ? { ...entry, path } : []));
    const at = { gitDir: repository.gitDir, commonDir: repository.commonDir };
    if (staged.length > 0)
      plan.leaveBehind({ step: { kind: 'index', at, from: side('after'), to: side('before') } });
    plan.add(order, plan.action.keepStep({ gitDir, commonDir: gitDir }, join(gitDir, 'index'), gitDir));
  }
  plan.add(order, linkStep(gitDir, undefined, workTree));
}
