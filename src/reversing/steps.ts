// Taking back the steps of a finished action. The family may have changed since, so fit.ts fits each to it.
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { isLinked } from '../git/links';
import { isAt, readHead } from '../git/refs';
import { isCheckout, openGitDir } from '../git/repository';
import { diffTrees } from '../git/tree-diff';
import { checkFinished, readUnfinished } from '../git/unfinished';
import type { DueHook } from '../moving/draft';
import { runCheckoutHooks } from '../moving/hooks';
import type { Action } from '../recovery/action';
import { type ActionRecord, listTaken } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { relocate } from '../recovery/relocate';
import { pathsOf } from '../recovery/steps/entries';
import { invert, MovedOn, movesHead } from '../recovery/steps/step';
import { fit, notCheckedOut } from './fit';

export async function takeBackSteps(action: Action, target: RecordFile): Promise<void> {
  const { record, gone } = await relocate(target.record, target.holder);
  if (gone.size > 0)
    throw new Refusal(
      `The repository ${listOf([...gone])} is gone, so nothing was undone. Bring that back first${record.keeps ? `, or copy what you need from ${target.folder}` : ''}.`,
    );
  await checkNothingFollowed(target, record);

  const dueHooks: DueHook[] = [];
  for (const phases of listTaken(record).toReversed()) {
    const inverse = phases.toReversed().map((phase) => phase.toReversed().map(invert));
    const fitted = await mapLimited(
      inverse,
      (phase) => mapLimited(phase, (step) => fit(action, target, step), 4),
      1,
    );
    await action.apply(fitted.map((phase) => phase.flat()).filter(({ length }) => length > 0));
    for (const step of inverse.flat())
      if (
        step.kind === 'checkout' &&
        isCheckout({ ...target.runner, ...step.at }) &&
        !step.to.empty &&
        !step.to.tree
      )
        dueHooks.push({ place: step.at as DueHook['place'], head: step.from, to: step.to.commit ?? '' });
  }
  const latest = new Map(dueHooks.map((arrival) => [arrival.place.gitDir, arrival]));
  const present = await mapLimited([...latest.values()], async (one) =>
    (await isLinked(one.place)) ? [one] : [],
  );
  if (!record.aborted) await runCheckoutHooks(action, action.top, present.flat());
}

/** Refuses, before anything moves, where a HEAD has moved on, or what was staged has been committed. */
async function checkNothingFollowed({ runner }: RecordFile, record: ActionRecord): Promise<void> {
  const steps = listTaken(record).flat(2);
  const lastMoves = new Map(steps.filter(movesHead).map((step) => [step.at.gitDir, step]));
  await mapLimited(Object.values(record.repositories), async ({ gitDir, workTree, head, wasStopped }) => {
    const [repository, move] = [await openGitDir(runner, gitDir), lastMoves.get(gitDir)];
    if (!repository) return;
    const now = await readHead(repository);
    if (move?.kind === 'checkout' && workTree !== undefined && !(await isLinked({ gitDir, workTree })))
      throw notCheckedOut();
    if (move) await checkFinished({ ...runner, ...move.at });
    if (move && !isAt(now, move.to)) throw new MovedOn('Its HEAD has moved since.');
    const own = steps.filter(({ at }) => at.gitDir === gitDir);
    const hasResolved = own.some((step) => step.kind === 'index' && step.from.some(({ stage }) => stage));
    if (hasResolved && wasStopped && !(await readUnfinished(repository)))
      throw new MovedOn('Its conflict is over.');
    if (head === undefined || now.commit === undefined || head === now.commit) return;
    if (hasResolved) throw new MovedOn('Its conflict has been committed since.');
    if (own.some(({ kind }) => kind === 'link'))
      throw new MovedOn('The files that were kept belong to an earlier commit.');
    if (record.isDestructive) return;
    const paths = new Set(own.flatMap((step) => (step.kind === 'index' ? pathsOf(step) : [])));
    const changed = (await diffTrees(repository, head, now.commit).catch(ignoreGitError)) ?? [];
    if (changed.some(({ path }) => paths.has(path))) throw new MovedOn('That has been committed since.');
  });
}
