// Git's own --abort cannot be taken back, so an Abort that fails in the next repository would be half done. Instead,
// a stop is put aside by steps: what was resolved goes into a commit, and git's notes on the stop into the record.
// The repository is then an ordinary one, which the planner moves like any other.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { diskPath, isLink, readContent } from '../disk/content';
import { listFolder, lstatIfPresent } from '../disk/files';
import { listRenames } from '../git/diff';
import { commitTree, isBlob, isGitlink, modes, writeBlob } from '../git/objects';
import { listRefs, readHead, readRef } from '../git/refs';
import { type Checkout, placeOf, runText } from '../git/repository';
import { type IndexEdit, listDifferingOnDisk, readIndexEntries, writeTreeWith } from '../git/staging';
import { readAutostash } from '../git/stash';
import { type Change, isFile, isTrackedEdit, readStatus } from '../git/status';
import { diffIndex, diffTrees } from '../git/tree-diff';
import { stopState } from '../git/unfinished';
import type { Action } from '../recovery/action';
import { planFromIndex } from '../recovery/from-index';
import { Plan, takeSteps } from '../recovery/plan';
import type { Participant } from '../recovery/record';
import { groupByPath, indexStep } from '../recovery/steps/entries';
import { headStep, type Step } from '../recovery/steps/step';

/** Leaves HEAD detached at that commit. Resolves to git's autostash, if it has made one. */
export async function putStopAside(
  action: Action,
  checkout: Checkout,
  participant: Participant,
): Promise<string | undefined> {
  const [head, autostash] = [await readHead(checkout), await readAutostash(checkout)];
  const edited = await clearWhatGoes(action, checkout, participant, autostash);
  const tree = await runText(checkout, ['write-tree', '--missing-ok']);
  const message = `What was staged in the aborted ${participant.git?.verb ?? 'merge'}`;
  const commit = await commitTree(checkout, tree, head.commit === undefined ? [] : [head.commit], message);
  // The record has the bytes too. As a commit they can get a branch, if the stop cannot come back.
  const resolved =
    edited.length > 0
      ? await commitTree(
          checkout,
          await writeTreeWith(checkout, tree, edited),
          [commit],
          'What was not staged',
        )
      : undefined;
  for (const held of [resolved, autostash, participant.git?.target])
    if (held) await action.file.hold(checkout, held);

  const { gitDir } = checkout;
  const [at, names] = [placeOf(checkout), await listFolder(gitDir)];
  const refs = await mapLimited(
    names.includes('reftable') ? stopState.filter((name) => /^[A-Z]/.test(name)) : [],
    async (name) => {
      const id = names.includes(name) ? undefined : await readRef(checkout, name);
      return id === undefined ? [] : [{ name, id }];
    },
  );
  await takeSteps(action, '', [
    headStep(checkout, head, { commit }),
    ...stopState
      .filter((name) => names.includes(name))
      .map((name) => action.keepStep(at, join(gitDir, name), gitDir)),
    ...[...refs.flat(), ...(await listRefs(checkout, 'refs/rewritten'))].map(({ name, id }): Step => ({
      kind: 'ref',
      at,
      ref: name,
      from: id,
      to: undefined,
    })),
  ]);
  return autostash;
}

/**
 * Leaves index and files agreed on all that the Abort takes away: as in git, what is staged or in conflict, with
 * later edits of the same files. Edits from before the merge stay on disk, and so do later ones of other files.
 * Resolves to the files that it has taken off the disk.
 */
async function clearWhatGoes(
  action: Action,
  checkout: Checkout,
  { git, reached, changes: earlier = [] }: Participant,
  autostash: string | undefined,
): Promise<IndexEdit[]> {
  const origin = (git?.from ?? reached).commit ?? 'HEAD';
  const [{ changes }, written, stashed] = await Promise.all([
    readStatus(checkout),
    diffIndex(checkout, origin),
    autostash === undefined ? [] : diffTrees(checkout, `${autostash}^`, autostash),
  ]);
  const conflicts = changes.filter(({ unstaged }) => unstaged === 'conflicted');
  const spared = new Set(
    earlier
      .filter(
        (change) => change.unstaged === 'untracked' || (autostash === undefined && isTrackedEdit(change)),
      )
      .flatMap(({ path, from }) => [path, from]),
  );
  for (const [path, from] of spared.size > 0 ? await listRenames(checkout, origin) : [])
    if (spared.has(from)) spared.add(path);
  for (const { path } of conflicts) spared.delete(path);

  // A conflict falls to our side, or to a pin of theirs that has a checkout there.
  const sides = groupByPath(
    await readIndexEntries(
      checkout,
      conflicts.map(({ path }) => path),
    ),
  );
  const settled = conflicts.map(({ path }) => ({
    path,
    entry: sides.get(path)?.find((side) => side.stage === 2 || (side.stage === 3 && isGitlink(side))),
  }));
  const unstaged = written
    .filter(({ path }) => spared.has(path))
    .map(({ path, before }) => ({ path, entry: before }));
  await takeSteps(action, '', [await indexStep(checkout, [...settled, ...unstaged])]);

  const going = new Set([...written, ...stashed].map(({ path }) => path));
  const stray = await listStrayWrites(checkout, changes, git?.target);
  const isTaken = ({ path, unstaged: kind, isSubmodule }: Change): boolean =>
    kind === 'conflicted' ||
    stray.has(path) ||
    (going.has(path) && kind !== undefined && kind !== 'untracked' && !isSubmodule);
  const taken = await mapLimited(
    changes.filter((change) => !spared.has(change.path) && isTaken(change)),
    async ({ path }) =>
      (await lstatIfPresent(diskPath(checkout.workTree, path)))?.isDirectory() ? [] : [path],
  );
  const edited = await mapLimited(
    taken.flat(),
    async (path): Promise<IndexEdit> => {
      const content = await readContent(checkout.workTree, path);
      const mode = content && isLink(content.mode) ? modes.symlink : modes.file;
      return { path, entry: content && { mode, id: await writeBlob(checkout, content.bytes) } };
    },
    4,
  );
  const merged = new Set(
    (await readIndexEntries(checkout, taken.flat())).filter(isBlob).map(({ path }) => path),
  );
  const plan = new Plan(action);
  await planFromIndex(plan, checkout, {
    merged: [...merged],
    unwanted: taken.flat().filter((path) => !merged.has(path)),
  });
  await plan.applyAlone();
  return edited;
}

/** What a git that was killed has written ahead of the index: files that are just as `target` has them, or are gone. */
async function listStrayWrites(
  checkout: Checkout,
  changes: readonly Change[],
  target?: string,
): Promise<Set<string>> {
  const unstaged = new Map(
    changes
      .filter((change) => isFile(change) && change.unstaged !== 'conflicted')
      .map(({ path, unstaged: kind }) => [path, kind]),
  );
  const incoming = (target === undefined ? [] : await diffTrees(checkout, 'HEAD', target)).filter(
    ({ path }) => unstaged.get(path),
  );
  const files = incoming
    .filter(({ after }) => isBlob(after))
    .map(({ path, after }) => ({ path, entry: after }));
  const differing = files.length > 0 ? await listDifferingOnDisk(checkout, files) : new Set();
  return new Set([
    ...files.map(({ path }) => path).filter((path) => !differing.has(path)),
    ...incoming.map(({ path }) => path).filter((path) => unstaged.get(path) === 'deleted'),
  ]);
}
