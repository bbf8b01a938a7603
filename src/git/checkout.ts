// Moving HEAD, the index and the files from one commit to another.
import { dirname } from 'node:path';
import { diskPath } from '../disk/content';
import { listFolder, lstatIfPresent } from '../disk/files';
import { modes } from './objects';
import { branchRef, type Head } from './refs';
import { type Checkout, type Repository, run } from './repository';
import { readStatus } from './status';
import { diffTrees } from './tree-diff';

/** Never recurses, and never overwrites an edit, an untracked file or an ignored one. */
export async function checkOut(checkout: Checkout, from: Head, to: Head): Promise<void> {
  const { branch, commit = 'HEAD' } = to;
  const target =
    branch === undefined
      ? ['--detach', commit]
      : branch === from.branch
        ? ['-B', branch, commit]
        : ['--no-guess', branch];
  await run(checkout, [
    'checkout',
    '--quiet',
    '--no-recurse-submodules',
    '--no-overwrite-ignore',
    ...target,
    '--',
  ]);
}

/** Takes index and files from one tree to another, keeping edits. Paths that are already there stay. */
export async function moveFiles(checkout: Checkout, from: string, to: string): Promise<void> {
  await run(checkout, ['update-index', '-q', '--ignore-submodules', '--refresh'], { expect: [0, 1] });
  await run(checkout, ['read-tree', '--no-recurse-submodules', '-m', '-u', from, to]);
}

/** Changes HEAD alone. */
export async function pointHead(
  repository: Repository,
  { branch, commit = 'HEAD' }: Head,
  reason: string,
): Promise<void> {
  if (branch === undefined) await run(repository, ['update-ref', '-m', reason, '--no-deref', 'HEAD', commit]);
  else await run(repository, ['symbolic-ref', '-m', reason, 'HEAD', branchRef(branch)]);
}

/** The edited, untracked and ignored files that would stop a checkout from one tree to another. */
export async function listFilesInTheWay(checkout: Checkout, from: string, to: string): Promise<string[]> {
  if (from === to) return [];
  const [changes, status] = await Promise.all([diffTrees(checkout, from, to), readStatus(checkout)]);
  const edits = new Map(
    status.changes.flatMap((change) =>
      [change.path, change.from ?? change.path].map((path) => [path, change]),
    ),
  );
  const leaving = new Set(changes.filter(({ before }) => before).map(({ path }) => path));
  const inTheWay = new Set(
    status.changes.filter(({ unstaged }) => unstaged === 'conflicted').map(({ path }) => path),
  );

  const findStrangers = async (path: string): Promise<string[]> => {
    const stats = leaving.has(path) ? undefined : await lstatIfPresent(diskPath(checkout.workTree, path));
    if (!stats?.isDirectory()) return stats ? [path] : [];
    const names = await listFolder(`${checkout.workTree}/${path}`);
    return (await Promise.all(names.map((name) => findStrangers(`${path}/${name}`)))).flat();
  };

  const folders = new Set<string>();
  for (const { path, before, after } of changes) {
    const edit = edits.get(path);
    if (edit?.staged) {
      const isAlreadyThere =
        edit.path === path && edit.inIndex?.id === after?.id && edit.inIndex?.mode === after?.mode;
      if (!isAlreadyThere) inTheWay.add(path);
    } else if (before) {
      if (edit && !edit.isSubmodule && edit.unstaged !== 'deleted') inTheWay.add(path);
    } else {
      const isFolder = (await lstatIfPresent(diskPath(checkout.workTree, path)))?.isDirectory();
      if (after?.mode !== modes.gitlink || !isFolder)
        for (const file of await findStrangers(path)) inTheWay.add(file);
      for (let above = dirname(path); above !== '.'; above = dirname(above)) folders.add(above);
    }
  }
  for (const folder of folders) {
    const isFile = (await lstatIfPresent(diskPath(checkout.workTree, folder)))?.isDirectory() === false;
    if (isFile && !leaving.has(folder)) inTheWay.add(folder);
  }
  return [...inTheWay].sort();
}
