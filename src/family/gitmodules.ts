import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { detailOf, ignoreGitError } from '../base/errors';
import { lstatIfPresent, stampOf } from '../disk/files';
import { parseConfig } from '../git/config';
import { Config, type ConfigEntry } from '../git/config-values';
import { describeObjects, type ObjectInfo, readBlob, readBlobs } from '../git/objects';
import type { Repository } from '../git/repository';
import { memo } from '../process/memo';
import { nameProblem, pathProblem, updateProblem, urlProblem } from './safety';

export const gitmodulesPath = '.gitmodules';
const sizeLimit = 2 * 1024 * 1024;

/** One `[submodule "<name>"]` section. */
export interface Declaration {
  readonly name: string;
  readonly path?: string;
  readonly url?: string;
  readonly branch?: string;
  readonly update?: string;
  readonly ignore?: string;
  readonly fetchRecurseSubmodules?: string;
  readonly shallow?: boolean;
}

export interface Gitmodules {
  readonly config: Config;
  readonly declarations: readonly Declaration[];
  /** Of two entries with one path the last counts, as in git. */
  readonly byPath: ReadonlyMap<string | undefined, Declaration>;
  /** Why the file could not be read. `line` counts from 1. */
  readonly problem?: { readonly message: string; readonly line?: number };
}

const none: Gitmodules = { config: new Config(), declarations: [], byPath: new Map() };
const unreadable = (why: string, line?: number): Gitmodules => ({
  ...none,
  problem: { message: `.gitmodules ${why}`, line },
});
const tooLarge = unreadable('is larger than the limit of 2 MB. Restore it from a good commit.');

/** From the work tree, else the index, else HEAD. */
export async function readGitmodules(repository: Repository): Promise<Gitmodules> {
  const file = join(repository.workTree ?? repository.gitDir, gitmodulesPath);
  const stats = await lstatIfPresent(file);
  if (!stats) {
    const stored = await describeObjects(repository, [`:0:${gitmodulesPath}`, `HEAD:${gitmodulesPath}`]);
    return readGitmodulesBlob(repository, stored.find(Boolean));
  }
  if (!stats.isFile()) return unreadable('is a link or a folder, which git refuses. Replace it with a file.');
  if (stats.size > sizeLimit) return tooLarge;
  return memo(repository.git, file, await stampOf(file), async () =>
    parseGitmodules(repository, await readFile(file)),
  );
}

export async function readGitmodulesAt(repository: Repository, commit: string): Promise<Gitmodules> {
  return readGitmodulesBlob(
    repository,
    (await describeObjects(repository, [`${commit}:${gitmodulesPath}`]))[0],
  );
}

/** The entry for a path that some side of a conflict has. */
export async function findEntryInSides(
  repository: Repository,
  path: string,
): Promise<{ name: string; gitmodules: Gitmodules } | undefined> {
  for (const side of ['HEAD', 'MERGE_HEAD', 'REBASE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD^', 'stash']) {
    const gitmodules = await readGitmodulesAt(repository, side);
    const name = gitmodules.byPath.get(path)?.name;
    if (name !== undefined) return { name, gitmodules };
  }
  return undefined;
}

async function readGitmodulesBlob(repository: Repository, blob: ObjectInfo | undefined): Promise<Gitmodules> {
  if (blob?.type !== 'blob') return none;
  if (blob.size > sizeLimit) return tooLarge;
  return memo(repository.git, `${repository.gitDir}:${gitmodulesPath}`, blob.id, async () =>
    parseGitmodules(repository, await readBlob(repository, blob.id)),
  );
}

/** The file on disk and the one in a commit are mostly the same, and are then parsed once. */
export function parseGitmodules(repository: Repository, bytes: Buffer): Promise<Gitmodules> {
  const digest = createHash('sha256').update(bytes).digest('hex');
  return memo(repository.git, `${repository.gitDir}:declarations`, digest, () => parse(repository, bytes));
}

