// Undo Last Commit moves only HEAD, and leaves the commit's changes staged. So does the Undo of a commit or an
// amend. If they have been unstaged or stashed since, moving HEAD forward again would leave their reverse staged,
// and the next commit would take them out.
import { join } from 'node:path';
import { listOf } from '../base/words';
import { exists } from '../disk/files';
import { isAncestor } from '../git/history';
import type { Checkout } from '../git/repository';
import { listDifferingOnDisk } from '../git/staging';
import { diffIndex, diffTrees } from '../git/tree-diff';
import { listTaken } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { indexStep, pathsOf } from '../recovery/steps/entries';
import { MovedOn, type Step, type StepOf } from '../recovery/steps/step';

/** Stages again what is still on disk, and refuses if anything is not. `step` is the inverse of one in `source`. */
export async function withRestaging(
  source: RecordFile,
  checkout: Checkout,
  step: StepOf<'head'>,
): Promise<Step[]> {
  const [from, to] = [step.from.commit, step.to.commit];
  if (!from || !to || from === to || source.record.aborted) return [step];
  const wasLeftStaged = step.leavesStaged ?? (await isAncestor(checkout, from, to));
  const move = { ...step, leavesStaged: !wasLeftStaged };
  if (!wasLeftStaged) return [move];

  const listStagedSince = async (commit: string): Promise<Set<string>> =>
    new Set((await diffIndex(checkout, commit)).map(({ path }) => path));
  const [staged, differing] = [await listStagedSince(from), await listStagedSince(to)];
  const inSteps = new Set(
    listTaken(source.record)
      .flat(2)
      .flatMap((one) => (one.kind === 'index' && one.at.gitDir === checkout.gitDir ? pathsOf(one) : [])),
  );
  const edits = (await diffTrees(checkout, from, to)).flatMap(({ path, after }) =>
    differing.has(path) && !inSteps.has(path) ? { path, entry: after } : [],
  );
  if (edits.length === 0) return [move];
  const changed = await listDifferingOnDisk(checkout, edits);
  for (const { path, entry } of edits)
    if (!entry && (await exists(join(checkout.workTree, path)))) changed.add(path);
  // A file that is both staged and changed on disk has later work, which stays as it is.
  const gone = [...changed].filter((path) => !staged.has(path));
  if (gone.length > 0) throw new MovedOn(`The commit's changes to ${listOf(gone)} are no longer staged.`);
  const onDisk = edits.filter(({ path }) => !changed.has(path));
  return onDisk.length > 0 ? [await indexStep(checkout, onDisk), move] : [move];
}
