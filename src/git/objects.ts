import { failedFor, GitError, Refusal } from '../base/errors';
import { offline } from '../process/environment';
import { memo } from '../process/memo';
import { runCached } from './facts';
import { asLines, linesOf, literal, recordsOf, splitFields } from './records';
import { type Repository, run, runText } from './repository';

export const modes = {
  file: '100644',
  executable: '100755',
  symlink: '120000',
  gitlink: '160000',
  tree: '040000',
} as const;

/** What a tree or the index holds at one path. */
export interface Entry {
  readonly mode: string;
  readonly id: string;
}

export const isGitlink = (entry: Entry | undefined): boolean => entry?.mode === modes.gitlink;

/** A file or a symbolic link. */
export const isBlob = (entry: Entry | undefined): boolean => entry !== undefined && !isGitlink(entry);

export const isSameEntry = (one: Entry | undefined, other: Entry | undefined): boolean =>
  one?.id === other?.id && one?.mode === other?.mode;

export interface ObjectInfo {
  readonly id: string;
  readonly type: string;
  readonly size: number;
}

/** Looks up names such as `HEAD` or `<commit>:<path>`, all in one process. */
export async function describeObjects(
  repository: Repository,
  names: readonly string[],
): Promise<(ObjectInfo | undefined)[]> {
  if (names.length === 0) return [];
  const { stdout } = await run(repository, ['cat-file', '--batch-check', '--buffer'], {
    input: asLines(names),
  });
  return linesOf(stdout).map((line) => {
    const [, id, type = '', size] = /^([0-9a-f]+) (\w+) (\d+)$/.exec(line) ?? [];
    return id === undefined ? undefined : { id, type, size: Number(size) };
  });
}

export type Presence = 'present' | 'not-a-commit' | 'missing' | 'corrupt';

/** Whether these commits are here. Never downloads, even in a partial clone. */
export async function checkCommits(
  repository: Repository,
  ids: readonly string[],
): Promise<Map<string, Presence>> {
  const found = new Map<string, Presence>();
  let rest = [...new Set(ids)];
  while ((rest = rest.filter((id) => !found.has(id))).length > 0) {
    // --batch, not --batch-check: only inflating all of an object shows that it is damaged.
    const { stdout, stderr, exitCode } = await run(repository, ['cat-file', '--batch'], {
      input: asLines(rest),
      env: offline,
      expect: [0, 128],
    });
    const isDamaged = (id: string): boolean =>
      stderr.split('\n').some((line) => line.includes(id.slice(2)) && !/promisor|not our ref/.test(line));
    let at = 0;
    for (const id of rest) {
      // <id> <type> <size> LF <content> LF, or: <id> missing LF
      const headerEnd = stdout.indexOf('\n', at);
      const [, type, size] = stdout.toString('latin1', at, headerEnd).split(' ');
      at = headerEnd + 1 + (size === undefined ? 0 : Number(size) + 1);
      const diedHere = headerEnd < 0 || at > stdout.length;
      if (diedHere && !stderr.includes(id.slice(2))) throw new GitError('cat-file', exitCode, stderr);
      if (diedHere || size === undefined) found.set(id, isDamaged(id) ? 'corrupt' : 'missing');
      else found.set(id, type === 'commit' ? 'present' : 'not-a-commit');
      if (diedHere) break;
    }
  }
  return found;
}

export async function hasCommit(repository: Repository, id: string): Promise<boolean> {
  return (await checkCommits(repository, [id])).get(id) === 'present';
}

/** `@` is exactly HEAD, even beside a branch named `@`. */
export const canonicalRevision = (name: string): string => (name === '@' ? 'HEAD' : name);

/** Resolves a name that a user gave to the commit or tree it stands for. */
export async function resolveRevision(
  repository: Repository,
  name: string,
  type: 'commit' | 'tree',
): Promise<string> {
  const revision = canonicalRevision(name);
  // Peeled in a second step: a suffix would become part of the path in `HEAD:folder`.
  const [object] = /[\n\0]/.test(revision) ? [] : await describeObjects(repository, [revision]);
  if (!object && revision === 'HEAD' && type === 'tree') return emptyTree(repository);
  if (!object) throw new Refusal(`'${name}' is not a known revision here. Check the name, or fetch first.`);
  if (object.type === type) return object.id;
  const [peeled] = await describeObjects(repository, [`${object.id}^{${type}}`]);
  if (!peeled) throw new Refusal(`'${name}' is not a ${type}. Name a branch, a tag or a commit.`);
  return peeled.id;
}

export const emptyTree = (repository: Repository): Promise<string> =>
  runCached(repository, [], ['hash-object', '-t', 'tree', '--stdin']).then(({ stdout }) =>
    stdout.toString().trim(),
  );

