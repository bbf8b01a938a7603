// Git does not pop a stash onto a file with other edits. But those are what is left when a hunk is stashed.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { type Content, readContent } from '../../disk/content';
import { type Entry, readBlobAsCheckedOut } from '../../git/objects';
import { type Checkout, isCheckout, placeOf } from '../../git/repository';
import { readStatus } from '../../git/status';
import { diffTrees } from '../../git/tree-diff';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { groupStep, type StashGroup } from '../../recovery/stash-groups';
import { carryChange } from '../../reversing/contents';
import type { Part } from './part';

/** Resolves to false, having done nothing, if none of its files has an edit, so that git can pop it. */
export async function popBesideEdits(
  action: Action,
  holder: Checkout,
  group: StashGroup,
  [part]: readonly Part[],
): Promise<boolean> {
  if (!part || !isCheckout(part.repository)) return false;
  const { repository, stash } = part;
  const changes = await diffTrees(repository, `${stash}^`, stash);
  const edited = (await readStatus(repository)).changes.filter(({ path }) =>
    changes.some((change) => change.path === path),
  );
  if (edited.length === 0 || edited.some(({ unstaged }) => unstaged === 'conflicted')) return false;

  const steps = await mapLimited(
    changes,
    async ({ path, before, after }) => {
      const read = async (entry?: Entry): Promise<Content | undefined> =>
        entry && {
          bytes: await readBlobAsCheckedOut(repository, entry.id, path),
          mode: parseInt(entry.mode, 8),
        };
      const now = await readContent(repository.workTree, path);
      const merged = await carryChange(repository, path, now, await read(before), await read(after)).catch(
        (error: unknown) => {
          if (!(error instanceof Refusal)) throw error;
          throw new Refusal(
            `Local changes to ${path} are at the same lines as the stash. Commit, stash or discard them first.`,
          );
        },
      );
      // Git knows only whether a file is executable, so the other permissions stay as they are.
      const content = merged && now ? { ...merged, mode: now.mode } : merged;
      return action.fileStep(repository, path, now, content);
    },
    1,
  );
  const { id, message } = group;
  await takeSteps(action, `Pop the stash "${message}"`, [
    ...steps,
    { kind: 'stash', at: placeOf(repository), commit: stash, message, from: true, to: false },
    await groupStep(holder, id),
  ]);
  action.add(repository.workTree, 'done', `Restored "${message}".`);
  return true;
}
