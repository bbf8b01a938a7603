// Git does not pop a stash onto a file with other edits. But those are what is left when a hunk is stashed.
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { type Content, readContent } from '../../disk/content';
import { describeObjects, readBlob } from '../../git/objects';
import { type Checkout, isCheckout, placeOf } from '../../git/repository';
import { readStatus } from '../../git/status';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { type DiskVersion, groupStep, type StashGroup } from '../../recovery/stash-groups';
import type { Step } from '../../recovery/steps/step';
import { carryChange } from '../../reversing/contents';
import type { Part } from './part';

/** Puts stashed hunks back where they were taken from. Resolves to false, having done nothing, if git is to pop the stash. */
export async function popBesideEdits(
  action: Action,
  holder: Checkout,
  { id, message, files }: StashGroup,
  [part]: readonly Part[],
): Promise<boolean> {
  if (!files || !part || !isCheckout(part.repository)) return false;
  const { repository, stash } = part;
  const blobs = files.flatMap(({ whole, remaining }) => [whole, remaining].flatMap((one) => one?.blob ?? []));
  // No ref holds them, so `git gc` takes them in time.
  if ((await describeObjects(repository, blobs)).includes(undefined)) return false;
  const edited = (await readStatus(repository)).changes.filter(({ path }) =>
    files.some((file) => file.path === path),
  );
  if (edited.some(({ unstaged }) => unstaged === 'conflicted')) return false;

  const read = async (version?: DiskVersion): Promise<Content | undefined> =>
    version && { bytes: await readBlob(repository, version.blob), mode: version.mode };
  const steps: Step[] = [];
  for (const { path, whole, remaining } of files) {
    const now = await readContent(repository.workTree, path);
    try {
      const merged = await carryChange(repository, path, now, await read(remaining), await read(whole));
      steps.push(await action.fileStep(repository, path, now, merged));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // Git can follow a committed rename, and mark a conflict with a commit.
      if (edited.length === 0) return false;
      const names = listOf(edited.map((change) => change.path));
      throw new Refusal(
        `${path} ${now ? 'has changed at the same lines as the stash' : 'is gone'}. Commit, stash or discard the changes to ${names} first.`,
      );
    }
  }
  await takeSteps(action, `Pop the stash "${message}"`, [
    ...steps,
    { kind: 'stash', at: placeOf(repository), commit: stash, message, from: true, to: false },
    await groupStep(holder, id),
  ]);
  action.add(repository.workTree, 'done', `Restored "${message}".`);
  return true;
}
