// Git overlooks the edits to a file that is marked assume-unchanged or skip-worktree, and a reset deletes them.
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { readContent, writeContent } from '../disk/content';
import { listHiddenEdits } from '../git/hidden-edits';
import type { Checkout } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import { type FileItem, forget, record, type Source } from '../recovery/journal';
import { blobSource } from '../recovery/journaling';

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
export async function sparingHiddenEdits(checkout: Checkout, work: () => Promise<void>): Promise<void> {
  const { workTree } = checkout;
  const hidden = (await listHiddenEdits(checkout)).filter(({ flag }) => flag === 'assume-unchanged');
  if (hidden.length === 0) return work();
  const edits = await mapLimited(hidden, async ({ path }) => ({
    path,
    content: await readContent(workTree, path),
  }));
  const entries = await readIndexEntries(
    checkout,
    hidden.map(({ path }) => path),
  );
  const items = edits.map(({ path, content }): FileItem<Source> => ({
    kind: 'file',
    path,
    before: () => Promise.resolve(content),
    after: blobSource(
      checkout,
      entries.find((entry) => entry.path === path),
    ),
  }));
  const entry = await record(checkout, 'Set aside edits that assume-unchanged hides', items);
  try {
    await work();
  } finally {
    for (const { path, content } of edits) await writeContent(workTree, path, content);
    await forget(entry);
  }
}
