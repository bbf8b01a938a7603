// The index.
import { join } from 'node:path';
import { exists, readIfPresent, stampOf, withScratchFolder } from '../disk/files';
import type { Environment } from '../process/environment';
import { memo } from '../process/memo';
import { type IndexEntry, readIndexFile } from './index-file';
import { type Entry, gitlinkRecords, isGitlink } from './objects';
import { asRecords, clashes, literal, recordsOf, splitFields } from './records';
import { type Repository, run, runText } from './repository';

function parseEntry(record: string): IndexEntry {
  // <mode> <id> <stage> TAB <path>
  const [[mode = '', id = '', stage], path] = splitFields(record, 3);
  return { mode, id, stage: Number(stage), path };
}

/** A gitlink's mode as the index stores it, and the extensions that keep entries in other files. */
const gitlinkSigns = [Buffer.of(0, 0, 0xe0, 0), Buffer.from('link\0\0'), Buffer.from('sdir\0\0')];

export async function readIndexGitlinks(repository: Repository): Promise<readonly IndexEntry[]> {
  const index = join(repository.gitDir, 'index');
  return memo(repository.git, index, await stampOf(index), async () => {
    // Most repositories have none, and a look at the bytes spares each of them a process.
    const bytes = await readIfPresent(index);
    if (!bytes || (bytes.indexOf('DIRC') === 0 && !gitlinkSigns.some((sign) => bytes.includes(sign))))
      return [];
    return (
      (await readIndexFile(repository))?.filter(isGitlink) ??
      gitlinkRecords((await run(repository, ['ls-files', '--stage', '-z'])).stdout).map(parseEntry)
    );
  });
}

/** The entries at these paths: one each, or several in a conflict. */
export async function readIndexEntries(
  repository: Repository,
  paths: readonly string[],
  env?: Environment,
): Promise<(IndexEntry & { readonly sparse: boolean })[]> {
  const wanted = new Set(paths);
  const plain = env ? undefined : await readIndexFile(repository);
  if (plain)
    return plain.filter(({ path }) => wanted.has(path)).map((entry) => ({ ...entry, sparse: false }));
  // A long list, or a name that is not UTF-8, cannot go on a command line.
  const narrowed = paths.length === 1 && !/\p{Surrogate}/u.test(paths.join()) ? paths.map(literal) : [];
  const { stdout } = await run(repository, ['ls-files', '--stage', '-t', '-z', '--', ...narrowed], { env });
  return recordsOf(stdout)
    .map((record) => ({ ...parseEntry(record.slice(2)), sparse: record.startsWith('S') }))
    .filter((entry) => wanted.has(entry.path));
}

/** A tracked path that is `path`, lies in it, or is a file or submodule above it. */
export async function findTrackedAround(repository: Repository, path: string): Promise<string | undefined> {
  const { stdout } = await run(repository, ['ls-files', '-z', '--', literal(path.split('/', 1).join())]);
  return recordsOf(stdout).find((other) => clashes(other, path));
}

export interface IndexEdit {
  readonly path: string;
  /** Absent to remove the path. */
  readonly entry?: Entry;
  /** Keeps a file outside the sparse checkout from looking deleted. */
  readonly sparse?: boolean;
}

async function updateIndex(
  repository: Repository,
  args: readonly string[],
  records: readonly string[],
  scratch?: Environment,
): Promise<void> {
  if (records.length === 0) return;
  await run(repository, ['update-index', '-z', ...args], {
    input: asRecords(records),
    env: scratch,
  });
}

/** Sets entries without looking at the work tree. Setting a path also resolves its conflict. */
export async function editIndex(
  repository: Repository,
  edits: readonly IndexEdit[],
  env?: Environment,
): Promise<void> {
  const update = (args: string[], records: string[]): Promise<void> =>
    updateIndex(repository, args, records, env);
  await update(
    ['--force-remove', '--stdin'],
    edits.flatMap(({ path, entry }) => (entry ? [] : [path])),
  );
  await update(
    ['--index-info'],
    edits.flatMap(({ path, entry }) => (entry ? [`${entry.mode} ${entry.id}\t${path}`] : [])),
  );
  await update(
    ['--skip-worktree', '--stdin'],
    edits.flatMap(({ path, entry, sparse }) => (entry && sparse ? [path] : [])),
  );
}

/** Gives a path the three sides of a conflict, the base first. */
export const markConflict = (repository: Repository, path: string, sides: readonly Entry[]): Promise<void> =>
  updateIndex(
    repository,
    ['--index-info'],
    [
      `0 ${'0'.repeat(sides[0]?.id.length ?? 0)}\t${path}`,
      ...sides.map(({ mode, id }, at) => `${mode} ${id} ${at + 1}\t${path}`),
    ],
  );

/** Stages files as they are on disk, deleted ones too. */
export async function addToIndex(
  repository: Repository,
  paths: readonly string[],
  env?: Environment,
): Promise<void> {
  await updateIndex(repository, ['--add', '--remove', '--replace', '--stdin'], paths, env);
}

/** Runs `work` with an index of its own, made of `tree` (if any) and `edits`. The real one is not touched. */
export function withScratchIndex<T>(
  repository: Repository,
  contents: { readonly tree?: string; readonly edits: readonly IndexEdit[] },
  work: (env: Environment) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index') };
    if (contents.tree) await run(repository, ['read-tree', contents.tree], { env });
    await editIndex(repository, contents.edits, env);
    return work(env);
  });
}

/** Stores `tree` with these edits as a new tree. */
export const writeTreeWith = (
  repository: Repository,
  tree: string,
  edits: readonly IndexEdit[],
): Promise<string> =>
  withScratchIndex(repository, { tree, edits }, (env) =>
    runText(repository, ['write-tree', '--missing-ok'], { env }),
  );

export const hasIndex = ({ gitDir }: Repository): Promise<boolean> => exists(join(gitDir, 'index'));

/** Overwrites files with their index version, or with `prefix` writes that version to another folder. */
export async function checkOutFromIndex(
  repository: Repository,
  paths: readonly string[],
  options: readonly string[] = ['--index'],
): Promise<void> {
  if (paths.length > 0)
    await run(repository, ['checkout-index', '--force', ...options, '-z', '--stdin'], {
      input: asRecords(paths),
    });
}
