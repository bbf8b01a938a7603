import { mapLimited } from '../../base/concurrency';
import { messageOf } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { listOf } from '../../base/words';
import type { Checkout } from '../../git/repository';
import { dropStash } from '../../git/stash';
import { readStatus } from '../../git/status';
import { record } from '../../recovery/journal';
import { undoFix } from '../../recovery/journaling';
import { resumable } from '../../recovery/pending';
import { performWrite } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { deleteGroup, type StashGroup } from '../../recovery/stash-groups';
import { findGroup, findParts, type StashChoice } from './groups';
import { applyPart, checkPart, type Part } from './part';

export function popStash(top: Checkout, choice: StashChoice, context: Context = {}): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const group = await findGroup(top, choice);
    const parts = await findParts(top, group);
    const args = { repository: top.workTree, id: group.id };
    const isDue = await mapLimited(parts, (part) =>
      task.attempt(part.repository.workTree, () => checkPart(part)),
    );
    if (!task.ok) return;
    await resumable(top, { title: 'Pop the stash', again: { command: 'popStash', args } }, async () => {
      const exact = new Set<Part>();
      for (const part of parts.filter((_, at) => isDue[at])) {
        const { workTree } = part.repository;
        try {
          const isExact = await applyPart(part);
          if (isExact) exact.add(part);
          task.add(
            workTree,
            'done',
            `Restored "${group.message}".${isExact ? '' : ' What was staged no longer fits the index; the Recovery view keeps the stash.'}`,
            { notable: !isExact },
          );
        } catch (error) {
          const conflicts = (await readStatus(part.repository)).changes
            .filter(({ unstaged }) => unstaged === 'conflicted')
            .map(({ path }) => path);
          const cause =
            conflicts.length > 0
              ? `The stash conflicts in ${listOf(conflicts)}. Resolve that, then drop the stash.`
              : messageOf(error);
          task.add(workTree, 'failed', `${cause} All parts of the stash are kept.`);
        }
      }
      if (!task.ok) return;
      await dropParts(top, group, parts, exact);
    });
  });
}

/** Journals each part first, unless all of it is known to be back. Resolves to the journal's id for them. */
async function dropParts(
  top: Checkout,
  group: StashGroup,
  parts: readonly Part[],
  restored?: ReadonlySet<Part>,
): Promise<string> {
  const journalId = newId();
  for (const part of parts) {
    const item = { kind: 'commit' as const, commit: part.stash, stash: group.message };
    if (!restored?.has(part))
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
