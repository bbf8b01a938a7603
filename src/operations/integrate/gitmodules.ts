// A conflict in `.gitmodules` that is none entry by entry: foreseen before git runs, and settled where it stops.
import { readContent } from '../../disk/content';
import { gitmodulesPath } from '../../family/gitmodules';
import { findMergeBase } from '../../git/history';
import { describeObjects, modes, readBlob, readBlobAsCheckedOut, writeBlob } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { readIndexEntries, writeTreeWith } from '../../git/staging';
import { nothing } from '../../hunks/lines';
import type { GitMove, Integration } from '../../moving/integration';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import { mergeGitmodules } from '../../submodules/merge-entries';

/** Resolves to the merged blob. A side without the file has no entries. */
async function mergeBlobs(
  checkout: Checkout,
  sides: readonly ({ id: string } | undefined)[],
): Promise<string | undefined> {
  const read = async (at: number): Promise<Buffer> =>
    sides[at] ? readBlob(checkout, sides[at].id) : nothing;
  const merged = await mergeGitmodules(checkout, await Promise.all([read(0), read(1), read(2)]));
  return merged && writeBlob(checkout, merged);
}

/** Lets the planner see the submodules that the merged file declares, as it would without the conflict. */
export async function foreseeGitmodules(
  checkout: Checkout,
  { commit, base }: Integration,
  move: GitMove,
): Promise<GitMove> {
  if (!move.changes.some(({ path }) => path === gitmodulesPath)) return move;
  const fork = base ?? (await findMergeBase(checkout, 'HEAD', commit));
  if (fork === undefined) return move;
  const sides = await describeObjects(
    checkout,
    [fork, 'HEAD', commit].map((side) => `${side}:${gitmodulesPath}`),
  );
  const id =
    new Set(sides.map((side) => side?.id)).size === 3 ? await mergeBlobs(checkout, sides) : undefined;
  if (id === undefined) return move;
  const edit = { path: gitmodulesPath, entry: { mode: modes.file, id } };
  return { ...move, tree: await writeTreeWith(checkout, move.tree, [edit]) };
}

/** Resolves to whether it has settled a conflict. `isFresh`: git has stopped just now, so nobody has edited the file. */
export async function settleGitmodules(
  action: Action,
  checkout: Checkout,
  isFresh: boolean,
): Promise<boolean> {
  const entries = await readIndexEntries(checkout, [gitmodulesPath]);
  const sides = [1, 2, 3].map((stage) => entries.find((entry) => entry.stage === stage));
  const [, ours, theirs] = sides;
  const mode = (ours ?? theirs)?.mode;
  if (mode === undefined || entries.some((entry) => !entry.mode.startsWith('100'))) return false;
  const onDisk = await readContent(checkout.workTree, gitmodulesPath);
  // Without markers, rerere has resolved it, or an attribute says not to merge it.
  if (!onDisk || (ours && theirs && !/^<+ /m.test(onDisk.bytes.toString()))) return false;
  if (!isFresh && !(await isAsGitWroteIt(checkout, onDisk.bytes))) return false;
  const id = await mergeBlobs(checkout, sides);
  if (id === undefined) return false;
  const bytes = await readBlobAsCheckedOut(checkout, id, gitmodulesPath);
  await takeSteps(action, '', [
    await action.fileStep(checkout, gitmodulesPath, onDisk, { ...onDisk, bytes }),
    await indexStep(checkout, [{ path: gitmodulesPath, entry: { mode, id } }]),
  ]);
  return true;
}

/** `AUTO_MERGE` is the tree that git has written to disk, with its markers. */
async function isAsGitWroteIt(checkout: Checkout, bytes: Buffer): Promise<boolean> {
  const [written] = await describeObjects(checkout, [`AUTO_MERGE:${gitmodulesPath}`]);
  return (
    written !== undefined && bytes.equals(await readBlobAsCheckedOut(checkout, written.id, gitmodulesPath))
  );
}
