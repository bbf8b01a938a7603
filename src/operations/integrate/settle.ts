// Continue and Abort, also for a merge or rebase that was begun in a terminal.
import { basename, dirname, join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { isInside } from '../../disk/paths';
import { placeInFamily } from '../../family/locate';
import { topOf } from '../../family/member';
import { listSubmodulesAt } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { isAncestor } from '../../git/history';
import { shortId } from '../../git/records';
import { isAt, readHead } from '../../git/refs';
import { type Checkout, isCheckout, placeOf, type Repository } from '../../git/repository';
import { checkFinished, isApplyingPatches, readUnfinished, settlingFixes } from '../../git/unfinished';
import { moveFamily } from '../../moving/mover';
import { type Action, runAction, undoFix } from '../../recovery/action';
import { listRecordHolders } from '../../recovery/holders';
import { newId } from '../../recovery/json-files';
import { migrateStoppedMerge } from '../../recovery/legacy/operation';
import { blankRecord } from '../../recovery/record';
import { RecordFile } from '../../recovery/record-file';
import { readMerges, readNoted, StoppedMerge } from '../../recovery/stopped-merge';
import { reverse } from '../../reversing/reverse';
import { Ledger } from '../../rewriting/ledger';
import { Driver } from './driver';
import { findStopped } from './ending';
import { removeAsideFolders, type ReplacedOptions } from './replaced';

/** The outermost repository around this one that `holds`, or else the first one inside it. */
async function findLeader(
  checkout: Checkout,
  holds: (one: Checkout) => Promise<boolean>,
): Promise<Checkout | undefined> {
  let outermost: Checkout | undefined;
  for (
    let one: Repository | undefined = checkout;
    isCheckout(one);
    one = (await placeInFamily(one)).submodule?.parent.repository
  )
    if (await (outermost ? readUnfinished(one) : holds(one))) outermost = one;
  if (outermost) return outermost;
  for (const { repository } of parentsFirst(await readFamily(topOf(checkout))))
    if (await holds(repository)) return repository;
  return undefined;
}

/** The merge that is under way here, or else one that a terminal has finished just now. */
async function findMerge(action: Action, checkout: Checkout): Promise<StoppedMerge | undefined> {
  const { top } = action;
  for (const holder of await listRecordHolders(top))
    if (isCheckout(holder)) await migrateStoppedMerge(top, holder);
  const merges = await readMerges(top);
  const underWay = (await mapLimited(merges, async (one) => ((await one.isUnderWay()) ? [one] : []))).flat();
  // While a re-pin or bump waits in a submodule, git may stop in its leader for something else. That comes first.
  const ledBy = (one: Checkout): StoppedMerge | undefined => {
    const led = underWay.filter(({ leader }) => leader.gitDir === one.gitDir);
    return led.find((merge) => merge.find(one)?.git) ?? led[0];
  };

  // One that was begun in this very repository is meant, whatever has stopped around it.
  const leader = ledBy(checkout)
    ? checkout
    : await findLeader(checkout, async (one) => (ledBy(one) ?? (await readUnfinished(one))) !== undefined);
  if (!leader) {
    const finished = await mapLimited(merges, async (one) => ((await one.hasJustFinished()) ? [one] : []));
    return finished.flat().at(-1);
  }
  if (await isApplyingPatches(leader))
    throw new Refusal('git am is applying patches here. Finish or abort that in a terminal.');
  // Re-pin and Bump stop in a submodule alone, with nothing stopped around it.
  const around = underWay.find((one) => one.details.rewrite && one.find(leader)?.git);
  const [known, verb] = [ledBy(leader) ?? around, await readUnfinished(leader)];
  if (!verb || known?.find(leader)?.git) return known;

  if (known && !known.details.rewrite?.inside) await action.closeMerge(known);
  const title = `${verb.charAt(0).toUpperCase()}${verb.slice(1)} in ${basename(leader.workTree)}`;
  const file = new RecordFile(top, blankRecord(newId(), placeOf(top)), false);
  const adopted = await StoppedMerge.begin(file, leader, {
    title,
    summary: `Finished the ${verb}.`,
    rewrite: verb === 'merge' ? undefined : { verb },
  });
  await adopted.join(leader);
  await file.setState('stopped');
  return adopted;
}

function settle(
  checkout: Checkout,
  context: Context,
  work: (action: Action, merge: StoppedMerge) => Promise<void>,
): Promise<Report> {
  return runAction(checkout, context, async (action) => {
    action.merge = await findMerge(action, checkout);
    if (action.merge) await work(action, action.merge);
    else {
      await action.listStopped();
      action.add(checkout.workTree, 'unchanged', 'No merge or rebase is in progress.', { notable: true });
    }
  });
}

/** Whether git's part in the leader is still to do: it never began, or a terminal has aborted it there alone. */
async function isBackAtStart(merge: StoppedMerge): Promise<boolean> {
  const { leader, details } = merge;
  const [participant, todo] = [merge.find(leader), details.integration?.todo];
  if (!participant || (await readUnfinished(leader)) || !isAt(await readHead(leader), participant.start))
    return false;
  // A list may end where it began.
  if (!todo || !participant.finishedAt) return true;
  return todo.commits.length > 0 && (await readNoted(leader, participant)) === undefined;
}

/** Re-pin and Bump stop in a submodule alone, so git lets its parents switch or merge. The result would go to the wrong branch. */
async function checkParentsHaveStayed(merge: StoppedMerge): Promise<void> {
  const { leader, details } = merge;
  const path = details.rewrite?.inside?.path;
  if (path === undefined) return;
  const inner = join(leader.workTree, path);
  for (const { repository, participant } of merge.list()) {
    if (!isCheckout(repository) || !isInside(repository.workTree, dirname(inner))) continue;
    await checkFinished(repository);
    const { branch, commit = 'HEAD' } = participant.start;
    const hasStayed =
      branch === undefined
        ? await isAncestor(repository, commit, 'HEAD')
        : branch === (await readHead(repository)).branch;
    if (!hasStayed)
      throw new Refusal(
        `${basename(repository.workTree)} has left ${branch ?? shortId(commit)}, where "${details.title}" began. Go back with git checkout and continue, or abort.`,
        settlingFixes(leader.workTree),
      );
  }
}

export const proceed = (
  checkout: Checkout,
  context: Context = {},
  options: ReplacedOptions = {},
): Promise<Report> =>
  settle(checkout, context, async (action, merge) => {
    const { leader } = merge;
    await checkParentsHaveStayed(merge);
    // What it does belongs to the merge, which is undone as a whole.
    await action.markFinal();
    await action.begin('Continue', {
      command: 'continue',
      args: { repository: leader.workTree, ...options },
    });
    // A pull in a terminal has cloned none of the submodules that it brings.
    await moveFamily(action, leader, { skip: 'missing', downloads: true }, async (mover) => {
      const [driver, member] = [new Driver(action, mover, merge), await placeInFamily(leader)];
      const [{ integration }, start = {}] = [merge.details, merge.find(leader)?.start];
      await driver.drive(member, async () => {
        const stopped = await findStopped(merge);
        const again = (await isBackAtStart(merge)) ? integration : undefined;
        if (stopped && !(await driver.proceed(stopped))) return false;
        if (again) return driver.start(member, again);
        if (stopped) return true;
        const before = start.commit === undefined ? undefined : await listSubmodulesAt(member, start.commit);
        if (before && !merge.details.rewrite?.inside)
          await mover.catchUp(member, { goal: driver.goal, before });
        return true;
      });
    });
  });

export const abort = (checkout: Checkout, context: Context = {}): Promise<Report> =>
  settle(checkout, context, async (action, merge) => {
    const {
      leader,
      file,
      details: { title },
    } = merge;
    if (!(await merge.isUnderWay())) {
      await action.closeMerge(merge);
      throw new Refusal(`"${title}" has finished already. Undo takes it back.`, [undoFix(file)]);
    }
    // Undoing the Abort brings git's stop back, which needs what git has noted so far.
    const ledger = new Ledger(merge);
    for (const { repository } of merge.list()) {
      if (!isCheckout(repository)) continue;
      await removeAsideFolders(repository);
      await ledger.readFromGit(topOf(repository));
    }
    const call: Call = { command: 'abort', args: { repository: leader.workTree } };
    if (await reverse(action, file, `Abort: ${title}`, call))
      action.add(
        leader.workTree,
        'done',
        `Aborted: ${title}. Undo brings back what was resolved or committed in it.`,
        {
          fixes: [action.markDestructive()],
        },
      );
  });
