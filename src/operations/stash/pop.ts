import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, messageOf, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { listOf } from '../../base/words';
import { gitPath, isInside } from '../../disk/paths';
import { topOf } from '../../family/member';
import { isGitlink } from '../../git/objects';
import { type Checkout, isCheckout, locationOf, placeOf, type Repository } from '../../git/repository';
import { readStatus } from '../../git/status';
import { keepHeads } from '../../moving/goal';
import { Mover } from '../../moving/mover';
import { type Action, runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { groupStep, type StashGroup } from '../../recovery/stash-groups';
import { popBesideEdits } from './beside-edits';
import { findGroup, findParts, type StashChoice } from './groups';
import { type Part, putBack, readPart } from './part';

export function popStash(checkout: Checkout, choice: StashChoice, context: Context = {}): Promise<Report> {
  return runAction(checkout, context, async (action) => {
    const { holder: top, group } = await findGroup(checkout, choice);
    const mover = await Mover.create(action, top, { skip: 'missing' });
    const parts = await findParts(top, group);
    if (await popBesideEdits(action, top, group, parts)) return;
    await checkParts(action, mover, top, parts);
    if (action.hasFailed()) return;
    const again: Call = { command: 'popStash', args: { repository: top.workTree, id: group.id } };
    await action.markFinal();
    await action.begin(`Pop the stash "${group.message}"`, again, top);
    const exact = await putAllBack(action, mover, top, group, parts);
    if (action.ok) await dropParts(action, top, group, await findParts(top, group), exact);
  });
}

function notCheckedOut(top: Checkout, { gitDir }: Repository): Refusal {
  const name = gitPath(join(top.gitDir, 'modules'), gitDir).replaceAll('/modules/', '/');
  return new Refusal(
    `Part of the stash belongs to ${name}, which is not checked out. Initialise it, or switch back.`,
  );
}

async function checkParts(task: Task, mover: Mover, top: Checkout, parts: readonly Part[]): Promise<void> {
  const allToWrite = await mapLimited(parts, async ({ repository, stash }) =>
    isCheckout(repository)
      ? task.attempt(repository.workTree, async () => {
          const toWrite = await readPart({ repository, stash });
          if (toWrite) await mover.check(keepHeads, topOf(repository), toWrite);
          return toWrite;
        })
      : undefined,
  );
  // A submodule that was added but not committed went with the stash, and returns with it.
  const bringsSubmodules = allToWrite.some((toWrite) =>
    toWrite?.changes.some(({ after }) => isGitlink(after)),
  );
  const absent = parts.find(({ repository }) => !isCheckout(repository));
  if (absent && !bringsSubmodules) throw notCheckedOut(top, absent.repository);
}

/** Parents first. Resolves to the stashes of which all is known to be back. */
export async function putAllBack(
  action: Action,
  mover: Mover,
  top: Checkout,
  group: StashGroup,
  found: readonly Part[],
): Promise<Set<string>> {
  const exact = new Set<string>();
  let parts = found;
  for (const at of found.keys()) {
    const { repository, stash } = parts[at] as Part;
    if (!isCheckout(repository)) throw notCheckedOut(top, repository);
    try {
      const toWrite = await readPart({ repository, stash });
      const outcome = toWrite && (await putBack(action, mover, { repository, stash }, toWrite));
      if (!outcome) continue;
      const { isExact } = outcome;
      if (isExact) exact.add(stash);
      const caveat = isExact
        ? ''
        : ' What was staged no longer fits the index; the Recovery view keeps the stash.';
      action.add(repository.workTree, 'done', `Restored "${group.message}".${caveat}`, { notable: !isExact });
    } catch (error) {
      const conflicts = (await readStatus(repository)).changes
        .filter(({ unstaged }) => unstaged === 'conflicted')
        .map(({ path }) => path);
      const cause =
        conflicts.length > 0
          ? `The stash conflicts in ${listOf(conflicts)}. Resolve that, then drop the stash.`
          : messageOf(error);
      action.add(repository.workTree, 'failed', `${cause} All parts of the stash are kept.`);
    }
    // Those in it may be elsewhere now.
    if (
      parts
        .slice(at + 1)
        .some(
          (part) =>
            isInside(repository.gitDir, part.repository.gitDir) ||
            isInside(repository.workTree, locationOf(part.repository)),
        )
    )
      parts = await findParts(top, group);
  }
  return exact;
}

/** After a pop, `restored` are those of which all is known to be back. The Recovery view offers the others. */
export async function dropParts(
  action: Action,
  top: Checkout,
  group: StashGroup,
  parts: readonly Part[],
  restored?: ReadonlySet<string>,
): Promise<void> {
  const { message } = group;
  const plan = new Plan(action, `Drop the stash "${message}"`);
  for (const { repository, stash: commit } of parts) {
    const at = placeOf(repository);
    if (restored?.has(commit) === false) plan.leaveBehind({ at, commit, stash: message });
    plan.add(when.first, { kind: 'stash', at, commit, message, from: true, to: false });
  }
  // After a crash, finishing this transaction is all that is left to do.
  await action.file.note({ call: null });
  await plan.add(when.last, await groupStep(top, group.id)).applyAlone();
}

export function dropStashGroup(checkout: Checkout, choice: StashChoice): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    const { holder: top, group } = await findGroup(checkout, choice);
    await dropParts(action, top, group, await findParts(top, group));
    action.add(top.workTree, 'done', `Dropped "${group.message}".`, { fixes: [action.markDestructive()] });
  });
}
