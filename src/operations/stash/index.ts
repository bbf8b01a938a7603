import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, Refusal, throwIfCancelled } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { gitPath } from '../../disk/paths';
import { visibleChanges } from '../../family/changes';
import { placeInFamily } from '../../family/locate';
import { type Family, parentsFirst, readFamily } from '../../family/walk';
import { anyFile, changesBackToHead } from '../../git/in-the-way';
import { readRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { isFile, readStatus } from '../../git/status';
import { checkFinished } from '../../git/unfinished';
import { keepHeads } from '../../moving/goal';
import { Mover } from '../../moving/mover';
import type { PlannedWrites } from '../../moving/planner';
import { type Action, runAction } from '../../recovery/action';
import { letGit } from '../../recovery/by-git';
import { newId } from '../../recovery/json-files';
import { groupStep, type StashGroup } from '../../recovery/stash-groups';
import { findParts } from './groups';
import { dropParts, putAllBack } from './pop';

interface StashOptions {
  readonly message?: string;
  readonly untracked?: boolean;
}

export function stash(
  top: Checkout,
  { message = 'Work in progress', untracked }: StashOptions,
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, async (action) => {
    const members = parentsFirst(await readFamily(await placeInFamily(top)));
    const mover = await Mover.create(action, top, { skip: 'missing' });
    const found = await mapLimited(members, (member) =>
      action.attempt(member.location, () => findDirty(top, member, untracked)),
    );
    const dirty = found.flatMap((one) => one ?? []);
    if (action.hasFailed()) return;
    if (dirty.length === 0)
      return action.add(top.workTree, 'unchanged', 'There is nothing to stash.', { notable: true });

    let group: StashGroup = { id: newId(), time: Date.now(), message, parts: [] };
    // Written first: if the record cannot be kept, nothing is stashed.
    await action.applyUnlisted(await groupStep(top, group.id, group));
    const again: Call = { command: 'stash', args: { repository: top.workTree, message, untracked } };
    await action.markFinal();
    await action.begin('Stash', again, top);
    for (const { member, toWrite } of dirty.toReversed()) {
      const { repository, location } = member;
      const run = async (): Promise<void> => {
        const id = await pushStash(action, repository, message, untracked);
        if (id === undefined) return;
        group = { ...group, parts: [{ path: gitPath(top.workTree, location), stash: id }, ...group.parts] };
        await action.applyUnlisted(await groupStep(top, group.id, group));
      };
      try {
        throwIfCancelled(action.signal);
        await mover.letGitMove(keepHeads, 'Stash', member, { ...toWrite, run }, false);
      } catch (error) {
        action.fail(location, error);
      }
      if (action.hasFailed()) return takeBack(action, top, group);
    }
    for (const { path } of group.parts)
      action.add(join(top.workTree, path), 'done', `Stashed as "${message}".`, {
        gist: 'Stashed the changes in %.',
      });
  });
}

/** Resolves to the new stash, if git made one. */
async function pushStash(
  action: Action,
  repository: Checkout,
  message: string,
  untracked = false,
): Promise<string | undefined> {
  const before = await readRef(repository, 'refs/stash');
  await letGit(action, repository, { kind: 'head' }, (git) =>
    git(['stash', 'push', `--message=${message}`, ...(untracked ? ['--include-untracked'] : [])]),
  );
  const id = await readRef(repository, 'refs/stash');
  return id === before ? undefined : id;
}

/** Puts back what was stashed before a failure. It takes no signal, as a cancel may be why. */
async function takeBack(action: Action, top: Checkout, group: StashGroup): Promise<void> {
  const { results } = await action.aside(async (undoing) => {
    const mover = await Mover.create(undoing, top, { skip: 'missing' });
    const exact = await putAllBack(undoing, mover, top, group, await findParts(top, group));
    if (undoing.ok) await dropParts(undoing, top, group, await findParts(top, group), exact);
  });
  action.results.push(...results.filter(({ outcome }) => outcome === 'failed'));
}

async function findDirty(
  top: Checkout,
  member: Family,
  untracked = false,
): Promise<{ member: Family; toWrite: PlannedWrites } | undefined> {
  const status = await readStatus(member.repository);
  const changes = visibleChanges(member, member.submodules, status.changes, top.workTree, untracked).filter(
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
  // With the untracked files stashed too, those in the way are taken care of.
  const going = untracked
    ? status.changes.filter((change) => isFile(change) && change.unstaged === 'untracked')
    : [];
  const passing = going.map(({ path }) => ({ path, before: anyFile }));
  return {
    member,
    toWrite: {
      changes: changesBackToHead(status.changes),
      passing,
      tree: status.commit,
      byGit: { movesFirst: false },
    },
  };
}
