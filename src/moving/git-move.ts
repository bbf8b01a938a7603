// A checkout that git makes by itself, as in a merge, rebase or stash. Submodules get out of its way first.
import { isDeepStrictEqual } from 'node:util';
import type { Member, Submodule } from '../family/member';
import { listSubmodules, listSubmodulesAt } from '../family/submodules';
import { isAt, readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import { readStatus } from '../git/status';
import { readUnfinished } from '../git/unfinished';
import type { Action } from '../recovery/action';
import { Plan } from '../recovery/plan';
import { Draft } from './draft';
import { sparingHiddenEdits } from './hidden-edits';
import type { GitMove } from './integration';
import type { SubmoduleToPlan } from './submodule-to-plan';
import type { Planner } from './planner';
import { asPlanned } from './planned-repository';

export interface PlannedGitMove {
  /** Has the reasons why not. */
  readonly draft: Draft;
  /** The repository's submodules, for a caller that checks their moves too. */
  readonly children: readonly SubmoduleToPlan[];
  /** Its submodules from before it moves. */
  readonly before: readonly Submodule[];
  /** Rejects if git has changed nothing. Resolves to its failure if it has got part of the way. */
  readonly run: () => Promise<{ error: unknown } | undefined>;
}

export async function planGitMove(
  action: Action,
  planner: Planner,
  title: string,
  member: Member<Checkout>,
  move: GitMove,
): Promise<PlannedGitMove> {
  const { repository } = member;
  // Only the way is applied. Git's result may differ from the one foreseen, so the rest is planned again.
  const way = new Plan(action, title);
  const draft = new Draft(new Plan(action, title), way);
  const [before, status] = await Promise.all([
    move.since === undefined ? listSubmodules(member) : listSubmodulesAt(member, move.since),
    readStatus(repository),
  ]);
  const children = await planner.planShape(draft, asPlanned(member), move, { from: status, to: status });
  draft.way = draft.plan;

  const isAsBefore = async (): Promise<boolean> => isDeepStrictEqual(await readStatus(repository), status);
  const run: PlannedGitMove['run'] = async () => {
    const { merge } = move;
    const runGit = merge ? (): Promise<void> => merge.aroundGit(repository, move.run) : move.run;
    let failure: { error: unknown } | undefined;
    await merge?.join(repository);
    await way.applyAlone(() =>
      sparingHiddenEdits(action, repository, runGit).catch(async (error: unknown) => {
        const hasBegun = (await readUnfinished(repository)) ?? !isAt(await readHead(repository), status);
        if (!hasBegun && !(await isAsBefore())) await move.recover?.().catch(() => undefined);
        if (!hasBegun && (await isAsBefore())) throw error;
        failure = { error };
      }),
    );
    return failure;
  };
  return { draft, children, before, run };
}
