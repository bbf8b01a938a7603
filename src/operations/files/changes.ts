// Which changes a file command means. `paths` are files, folders or submodules; without them, one whole repository.
import { dirname, join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { count } from '../../base/words';
import { gitPath, isInside } from '../../disk/paths';
import { topOf } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { resolveRevision } from '../../git/objects';
import { type Checkout, isCheckout } from '../../git/repository';
import { spellAsGit } from '../../git/spelling';
import { type Change, isFile, readStatus } from '../../git/status';
import { diffIndex } from '../../git/tree-diff';

export interface Changed {
  readonly repository: Checkout;
  readonly changes: readonly Change[];
}

/** Names one file by its path from `top`, and more by their number. */
export function describeChanged(top: Checkout, parts: readonly Changed[]): string {
  const paths = parts.flatMap(({ repository, changes }) =>
    changes.map(({ path }) => gitPath(top.workTree, join(repository.workTree, path))),
  );
  return paths.length === 1 ? paths.join() : count(paths.length, 'file');
}

/** A path that is a submodule stands for all its files, at any depth. */
export async function findChanged(
  repository: Checkout,
  paths: readonly string[] | undefined,
  isMeant: (change: Change) => unknown,
  isWhole = false,
): Promise<Changed[]> {
  const { workTree } = repository;
  const given = paths?.filter(Boolean).map((path) => gitPath(workTree, resolve(workTree, path)) || '.');
  const wanted = new Set(given ? await spellAsGit(repository, given) : ['.']);
  const isWanted = (path: string): boolean => wanted.has(path) || (path !== '.' && isWanted(dirname(path)));
  const own = (await readStatus(repository)).changes.filter(
    (change) =>
      isMeant(change) &&
      // What the user's settings hide is taken only by its own name.
      (change.isSetAside === 'hidden' ? wanted.has(change.path) : isWanted(change.path.replace(/\/$/, ''))),
  );
  const submodules = paths || isWhole ? await listSubmodules(topOf(repository)) : [];
  const lists = await mapLimited(submodules, async ({ path, repository: inner }) => {
    const inside = [...wanted]
      .filter((one) => one.startsWith(`${path}/`))
      .map((one) => one.slice(path.length + 1));
    if (!isCheckout(inner)) return [];
    if (isWhole || wanted.has(path)) return findChanged(inner, undefined, isMeant, true);
    return inside.length > 0 ? findChanged(inner, inside, isMeant) : [];
  });
  const below = lists.flat();
  const other = own.find(
    (change) =>
      !isFile(change) &&
      wanted.has(change.path.replace(/\/$/, '')) &&
      !below.some((part) => isInside(join(workTree, change.path), part.repository.workTree)),
  );
  if (other)
    throw new Refusal(
      `${other.path} is a repository, not a file. ${other.isSubmodule ? 'Act on its pin.' : 'Use Add Submodule to track it.'}`,
    );
  const changes = own.filter(isFile);
  return [...(changes.length > 0 ? [{ repository, changes }] : []), ...below];
}

/** The paths among `changes` that `git add --intent-to-add` put into the index, whether or not the file is still there. */
export async function listIntended({ repository, changes }: Changed): Promise<Set<string>> {
  const deleted = changes
    .filter(({ staged, unstaged }) => !staged && unstaged === 'deleted')
    .map(({ path }) => path);
  const added =
    deleted.length > 0 ? await diffIndex(repository, await resolveRevision(repository, 'HEAD', 'tree')) : [];
  return new Set([
    ...changes.filter(({ unstaged }) => unstaged === 'added').map(({ path }) => path),
    ...added.filter(({ path, before }) => !before && deleted.includes(path)).map(({ path }) => path),
  ]);
}
