// Git overlooks the edits to a file that is marked assume-unchanged or skip-worktree, and a reset deletes them.
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { readContent } from '../disk/content';
import { listHiddenEdits } from '../git/hidden-edits';
import { readBlobAsCheckedOut } from '../git/objects';
import type { Checkout } from '../git/repository';
import type { Action } from '../recovery/action';
import { haveSameBytes } from '../recovery/steps/files';

export async function checkNoHiddenEdits(
  checkout: Checkout,
  isWritten: (path: string) => boolean = () => true,
): Promise<void> {
  const hidden = (await listHiddenEdits(checkout)).filter(({ path }) => isWritten(path));
  const [first] = hidden;
  if (!first) return;
  throw new Refusal(
    `Local changes to ${listOf(hidden.map(({ path }) => path))} are in the way, but hidden by ${first.flag}. Show them with git update-index --no-${first.flag}, then commit, stash or discard them.`,
  );
}

/** A stash, an autostash and a merge that fails all reset the work tree. This puts such edits back afterwards. */
export async function sparingHiddenEdits(
  action: Action,
  checkout: Checkout,
  work: () => Promise<void>,
): Promise<void> {
  const hidden = (await listHiddenEdits(checkout)).filter(({ flag }) => flag === 'assume-unchanged');
  const edits = await mapLimited(hidden, async ({ path, entry }) => {
    const content = await readContent(checkout.workTree, path);
    const reset = {
      bytes: await readBlobAsCheckedOut(checkout, entry.id, path),
      mode: parseInt(entry.mode, 8),
    };
    const letGo = await action.leaveBehind({ step: await action.fileStep(checkout, path, content, reset) });
    return { path, content, reset, letGo };
  });
  try {
    await work();
  } finally {
    for (const { path, content, reset, letGo } of edits) {
      const now = await readContent(checkout.workTree, path);
      if (haveSameBytes(now, reset))
        await action.applyUnlisted(await action.fileStep(checkout, path, now, content));
      if (haveSameBytes(now, reset) || haveSameBytes(now, content)) await letGo();
      else
        action.add(checkout.workTree, 'done', `Your hidden edit of ${path} is in the Recovery view.`, {
          notable: true,
        });
    }
  }
}
