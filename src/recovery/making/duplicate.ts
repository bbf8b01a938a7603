// A second git directory for a submodule, for another worktree. Its objects are hard links, so they take no room,
// and neither side's `git gc` or removal harms the other.
import { constants } from 'node:fs';
import {
  chmod,
  copyFile,
  cp,
  link,
  lstat,
  mkdir,
  readdir,
  readFile,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { ignoreMissing, listFolder, readIfPresent } from '../../disk/files';
import { OwnFolder } from '../../disk/scratch';
import { createFile, remove } from '../../disk/writes';
import { gitFileFor } from '../../git/links';
import { listRefs } from '../../git/refs';
import type { Repository } from '../../git/repository';
import { moveRefs, pointHead } from '../../git/writes';
import { newId } from '../json-files';
import { writeWorkTreeSetting } from '../steps/folders';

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
  'config',
  'hooks',
  'info',
];
/** What git keeps at the top of a git directory. Anything else is a tool's, such as a filter's key, and is copied too. */
const ofGit =
  /^([A-Z_]+|.*\.(lock|log|pid)|(shared)?index.*|config.*|packed-refs|refs|reftable|shallow|hooks|info|objects|lfs|logs|modules|worktrees|rebase-.*|sequencer|rr-cache|branches|description|gitdir|commondir|fsmonitor.*|annex|svn|superproject)$/;
const linked = ['objects', 'lfs/objects'];
const reason = 'superproject: new worktree';

/** Locks, sample hooks and unfinished objects. A branch may have any name but a lock's. */
const isLitter = (folder: string, name: string): boolean =>
  name.endsWith('.lock') ||
  (basename(folder) === 'hooks' && name.endsWith('.sample')) ||
  (/[/\\]objects([/\\](pack|[0-9a-f]{2}))?$/.test(folder) && name.startsWith('tmp_'));

/** `core.sharedRepository` shows in the modes of the folders. */
async function copyModeIfShared(from: string, to: string): Promise<void> {
  const { mode } = await stat(from);
  if ((mode & 0o2022) !== 0) await chmod(to, mode & 0o7777).catch(() => undefined);
}

async function mirror(
  from: string,
  to: string,
  transfer: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const entries = await readdir(from, { withFileTypes: true }).catch(ignoreMissing);
  if (!entries) return transfer(from, to).catch(ignoreMissing);
  await mkdir(to, { recursive: true });
  await copyModeIfShared(from, to);
  await mapLimited(
    entries.filter(({ name }) => !isLitter(from, name)),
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

/** A tool may keep anything there. A link stays a link to the same place, and a socket or pipe is left out. */
const copyToolFiles = (from: string, to: string): Promise<void> =>
  cp(from, to, {
    recursive: true,
    mode: constants.COPYFILE_FICLONE,
    async filter(path) {
      const stats = await lstat(path).catch(ignoreMissing);
      return stats !== undefined && !stats.isSocket() && !stats.isFIFO() && !path.endsWith('.lock');
    },
  });

/** Some file systems have no hard links. */
const linkOrCopy = (from: string, to: string): Promise<void> => link(from, to).catch(() => copy(from, to));

/** Makes `home`, whole or not at all, and detached at `commit`. With a work tree, the two are linked to each other. */
export async function duplicate(
  source: Repository,
  home: string,
  commit: string,
  workTree?: string,
): Promise<Repository> {
  const draft = await OwnFolder.at(`${home}.${newId()}`);
  if (!draft) throw new Refusal(`A folder beside ${home} is in the way. Try again.`);
  try {
    await copyInto(draft.path, source, commit, workTree);
    await draft.moveOut('', home);
  } finally {
    await draft.remove();
  }
  if (workTree !== undefined)
    await createFile(join(workTree, '.git'), gitFileFor({ workTree, gitDir: home }).toString());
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
  await mirrorAll([...copied, ...(source.gitDir === commonDir ? ['config.worktree'] : [])], copy);
  await mirrorAll(linked, linkOrCopy);
  await mapLimited(
    [...names].filter((name) => !ofGit.test(name)),
    (name) => copyToolFiles(join(commonDir, name), join(gitDir, name)),
  );
  for (const folder of ['', 'refs']) await copyModeIfShared(join(commonDir, folder), join(gitDir, folder));
  await anchorAlternates(gitDir, commonDir);
  // Git takes a folder for a repository only once it has a HEAD.
  const isReftable = names.has('reftable');
  await writeFile(join(gitDir, 'HEAD'), isReftable ? await readFile(join(commonDir, 'HEAD')) : `${commit}\n`);
  const repository = { git: source.git, gitDir, commonDir: gitDir, withoutHooks: true };
  await writeWorkTreeSetting({ ...repository, withoutHooks: false }, workTree);
  if (isReftable) await pointHead(repository, { commit }, reason);
  // The stash and the undo journal stay with the first.
  const own = (await listRefs(repository, 'refs')).filter(({ name }) =>
    /^refs\/(stash$|superproject\/(?!pins\/))/.test(name),
  );
  await moveRefs(
    repository,
    own.map(({ name }) => ({ ref: name })),
    reason,
  );
}

/** Relative paths in the list count from the original. Git has no command that writes this file. */
async function anchorAlternates(gitDir: string, original: string): Promise<void> {
  const file = join(gitDir, 'objects/info/alternates');
  const list = (await readIfPresent(file))?.toString();
  if (list === undefined) return;
  // It may be a hard link.
  await remove(file);
  await writeFile(
    file,
    list.replace(/^\..*/gm, (path) => resolve(original, 'objects', path)),
  );
}