async function parse(repository: Repository, bytes: Buffer): Promise<Gitmodules> {
  // Git takes a bare CR for a space, so it would read all entries as one line, without an error.
  if (/\r[ \t]*[^\s#;]/.test(bytes.toString('latin1')) && !bytes.includes(0))
    return unreadable(
      'has lines that end in a bare CR, which git does not take for a line end. Save it with LF or CRLF.',
    );
  let config: Config;
  try {
    config = await parseConfig(repository, bytes);
  } catch (error) {
    const line = detailOf(error, 'bad-config');
    if (line === undefined) throw error;
    return unreadable(explainUnreadable(bytes, line), Number(line));
  }
  return gitmodulesOf(config);
}

function gitmodulesOf(config: Config): Gitmodules {
  const declarations = config.subsections('submodule').map((name): Declaration => {
    const get = (key: string): string | undefined => config.get(`submodule.${name}.${key}`);
    return {
      name,
      path: get('path'),
      url: get('url'),
      branch: get('branch'),
      update: get('update'),
      ignore: get('ignore'),
      fetchRecurseSubmodules: get('fetchRecurseSubmodules'),
      shallow: config.boolean(`submodule.${name}.shallow`),
    };
  });
  return { config, declarations, byPath: new Map(declarations.map((entry) => [entry.path, entry])) };
}

function explainUnreadable(bytes: Buffer, line: string): string {
  if (bytes.includes(0))
    return 'is saved as UTF-16 or holds NUL bytes, which git cannot read. Save it as UTF-8.';
  if (/^(<{7}|>{7})/m.test(bytes.toString()))
    return `has conflict markers at line ${line}. Resolve the conflict.`;
  return `has something at line ${line} that git cannot read. Correct that line.`;
}

/** The first setting of an entry that must not be acted on, and why. */
export function findUnsafe({
  name,
  path,
  url,
  update,
}: Declaration): { key?: string; reason: string } | undefined {
  const checks = [
    { reason: nameProblem(name) },
    { key: 'path', reason: path && pathProblem(path) },
    { key: 'url', reason: url && urlProblem(url) },
    { key: 'update', reason: update && updateProblem(update) },
  ];
  return checks.flatMap(({ key, reason }) => (reason ? [{ key, reason }] : []))[0];
}

/** The `.gitmodules` of each of these commits, in a number of processes that does not grow with them. */
export async function readGitmodulesAlong(
  repository: Repository,
  commits: readonly string[],
): Promise<Map<string, Gitmodules>> {
  const found = await describeObjects(
    repository,
    commits.map((commit) => `${commit}:${gitmodulesPath}`),
  );
  const blobs = [
    ...new Map(
      found.flatMap((blob) =>
        blob?.type === 'blob' && blob.size <= sizeLimit ? [[blob.id, blob] as const] : [],
      ),
    ).values(),
  ];
  const parsed =
    blobs.length > 1
      ? await parseAll(repository, await readBlobs(repository, blobs))
      : [await readGitmodulesBlob(repository, blobs[0])];
  const byBlob = new Map(blobs.map(({ id }, at) => [id, parsed[at]]));
  return new Map(commits.map((commit, at) => [commit, byBlob.get(found[at]?.id ?? '') ?? none]));
}

/** Git reads them as one file. If it cannot, each half is tried by itself. */
async function parseAll(repository: Repository, files: readonly Buffer[]): Promise<Gitmodules[]> {
  if (files.length < 2) return mapLimited(files, (bytes) => parse(repository, bytes));
  const border = Buffer.from('\n\n[superproject]next\n');
  const config = await parseConfig(
    repository,
    Buffer.concat(files.flatMap((bytes) => [border, bytes])),
  ).catch(ignoreGitError);
  const parts: ConfigEntry[][] = [];
  for (const entry of config?.entries ?? [])
    if (entry.key === 'superproject.next') parts.push([]);
    else parts.at(-1)?.push(entry);
  if (parts.length === files.length) return parts.map((entries) => gitmodulesOf(new Config(entries)));
  const half = files.length >> 1;
  return [
    ...(await parseAll(repository, files.slice(0, half))),
    ...(await parseAll(repository, files.slice(half))),
  ];
}
