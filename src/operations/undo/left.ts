// Bringing back what an action has left behind, without undoing the action.
import { mapLimited } from '../../base/concurrency';
import { Branches } from '../../branches/branches';
import { topOf } from '../../family/member';
import { describeCommits, knownToRemotes, newestOf } from '../../git/history';
import { findCheckoutOf, isLinked } from '../../git/links';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout, locationOf, openGitDir, placeOf } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { followPins } from '../../moving/goal';
import { Mover } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import type { Action } from '../../recovery/action';
import { branchStep, configSteps, Plan, takeSteps } from '../../recovery/plan';
import { type LeftBehind, listLeft, listTaken, valuesByKey } from '../../recovery/record';
import type { RecordFile } from '../../recovery/record-file';
import { relocate } from '../../recovery/relocate';
import { pathsOf } from '../../recovery/steps/entries';
import { invert, movesHead } from '../../recovery/steps/step';
import { fit } from '../../reversing/fit';

type LeftCommit = Extract<LeftBehind, { commit: string }>;

export async function recoverLeft(action: Action, source: RecordFile): Promise<void> {
  const { record } = await relocate(source.record, source.holder);
  for (const item of listLeft(record)) {
    if ('commit' in item) await recoverCommit(action, item);
    else {
      const { step } = item;
      // After a kill, what git has staged instead is not known. Whatever is there goes into this action's record.
      const isOpen = step.kind === 'index' && step.to.length === 0;
      const taken = isOpen
        ? { ...step, to: await readIndexEntries({ ...source.runner, ...step.at }, pathsOf(step)) }
        : step;
      await takeSteps(action, '', await fit(action, source, invert(taken)));
      const what = step.kind === 'file' && !step.to ? step.path : 'The earlier version';
      action.add(locationOf(item.step.at), 'done', `${what} is back.`);
    }
  }
}

/** Puts the commit on a branch: its old one if that name is free. */
export async function recoverCommit(action: Action, item: LeftCommit, preface = ''): Promise<void> {
  const { commit, config = [], stash, movedTo } = item;
  const stored = { ...action.file.runner, ...item.at, workTree: undefined };
  const repository =
    (await findCheckoutOf(stored)) ??
    ((await isLinked({ ...item.at, workTree: locationOf(item.at) })) ? { ...stored, ...item.at } : stored);
  const tell = (message: string): void =>
    action.add(locationOf(repository), 'done', `${preface}${message}`, { notable: true });
  if (stash !== undefined) {
    await takeSteps(action, '', [
      { kind: 'stash', at: placeOf(repository), commit, message: stash, from: false, to: true },
    ]);
    return tell('It is in git stash list again.');
  }

  const branches = await Branches.read(repository);
  const isUsable = (name: string): boolean =>
    branches.local(name)?.id === commit || !branches.obstacleTo(name);
  const branch =
    [item.branch, `recovered-${shortId(commit)}`].find((name) => name !== undefined && isUsable(name)) ??
    `recovered-${commit}`;
  await takeSteps(action, '', [
    ...(branches.local(branch) ? [] : [branchStep(repository, branch, undefined, commit)]),
    ...configSteps(repository, branches.config, valuesByKey(branch === item.branch ? config : [])),
  ]);
  const hasStayed = movedTo !== undefined && (await readHead(repository)).commit === movedTo;
  const isBack =
    hasStayed && isCheckout(repository) && (await tryCheckout(action, repository, { branch, commit }));
  tell(`Commit ${shortId(commit)} is on the branch ${branch}${isBack ? ', which is checked out' : ''}.`);
}

/** The commit is safe on its branch by now, so whatever is in the way is no failure. */
async function tryCheckout(
  action: Action,
  checkout: Checkout,
  to: { branch: string; commit: string },
): Promise<boolean> {
  const { ok } = await action.aside(async (attempt) => {
    const mover = await Mover.create(attempt, checkout, { skip: 'missing' });
    await mover.checkOut(followPins, new Plan(attempt), asPlanned(topOf(checkout)), to);
  });
  return ok;
}

/** The newest commits that an action has replaced and that no branch has now. */
export async function listReplaced(source: RecordFile): Promise<LeftCommit[]> {
  const { record } = await relocate(source.record, source.holder);
  const starts = [
    ...Object.values(record.participants).map(({ gitDir, start }) => ({ gitDir, commit: start.commit })),
    ...(record.merge ? [] : listTaken(record).flat(2)).map((step) => ({
      gitDir: step.at.gitDir,
      commit: movesHead(step) ? step.from.commit : step.kind === 'ref' ? step.from : undefined,
    })),
  ];
  const lists = await mapLimited([...new Set(starts.map(({ gitDir }) => gitDir))], async (gitDir) => {
    const repository = await openGitDir(source.runner, gitDir);
    if (!repository) return [];
    const own = starts.flatMap((start) => (start.gitDir === gitDir ? (start.commit ?? []) : []));
    // An Abort also holds what was resolved but not staged.
    const tips = [...own, ...(record.aborted ? await source.listHeld(repository) : [])];
    const unheld = await describeCommits(repository, {
      tips,
      not: ['HEAD'],
      notIn: ['--branches', ...knownToRemotes],
    });

    const at = gitDir === source.holder.gitDir ? placeOf(source.holder) : placeOf(repository);
    return newestOf(unheld).map(({ id }) => ({ at, commit: id }));
  });
  return lists.flat();
}
