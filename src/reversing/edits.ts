// Giving the user's edits from before a merge back, once a repository is at its start again.
import { mapLimited } from '../base/concurrency';
import { listOf } from '../base/words';
import { readContent } from '../disk/content';
import { reviewFix } from '../family/fixes';
import { isSameEntry, readBlobAsCheckedOut } from '../git/objects';
import { readHead } from '../git/refs';
import { type Checkout, isCheckout, locationOf, placeOf, type Repository } from '../git/repository';
import { readIndexEntries, writeTreeWith } from '../git/staging';
import { isTrackedEdit, readStatus } from '../git/status';
import { diffTrees, isPin, type PathChange } from '../git/tree-diff';
import type { Action } from '../recovery/action';
import { takeSteps } from '../recovery/plan';
import type { Participant } from '../recovery/record';
import { groupByPath, indexStep } from '../recovery/steps/entries';
import type { Step } from '../recovery/steps/step';

/** Brings back the edits that git had set aside, and what was staged. */
export async function restoreEdits(
  action: Action,
  repository: Repository,
  { changes: earlier = [] }: Participant,
  autostash: string | undefined,
): Promise<void> {
  const [head, at] = [await readHead(repository), placeOf(repository)];
  let staged: readonly PathChange[] = earlier
    .filter((change) => change.staged)
    .flatMap(({ path, from, inHead, inIndex }): PathChange[] =>
      from === undefined
        ? [{ path, before: inHead, after: inIndex }]
        : [
            { path: from, before: inHead },
            { path, after: inIndex },
          ],
    );
  if (autostash !== undefined) {
    const edits = (await diffTrees(repository, `${autostash}^`, autostash)).filter(
      (change) => !isPin(change),
    );
    const since = new Set((await diffTrees(repository, `${autostash}^`, 'HEAD')).map(({ path }) => path));
    if (!isCheckout(repository) || edits.some(({ path }) => since.has(path))) {
      await takeSteps(action, '', [
        { kind: 'stash', at, commit: autostash, message: 'autostash', from: false, to: true },
      ]);
      return action.add(locationOf(repository), 'done', 'Your uncommitted edits are in git stash list.', {
        notable: true,
      });
    }
    const tree = await writeTreeWith(
      repository,
      'HEAD',
      edits.map(({ path, after }) => ({ path, entry: after })),
    );
    await takeSteps(action, '', [{ kind: 'checkout', at, from: head, to: { ...head, tree } }]);
    await takeSteps(action, '', [
      await indexStep(
        repository,
        edits.map(({ path, before }) => ({ path, entry: before })),
      ),
    ]);
    staged = await diffTrees(repository, `${autostash}^`, `${autostash}^2`);
  }
  const now = groupByPath(
    await readIndexEntries(
      repository,
      staged.map(({ path }) => path),
    ),
  );
  const fitting = staged.filter(({ path, before }) => isSameEntry(now.get(path)?.[0], before));
  await takeSteps(action, '', [
    await indexStep(
      repository,
      fitting.map(({ path, after }) => ({ path, entry: after })),
    ),
  ]);
}

/** A commit of all changes during a stop takes the earlier edits along, and they must not go with that commit. */
export async function restoreSweptEdits(
  action: Action,
  checkout: Checkout,
  { start, reached, bystanders }: Participant,
): Promise<void> {
  const edited = new Set(bystanders);
  if (edited.size === 0 || start.commit === undefined || reached.commit === undefined) return;
  const swept = (await diffTrees(checkout, start.commit, reached.commit)).filter(
    (change) => edited.has(change.path) && !isPin(change),
  );
  const stepFor = async ({ path, after }: PathChange): Promise<Step> => {
    const content = after && {
      bytes: await readBlobAsCheckedOut(checkout, after.id, path),
      mode: parseInt(after.mode, 8),
    };
    return action.fileStep(checkout, path, await readContent(checkout.workTree, path), content);
  };
  await takeSteps(action, '', await mapLimited(swept, stepFor, 4));
}

/** Git's stop was ended in a terminal, so nothing tells the merge's leftovers from the user's own work. */
export async function tellOfLeftovers(
  action: Action,
  checkout: Checkout,
  { changes: earlier = [] }: Participant,
): Promise<void> {
  const known = new Set(earlier.map(({ path }) => path));
  const left = (await readStatus(checkout)).changes.filter(
    (change) => isTrackedEdit(change) && !change.isSubmodule && !known.has(change.path),
  );
  if (left.length === 0) return;
  const message = `Git was no longer stopped here, so the changes to ${listOf(left.map(({ path }) => path))} were left as they are.`;
  action.add(checkout.workTree, 'done', message, { notable: true, fixes: [reviewFix(checkout.workTree)] });
}
