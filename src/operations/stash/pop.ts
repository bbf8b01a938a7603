import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, messageOf, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { listOf } from '../../base/words';
import { gitPath, isInside } from '../../disk/paths';
import { topOf } from '../../family/member';
import { isGitlink } from '../../git/objects';
import { type Checkout, isCheckout, locationOf, type Repository } from '../../git/repository';
import { dropStash } from '../../git/stash';
import { readStatus } from '../../git/status';
import { Mover } from '../../moving/mover';
import { record } from '../../recovery/journal';
import { undoFix } from '../../recovery/journaling';
import { resumable } from '../../recovery/pending';
import { performWrite } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { deleteGroup, type StashGroup } from '../../recovery/stash-groups';
import { findGroup, findParts, type StashChoice } from './groups';
import { type Part, putBack, readPart } from './part';

export function popStash(top: Checkout, choice: StashChoice, context: Context = {}): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const group = await findGroup(top, choice);
    const mover = await Mover.create(task, top, { skip: 'missing' });
    const parts = await findParts(top, group);
    await checkParts(task, mover, top, parts);
    if (!task.ok) return;
    const again: Call = { command: 'popStash', args: { repository: top.workTree, id: group.id } };
    await resumable(top, { title: 'Pop the stash', again }, async () => {
      const exact = await putAllBack(task, mover, top, group, parts);
      if (task.ok) await dropParts(top, group, await findParts(top, group), exact);
    });
  });
}

function notCheckedOut(top: Checkout, { gitDir }: Repository): Refusal {
  const name = gitPath(join(top.gitDir, 'modules'), gitDir).replaceAll('/modules/', '/');
  return new Refusal(
    `Part of the stash belongs to ${name}, which is not checked out. Initialise it, or switch back.`,
  );
}

async function checkParts(task: Task, mover: Mover, top: Checkout, parts: readonly Part[]): Promise<void> {
  const writings = await mapLimited(parts, async ({ repository, stash }) =>
    isCheckout(repository)
      ? task.attempt(repository.workTree, async () => {
          const writing = await readPart({ repository, stash });
          if (writing) await mover.check({ kind: 'shape' }, topOf(repository), writing);
          return writing;
        })
      : undefined,
  );
  // A submodule that was added but not committed went with the stash, and returns with it.
  const bringsSubmodules = writings.some((writing) => writing?.changes.some(({ after }) => isGitlink(after)));
  const absent = parts.find(({ repository }) => !isCheckout(repository));
  if (absent && !bringsSubmodules) throw notCheckedOut(top, absent.repository);
}

/** Parents first. Resolves to the stashes of which all is known to be back. */
export async function putAllBack(
  task: Task,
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
      const writing = await readPart({ repository, stash });
      const outcome = writing && (await putBack(mover, { repository, stash }, writing));
      if (!outcome) continue;
      const { isExact } = outcome;
      if (isExact) exact.add(stash);
      const caveat = isExact
        ? ''
        : ' What was staged no longer fits the index; the Recovery view keeps the stash.';
      task.add(repository.workTree, 'done', `Restored "${group.message}".${caveat}`, { notable: !isExact });
    } catch (error) {
      const conflicts = (await readStatus(repository)).changes
        .filter(({ unstaged }) => unstaged === 'conflicted')
        .map(({ path }) => path);
      const cause =
        conflicts.length > 0
          ? `The stash conflicts in ${listOf(conflicts)}. Resolve that, then drop the stash.`
          : messageOf(error);
      task.add(repository.workTree, 'failed', `${cause} All parts of the stash are kept.`);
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

/** Journals each part first, unless all of it is known to be back. Resolves to the journal's id for them. */
export async function dropParts(
  top: Checkout,
  group: StashGroup,
  parts: readonly Part[],
  restored?: ReadonlySet<string>,
): Promise<string> {
  const journalId = newId();
  for (const part of parts) {
    const item = { kind: 'commit' as const, commit: part.stash, stash: group.message };
    if (!restored?.has(part.stash))
      await record(part.repository, `Drop the stash "${group.message}"`, [item], journalId);
    await dropStash(part.repository, part.stash);
  }
  await deleteGroup(top, group);
  return journalId;
}

export function dropStashGroup(top: Checkout, choice: StashChoice): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const group = await findGroup(top, choice);
    const fixes = [undoFix(top, await dropParts(top, group, await findParts(top, group)))];
    task.add(top.workTree, 'done', `Dropped "${group.message}".`, { fixes });
  });
}
