// A second git directory for a submodule, for another worktree. Its objects are hard links, so they take no room,
// and neither side's `git gc` or removal harms the other. It starts no process, which counts at 200 submodules.
import { constants } from 'node:fs';
import { copyFile, link, mkdir, readdir, readFile, rmdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { ignoreMissing, listFolder, readIfPresent, removeScratchFolder } from '../disk/files';
import { move, remove, whenReleased } from '../disk/held';
import { gitPath } from '../disk/paths';
import { pointHead } from '../git/checkout';
import { gitFileFor } from '../git/links';
import { listRefs, moveRefs } from '../git/refs';
import type { Repository } from '../git/repository';
import { newId } from '../recovery/records';

/** Refs come before objects, so that none is copied without what it names. */
const copied = [
  'packed-refs',
  'refs/heads',
  'refs/remotes',
  'refs/tags',
  'refs/replace',
  'refs/superproject/pins',
  'reftable',
  'shallow',
  'hooks',
  'info',
];
const linked = ['objects', 'lfs/objects'];

async function mirror(
  from: string,
  to: string,
  transfer: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const entries = await readdir(from, { withFileTypes: true }).catch(ignoreMissing);
  if (!entries) return transfer(from, to).catch(ignoreMissing);
  await mkdir(to, { recursive: true });
  await mapLimited(
    entries.filter(({ name }) => !/\.(lock|sample)$|^tmp_/.test(name)),
    async (entry) => {
      const [source, target] = [join(from, entry.name), join(to, entry.name)];
      await (entry.isFile()
        ? transfer(source, target).catch(ignoreMissing)
        : mirror(source, target, transfer));
    },
    8,
  );
}

const copy = (from: string, to: string): Promise<void> => copyFile(from, to, constants.COPYFILE_FICLONE);

/** Some file systems have no hard links. */
const linkOrCopy = (from: string, to: string): Promise<void> => link(from, to).catch(() => copy(from, to));

/** Makes `home`, whole or not at all, and detached at `commit`. With a work tree, the two are linked to each other. */
export async function duplicate(
  source: Repository,
  home: string,
  commit: string,
  workTree?: string,
): Promise<Repository> {
  const draft = `${home}.${newId()}`;
  try {
    await copyInto(draft, source, commit, workTree);
    await whenReleased(() => rmdir(home)).catch(ignoreMissing);
    await move(draft, home);
  } catch (error) {
    await removeScratchFolder(draft);
    throw error;
  }
  if (workTree !== undefined) await writeFile(join(workTree, '.git'), gitFileFor({ workTree, gitDir: home }));
  return { git: source.git, gitDir: home, commonDir: home };
}

async function copyInto(
  gitDir: string,
  source: Repository,
  commit: string,
  workTree?: string,
): Promise<void> {
  const { commonDir } = source;
  await mkdir(join(gitDir, 'refs'), { recursive: true });
  const names = new Set(await listFolder(commonDir));
  const mirrorAll = (paths: readonly string[], transfer: typeof copy): Promise<unknown> =>
    mapLimited(
      paths.filter((path) => names.has(path.split('/', 1).join())),
      (path) => mirror(join(commonDir, path), join(gitDir, path), transfer),
    );
  await mirrorAll(copied, copy);
  await mirrorAll(linked, linkOrCopy);
  const rewrite = async (path: string, from: string, edit: (text: string) => string): Promise<void> => {
    const text = (await readIfPresent(join(from, path)))?.toString();
    if (text === undefined) return;
    // It may be a hard link.
    await remove(join(gitDir, path));
    await writeFile(join(gitDir, path), edit(text));
  };
  const withoutWorkTree = (text: string): string => text.replace(/^[ \t]*worktree[ \t]*=.*\n?/gim, '');
  const setting =
    workTree === undefined ? '' : `\n[core]\n\tworktree = ${JSON.stringify(gitPath(gitDir, workTree))}\n`;
  const hasOwnConfig = source.gitDir === commonDir && names.has('config.worktree');
  await Promise.all([
    rewrite('config', commonDir, (text) => withoutWorkTree(text) + (hasOwnConfig ? '' : setting)),
    hasOwnConfig && rewrite('config.worktree', commonDir, (text) => withoutWorkTree(text) + setting),
    // The stash and the undo journal stay with the first.
    rewrite('packed-refs', gitDir, (text) =>
      text.replace(/^\w+ refs\/(stash|superproject\/(?!pins).*)\n(\^.*\n)?/gm, ''),
    ),
    rewrite('objects/info/alternates', gitDir, (text) =>
      text.replace(/^\..*/gm, (path) => resolve(commonDir, 'objects', path)),
    ),
  ]);
  const isReftable = names.has('reftable');
  await writeFile(join(gitDir, 'HEAD'), isReftable ? await readFile(join(commonDir, 'HEAD')) : `${commit}\n`);
  if (isReftable)
    await keepOnlySharedRefs({ git: source.git, gitDir, commonDir: gitDir, withoutHooks: true }, commit);
}

async function keepOnlySharedRefs(repository: Repository, commit: string): Promise<void> {
  await pointHead(repository, { commit }, 'superproject: new worktree');
  const own = (await listRefs(repository, 'refs/stash', 'refs/superproject')).filter(
    ({ name }) => !name.includes('/pins/'),
  );
  await moveRefs(
    repository,
    own.map(({ name }) => ({ ref: name })),
    'superproject: new worktree',
  );
}
