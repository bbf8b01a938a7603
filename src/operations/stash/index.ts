import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal, throwIfCancelled } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { gitPath } from '../../disk/paths';
import { visibleChanges } from '../../family/changes';
import { placeInFamily } from '../../family/locate';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { readRef } from '../../git/refs';
import { type Checkout, run } from '../../git/repository';
import { dropStash } from '../../git/stash';
import { checkFinished, isFile, readStatus } from '../../git/status';
import { resumable } from '../../recovery/pending';
import { performWrite } from '../../recovery/perform';
import { newId } from '../../recovery/records';
import { deleteGroup, saveGroup, type StashGroup } from '../../recovery/stash-groups';
import { findParts } from './groups';
import { applyPart, noRecursion } from './part';

export interface StashOptions {
  readonly message?: string;
  readonly untracked?: boolean;
}

export function stash(
  top: Checkout,
  { message = 'Work in progress', untracked }: StashOptions,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const members = parentsFirst(await readFamily(await placeInFamily(top)));
    const dirty = (
      await mapLimited(members, (member) => task.attempt(member.location, () => findDirty(member, untracked)))
    ).flatMap((member) => member ?? []);
    if (!task.ok) return;
    if (dirty.length === 0)
      return task.add(top.workTree, 'unchanged', 'There is nothing to stash.', { notable: true });

    let group: StashGroup = { id: newId(), time: Date.now(), message, parts: [] };
    // Written first: if the record cannot be kept, nothing is stashed.
    await saveGroup(top, group);
    const again = { command: 'stash', args: { repository: top.workTree, message, untracked } };
    await resumable(top, { title: 'Stash', again }, async () => {
      for (const { repository, location } of dirty.toReversed()) {
        const before = await readRef(repository, 'refs/stash');
        try {
          throwIfCancelled(task.signal);
          await run(repository, [
            ...noRecursion,
            'stash',
            'push',
            `--message=${message}`,
            ...(untracked ? ['--include-untracked'] : []),
          ]);
        } catch (error) {
          task.fail(location, error);
          for (const part of await findParts(top, group))
            await applyPart(part).then(() => dropStash(part.repository, part.stash));
          return deleteGroup(top, group);
        }
        const id = await readRef(repository, 'refs/stash');
        if (id === undefined || id === before) continue;
        group = { ...group, parts: [{ path: gitPath(top.workTree, location), stash: id }, ...group.parts] };
        await saveGroup(top, group);
      }
      for (const { path } of group.parts)
        task.add(join(top.workTree, path), 'done', `Stashed as "${message}".`);
    });
  });
}

async function findDirty(member: Family, untracked = false): Promise<Family | undefined> {
  const status = await readStatus(member.repository);
  const changes = visibleChanges(member, member.submodules, status.changes).filter(
    (change) => isFile(change) && (untracked || change.unstaged !== 'untracked'),
  );
  if (changes.length === 0) return undefined;
  await checkFinished(member.repository);
  if (status.commit === undefined)
    throw new Refusal('Git cannot stash before the first commit. Commit something first.');
  const awkward = status.changes.find(({ unstaged }) => unstaged === 'conflicted' || unstaged === 'added');
  if (awkward)
    throw new Refusal(
      `Git cannot stash while ${awkward.path} ${awkward.unstaged === 'added' ? 'is only intended to be added' : 'has a conflict'}. Stage it first.`,
    );
  return member;
}
