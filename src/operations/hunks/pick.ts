// Making one hunk of a commit in the file on disk, or taking it back there.
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { emptyTree, modes } from '../../git/objects';
import { writeTreeWith } from '../../git/staging';
import { applyChoices, transplant, wholeHunk } from '../../hunks/apply';
import { type Diff, type Hunk, invertDiff, invertHunk, lineOf } from '../../hunks/diff';
import { lengthOf } from '../../hunks/lines';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { revertedContent, storeLines } from './conversion';
import { diskStep } from './replace';
import { chooseHunk, compareLines, type Selection } from './selection';

interface PickOptions extends Pick<Selection, 'line' | 'hunk'> {
  /** The hunk is one from `revision` to `target`. */
  readonly revision: string;
  readonly target: string;
  readonly reverse?: boolean;
}

export function applyHunk(
  file: WorkFile,
  { revision, target, reverse, ...selection }: PickOptions,
): Promise<Report> {
  const { repository, path } = file;
  return runAction(repository, {}, async (action) => {
    const shown = await compareLines(file, { revision, target });
    const chosen = chooseHunk(shown, selection);
    const what = `the hunk at line ${lineOf(shown.diff, chosen)} of ${path}`;
    const [diff, hunk, from, to] = reverse
      ? [invertDiff(shown.diff), invertHunk(chosen), target, revision]
      : [shown.diff, chosen, revision, target];
    const [since, sinceTarget] = await Promise.all([
      compareLines(file, { revision: from }),
      compareLines(file, { revision: to }),
    ]);
    const place = (one: Hunk, between: Diff): ReturnType<typeof transplant> =>
      transplant(wholeHunk(one), invertDiff(between));
    const moved = place(hunk, since.diff);
    // An insertion fits a second time too.
    const isThere =
      lengthOf(hunk.right) > 0
        ? place(invertHunk(hunk), sinceTarget.diff)
        : !moved && !hasHunkAt(sinceTarget.diff, hunk);
    if (isThere)
      return action.add(repository.workTree, 'unchanged', `${path} has those lines already.`, {
        notable: true,
      });
    if (!moved || (lengthOf(hunk.left) === 0 && hasHunkAt(since.diff, invertHunk(hunk))))
      throw new Refusal(
        `Those lines of ${path} are different on disk, so nothing was done. Cherry-pick or revert the commit to merge them.`,
      );

    // As a revision, the result reaches the disk the way that a restored hunk does.
    const lines = applyChoices({ left: since.diff.right, right: diff.right, hunks: [] }, [moved]);
    const mode = (reverse ? shown.left : shown.right)?.mode;
    const entry =
      mode === undefined && lines.length === 0
        ? undefined
        : { mode: mode ?? modes.file, id: await storeLines(shown, lines) };
    const comparison = await compareLines(file, {
      revision: await writeTreeWith(repository, await emptyTree(repository), [{ path, entry }]),
    });
    if (!comparison.diff.right.bytes.equals(since.diff.right.bytes))
      throw new Refusal(`${path} was written to just now, so it was left alone. Try again.`);
    const content = await revertedContent(comparison, comparison.diff.hunks.map(wholeHunk));
    const title = `${reverse ? 'Revert' : 'Apply'} ${what}`;
    await takeSteps(action, title, [await diskStep(action, comparison, content)]);
    action.add(
      repository.workTree,
      'done',
      `${reverse ? 'Reverted' : 'Applied'} ${what}${content ? '' : ', which deletes the file'}.`,
      {
        fixes: [action.markDestructive()],
      },
    );
  });
}

/** Whether the file on disk has other lines in the gap that the hunk's right side is. */
const hasHunkAt = ({ hunks }: Diff, { right }: Hunk): boolean =>
  hunks.some(({ left }) => left.start <= right.start && right.end <= left.end);