export async function readBlob(repository: Repository, id: string): Promise<Buffer> {
  return (await run(repository, ['cat-file', 'blob', id])).stdout;
}

/** The blob as git would check it out at `path`: line ends, encoding and smudge filter applied. */
export async function readBlobAsCheckedOut(
  repository: Repository,
  id: string,
  path: string,
): Promise<Buffer> {
  return (await run(repository, ['cat-file', '--filters', `--path=${path}`, id])).stdout;
}

export const writeBlob = (repository: Repository, content: Buffer): Promise<string> =>
  runText(repository, ['hash-object', '-w', '--no-filters', '--stdin'], { input: content });

/** Stores `content` once git has converted it as a work-tree file at `path`. */
export const writeBlobAsAdded = (repository: Repository, content: Buffer, path: string): Promise<string> =>
  runText(repository, ['hash-object', '-w', `--path=${path}`, '--stdin'], { input: content });

/** The id that `content` gets once git has converted it as a work-tree file at `path`. */
export const idWhenAdded = (repository: Repository, content: Buffer, path: string): Promise<string> =>
  runText(repository, ['hash-object', `--path=${path}`, '--stdin'], {
    input: content,
  });

export async function readTreeEntry(
  repository: Repository,
  tree: string,
  path: string,
): Promise<Entry | undefined> {
  const { stdout } = await runCached(repository, [tree], ['ls-tree', '-z', tree, '--', literal(path)]);
  const [[mode, , id]] = splitFields(recordsOf(stdout)[0] ?? '', 3);
  return mode && id && mode !== modes.tree ? { mode, id } : undefined;
}

/** The records of a listing that describe gitlinks, without decoding the many that do not. */
export function gitlinkRecords(listing: Buffer): string[] {
  const records: string[] = [];
  const marker = Buffer.from(`${modes.gitlink} `);
  for (let at = listing.indexOf(marker); at >= 0; at = listing.indexOf(marker, at + 1)) {
    if (at === 0 || listing[at - 1] === 0)
      records.push(...recordsOf(listing.subarray(at, listing.indexOf(0, at) + 1)));
  }
  return records;
}

/** The pins of a commit, given by its id, by path. */
export function readTreePins(repository: Repository, commit: string): Promise<ReadonlyMap<string, string>> {
  return memo(repository.git, `${repository.gitDir}:pins`, commit, async () => {
    // <mode> <type> <id> TAB <path>. With -d, git leaves out files, but not gitlinks.
    const { stdout } = await runCached(repository, [commit], ['ls-tree', '-r', '-d', '-z', commit]);
    const records = gitlinkRecords(stdout).map((record) => splitFields(record, 3));
    return new Map(records.map(([[, , id = ''], path]) => [path, id]));
  });
}

/** The object folders that this repository borrows from. */
export async function listAlternates(repository: Repository): Promise<string[]> {
  const counts = await runText(repository, ['count-objects', '--verbose']);
  return counts.match(/(?<=^alternate: ).*/gm) ?? [];
}

/** The objects of a commit's tree that a partial clone has not downloaded. */
export async function listMissingObjects(repository: Repository, commit: string): Promise<Set<string>> {
  const args = ['rev-list', '--objects', '--no-walk', '--quiet', '--missing=print', commit, '--'];
  // ?<id> LF
  return new Set(
    linesOf((await run(repository, args, { env: offline })).stdout).map((line) => line.slice(1)),
  );
}

/** For commits of ours that no branch gets. Like `git stash`, it works for a user who has not told git a name. */
export async function commitTree(
  repository: Repository,
  tree: string,
  parents: readonly string[],
  message: string,
): Promise<string> {
  const args = ['commit-tree', '--no-gpg-sign', ...parents.flatMap((parent) => ['-p', parent]), tree];
  return runText(repository, args, { input: message }).catch((error: unknown) => {
    if (!failedFor(error, 'no-identity')) throw error;
    return runText(repository, ['-c', 'user.name=git stash', '-c', 'user.email=git@stash', ...args], {
      input: message,
    });
  });
}

/** In one process. */
export async function readBlobs(repository: Repository, blobs: readonly ObjectInfo[]): Promise<Buffer[]> {
  const { stdout } = await run(repository, ['cat-file', '--batch', '--buffer'], {
    input: asLines(blobs.map(({ id }) => id)),
  });
  // <id> <type> <size> LF <content> LF
  let end = -1;
  return blobs.map(({ size }) => {
    const start = stdout.indexOf('\n', end + 1) + 1;
    return stdout.subarray(start, (end = start + size));
  });
}
