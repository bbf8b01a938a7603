// The index.
import { join } from 'node:path';
import { exists, readIfPresent, stampOf } from '../disk/files';
import { foldersAbove } from '../disk/paths';
import { type OwnFolder, withScratchFolder } from '../disk/scratch';
import type { Environment } from '../process/environment';
import { memo } from '../process/memo';
import { type IndexEntry, readIndexFile } from './index-file';
import { type Entry, gitlinkRecords, isGitlink } from './objects';
import { asRecords, clashes, literal, recordsOf, splitFields } from './records';
import { type Checkout, type Repository, run, runText } from './repository';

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
export async function readIndexEntries(repository: Repository, paths: readonly string[]): Promise<Flagged[]> {
  const wanted = new Set(paths);
  return (await listIndexEntries(repository, paths)).filter(({ path }) => wanted.has(path));
}

type Flagged = IndexEntry & { readonly sparse: boolean };

/** All entries, or at least those at and below these paths. */
export async function listIndexEntries(
  repository: Repository,
  paths?: readonly string[],
): Promise<Flagged[]> {
  const plain = paths?.length !== 0 ? await readIndexFile(repository) : [];
  if (plain) return plain.map((entry) => ({ ...entry, sparse: false }));
  // A long list, or a name that is not UTF-8, cannot go on a command line.
  const narrowed = paths?.length === 1 && !/\p{Surrogate}/u.test(paths.join()) ? paths.map(literal) : [];
  const { stdout } = await run(repository, ['ls-files', '--stage', '-t', '-z', '--', ...narrowed]);
  return recordsOf(stdout).map((record) => ({
    ...parseEntry(record.slice(2)),
    sparse: record.startsWith('S'),
  }));
}

/** The entries that setting these paths would replace: their own, those below them, and files above them. */
export async function readEntriesAround(
  repository: Repository,
  paths: readonly string[],
): Promise<Flagged[]> {
  const [wanted, above] = [new Set(paths), new Set(paths.flatMap(foldersAbove))];
  const near = await listIndexEntries(repository, paths);
  const all =
    near.length === 0 && paths.length === 1
      ? await listIndexEntries(repository, [...above].slice(0, 1))
      : near;
  return all.filter(
    ({ path }) =>
      wanted.has(path) || above.has(path) || foldersAbove(path).some((folder) => wanted.has(folder)),
  );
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
}

export async function updateIndex(
  repository: Repository,
  args: readonly string[],
  records: readonly string[],
  env?: Environment,
): Promise<void> {
  if (records.length > 0)
    await run(repository, ['update-index', '-z', ...args], { input: asRecords(records), env });
}

/** Runs `work` with an index of its own, made of `tree` (if any) and `edits`. The real one is not touched. */
export function withScratchIndex<T>(
  repository: Repository,
  contents: { readonly tree?: string; readonly edits: readonly IndexEdit[] },
  work: (env: Environment) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder.path, 'index') };
    if (contents.tree) await run(repository, ['read-tree', contents.tree], { env });
    const { edits } = contents;
    const removed = edits.flatMap(({ path, entry }) => (entry ? [] : [path]));
    const set = edits.flatMap(({ path, entry }) => (entry ? `${entry.mode} ${entry.id}\t${path}` : []));
    await updateIndex(repository, ['--force-remove', '--stdin'], removed, env);
    await updateIndex(repository, ['--index-info'], set, env);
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

/** Writes the index version of files to a folder of ours. `options` may name a stage. */
export async function copyFromIndex(
  repository: Repository,
  paths: readonly string[],
  folder: OwnFolder,
  options: readonly string[] = [],
): Promise<void> {
  const args = ['checkout-index', `--prefix=${folder.path}/`, ...options, '-z', '--stdin'];
  if (paths.length > 0) await run(repository, args, { input: asRecords(paths) });
}

/** Those of the files whose version on disk is not the given entry, as git would see it. */
export function listDifferingOnDisk(checkout: Checkout, files: readonly IndexEdit[]): Promise<Set<string>> {
  return withScratchIndex(checkout, { edits: files }, async (env) => {
    await run(checkout, ['update-index', '-q', '--refresh'], { env, expect: [0, 1] });
    return new Set(recordsOf((await run(checkout, ['diff-files', '--name-only', '-z'], { env })).stdout));
  });
}

/** Settles the conflicts of a scratch index. */
export async function keepOurSide(repository: Repository, env: Environment): Promise<void> {
  const sides = recordsOf((await run(repository, ['ls-files', '--unmerged', '-z'], { env })).stdout).map(
    parseEntry,
  );
  const removals = sides.map(({ id, path }) => `0 ${'0'.repeat(id.length)}\t${path}`);
  const ours = sides.flatMap(({ mode, id, stage, path }) => (stage === 2 ? `${mode} ${id}\t${path}` : []));
  await updateIndex(repository, ['--index-info'], [...removals, ...ours], env);
}
