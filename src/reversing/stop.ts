// Git's own --abort cannot be taken back, so an Abort that fails in the next repository would be half done. Instead,
// a stop is put aside by steps: what was resolved goes into a commit, and git's notes on the stop into the record.
// The repository is then an ordinary one, which the planner moves like any other.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { diskPath } from '../disk/content';
import { listFolder, lstatIfPresent } from '../disk/files';
import { commitTree, isBlob, isGitlink, isSameEntry } from '../git/objects';
import { listRefs, readHead, readRef } from '../git/refs';
import { type Checkout, isCheckout, locationOf, placeOf, type Repository, runText } from '../git/repository';
import { listDifferingOnDisk, readIndexEntries, writeTreeWith } from '../git/staging';
import { readAutostash } from '../git/stash';
import { type Change, isFile, isTrackedEdit, readStatus } from '../git/status';
import { diffIndex, diffTrees, isPin, type PathChange } from '../git/tree-diff';
import { stopState } from '../git/unfinished';
import type { Action } from '../recovery/action';
import { takeSteps } from '../recovery/plan';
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
  await stageWhatGoes(action, checkout, participant, autostash);
  const tree = await runText(checkout, ['write-tree', '--missing-ok']);
  const message = `The aborted ${participant.git?.verb ?? 'merge'}, as far as it was resolved`;
  const commit = await commitTree(checkout, tree, head.commit === undefined ? [] : [head.commit], message);
  for (const held of [autostash, participant.git?.target]) if (held) await action.file.hold(checkout, held);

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
 * Makes the index hold all that the Abort takes away: as in git, what is staged or in conflict, with later edits of
 * the same files. Edits from before the merge stay on disk, and so do later ones of other files.
 */
async function stageWhatGoes(
  action: Action,
  checkout: Checkout,
  { git, changes: earlier = [] }: Participant,
  autostash: string | undefined,
): Promise<void> {
  const origin = git?.from.commit ?? 'HEAD';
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
  for (const { path } of conflicts) spared.delete(path);

  // A pin in conflict, or a file whose place a folder has, cannot be staged from the disk.
  const sides = await readIndexEntries(
    checkout,
    conflicts.map(({ path }) => path),
  );
  const inFolders = await mapLimited(conflicts, async ({ path }) =>
    (await lstatIfPresent(diskPath(checkout.workTree, path)))?.isDirectory() === true ||
    sides.some((side) => side.path === path && side.stage === 2 && isGitlink(side))
      ? [{ path, entry: sides.find((side) => side.path === path && side.stage > 1 && isGitlink(side)) }]
      : [],
  );
  const edits = [
    ...inFolders.flat(),
    ...written.filter(({ path }) => spared.has(path)).map(({ path, before }) => ({ path, entry: before })),
  ];
  const going = new Set([...written, ...stashed, ...conflicts].map(({ path }) => path));
  for (const { path } of edits) going.delete(path);
  const stray = await listStrayWrites(checkout, changes, git?.target);
  await takeSteps(action, '', [await indexStep(checkout, edits)]);
  await action.stageFromDisk(
    checkout,
    changes.filter(
      ({ path, unstaged, isSubmodule }) =>
        !spared.has(path) &&
        (stray.has(path) ||
          (going.has(path) &&
            (unstaged === 'conflicted' || (unstaged && unstaged !== 'untracked' && !isSubmodule)))),
    ),
  );
}

/** What a git that was killed has written ahead of the index: files that are just as `target` has them, or are gone. */
async function listStrayWrites(
  checkout: Checkout,
  changes: readonly Change[],
  target?: string,
): Promise<Set<string>> {
  const unstaged = new Map(changes.filter(isFile).map(({ path, unstaged: kind }) => [path, kind]));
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

/** Once a repository is back at its start: brings back the edits that git had set aside, and what was staged. */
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
