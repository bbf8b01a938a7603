// Putting back one repository's part of a family stash.
import { mapLimited } from '../../base/concurrency';
import { failedFor, Refusal } from '../../base/errors';
import { readContent } from '../../disk/content';
import { topOf } from '../../family/member';
import { describeObjects, emptyTree, idWhenAdded, isBlob, isGitlink } from '../../git/objects';
import { clashes } from '../../git/records';
import type { Checkout, Repository } from '../../git/repository';
import { readIndexEntries, readIndexGitlinks } from '../../git/staging';
import { isFile, readStatus } from '../../git/status';
import { diffTrees, diffWorkTree } from '../../git/tree-diff';
import { checkFinished } from '../../git/unfinished';
import { keepHeads } from '../../moving/goal';
import type { Mover } from '../../moving/mover';
import type { PlannedWrites } from '../../moving/planner';
import type { Action } from '../../recovery/action';
import { letGit } from '../../recovery/by-git';
import { indexStep } from '../../recovery/steps/entries';

export interface Part<R extends Repository = Repository> {
  readonly repository: R;
  readonly stash: string;
}

/** What putting the part back writes. Yields nothing if an earlier try has done that already. */
export async function readPart({
  repository,
  stash: id,
}: Part<Checkout>): Promise<PlannedWrites | undefined> {
  await checkFinished(repository);
  const [changes, staged, differences, status, [hasUntracked]] = await Promise.all([
    diffTrees(repository, `${id}^`, id),
    diffTrees(repository, `${id}^`, `${id}^2`),
    diffWorkTree(repository, id),
    readStatus(repository),
    describeObjects(repository, [`${id}^3`]),
  ]);
  const untracked = hasUntracked
    ? await diffTrees(repository, await emptyTree(repository), hasUntracked.id)
    : [];
  const [edited, differing] = [
    new Set(status.changes.filter(isFile).map(({ path }) => path)),
    new Set(differences.map(({ path }) => path)),
  ];
  const isBack = await mapLimited(untracked, async ({ path, after }) => {
    const content = await readContent(repository.workTree, path);
    return content && (await idWhenAdded(repository, content.bytes, path)) === after?.id;
  });
  const files = changes.filter(({ before, after }) => !isGitlink(after ?? before));
  if (
    files.length + untracked.length > 0 &&
    isBack.every(Boolean) &&
    files.every(({ path }) => !differing.has(path))
  )
    return undefined;
  const pins = staged.filter(({ before, after }) => isGitlink(before) !== isGitlink(after));
  const written = [
    ...files.filter(({ path }) => !pins.some((pin) => pin.path === path)),
    ...pins,
    ...untracked,
  ];
  const entries = await readIndexEntries(
    repository,
    written.map(({ path }) => path),
  );
  const staying = (await readIndexGitlinks(repository)).filter(
    ({ path }) => !pins.some((pin) => pin.path === path),
  );
  const blocked = written.find(
    ({ path, after }) => isBlob(after) && staying.some((link) => clashes(link.path, path)),
  );
  if (blocked)
    throw new Refusal(
      `The stash has ${blocked.path}, whose place a submodule has taken since. Switch to where it was made, and pop it there.`,
    );
  const inIndex = new Map(entries.map((entry) => [entry.path, entry]));
  return {
    // HEAD may have moved on since, so each counts from what is there now.
    changes: written.map(({ path, after }) => ({ path, before: inIndex.get(path), after })),
    tree: id,
    edited: written.map(({ path }) => path).filter((path) => edited.has(path)),
    byGit: { movesFirst: false },
  };
}

/** Puts a part back, with the submodules that it brings, takes or moves. Yields nothing if that was refused. */
export async function putBack(
  action: Action,
  mover: Mover,
  part: Part<Checkout>,
  toWrite: PlannedWrites,
): Promise<{ isExact: boolean } | undefined> {
  let isExact = false;
  const run = async (): Promise<void> => void (isExact = await applyPart(action, part));
  const hasRun = await mover.letGitMove(
    keepHeads,
    'Pop the stash',
    topOf(part.repository),
    { ...toWrite, run },
    false,
  );
  return hasRun ? { isExact } : undefined;
}

/** Resolves to whether what was staged is staged again. */
async function applyPart(action: Action, { repository, stash: id }: Part<Checkout>): Promise<boolean> {
  const apply = (...options: string[]): Promise<unknown> =>
    letGit(action, repository, { kind: 'head' }, (git) => git(['stash', 'apply', '--quiet', ...options, id]));
  // With --index, git first resets the index, and so loses whatever the user has staged since.
  if (!(await readStatus(repository)).changes.some(({ staged }) => staged)) {
    try {
      await apply('--index');
      return true;
    } catch (error) {
      if (!failedFor(error, 'index-conflict')) throw error;
    }
  }
  const staged = await diffTrees(repository, `${id}^`, `${id}^2`);
  const entries = await readIndexEntries(
    repository,
    staged.map(({ path }) => path),
  );
  const now = new Map(entries.map((entry) => [entry.path, entry.id]));
  const fitting = staged.filter(({ path, before }) => now.get(path) === before?.id);
  await apply();
  await action.applyUnlisted(
    await indexStep(
      repository,
      fitting.map(({ path, after }) => ({ path, entry: after })),
    ),
  );
  return fitting.length === staged.length;
}
