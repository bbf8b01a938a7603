// Refs read from their files, which spares each of many submodules a process. Whatever is at all unusual
// yields nothing, and git is asked instead. A test holds the answers against git's.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listDirents, readIfPresent, statIfPresent } from '../disk/files';
import { mayReadFilesOf } from './readable';
import { isId } from './records';
import type { Repository } from './repository';

const isPlainName = (ref: string): boolean =>
  /^refs(\/\w[\w+.@-]*)+$/.test(ref) && !/\.\.|\.(lock)?(\/|$)/.test(ref);

/** Empty if the file is there but cannot be read. */
const readLine = (file: string): Promise<string | undefined> =>
  readIfPresent(file).then(
    (bytes) => bytes?.toString('latin1').trimEnd(),
    () => '',
  );

/** The names in a git directory that is whole, not linked to another, and keeps its refs in files. */
async function listPlain(repository: Repository): Promise<ReadonlySet<string> | undefined> {
  const { gitDir, commonDir } = repository;
  const entries = gitDir === commonDir && (await mayReadFilesOf(repository)) ? await listDirents(gitDir) : [];
  const names = new Set(entries.flatMap((entry) => (entry.isSymbolicLink() ? [] : entry.name)));
  return ['HEAD', 'objects', 'refs'].every((name) => names.has(name)) && !names.has('reftable')
    ? names
    : undefined;
}

/** Above this size or number of files, starting git is faster. */
const [packedLimit, looseLimit] = [256 * 1024, 50];

/** The packed refs whose names start with one of `starts`. */
async function readPacked(
  { gitDir }: Repository,
  starts: readonly string[],
): Promise<ReadonlyMap<string, string> | undefined> {
  const file = join(gitDir, 'packed-refs');
  if (((await statIfPresent(file))?.size ?? 0) > packedLimit) return undefined;
  const text = (await readIfPresent(file))?.toString() ?? '';
  if (text && !text.endsWith('\n')) return undefined;
  const refs = new Map<string, string>();
  // <id> SP <ref> LF
  for (const start of starts.map((name) => ` ${name}`))
    for (let at = text.indexOf(start); at >= 0; at = text.indexOf(start, at + 1))
      refs.set(text.slice(at + 1, text.indexOf('\n', at)), text.slice(text.lastIndexOf('\n', at) + 1, at));
  return refs;
}

/** Without an id if there is no such ref. */
async function readValue(repository: Repository, ref: string): Promise<{ id?: string } | undefined> {
  const loose = await readLine(join(repository.gitDir, ref));
  const values = loose === undefined ? await readPacked(repository, [ref]) : new Map([[ref, loose]]);
  const id = values?.get(ref);
  return values && (id === undefined || isId(id)) ? { id } : undefined;
}

/** A ref by its full name, or one such as MERGE_AUTOSTASH. Without an id if it does not exist. */
export async function readRefFile(repository: Repository, ref: string): Promise<{ id?: string } | undefined> {
  const isPlain = (isPlainName(ref) || /^[A-Z_]+$/.test(ref)) && (await listPlain(repository));
  return isPlain ? readValue(repository, ref) : undefined;
}

/** The commit of HEAD, and the ref that it names, if any. */
export async function readHeadFile(
  repository: Repository,
): Promise<{ commit: string; ref?: string } | undefined> {
  const { gitDir } = repository;
  const [names, head = ''] = await Promise.all([listPlain(repository), readLine(join(gitDir, 'HEAD'))]);
  if (!names) return undefined;
  if (isId(head)) return { commit: head };
  const ref = head.slice('ref: '.length);
  if (!head.startsWith('ref: refs/heads/') || !isPlainName(ref)) return undefined;
  const commit = (await readValue(repository, ref))?.id;
  return commit === undefined ? undefined : { commit, ref };
}

interface RefFile {
  readonly name: string;
  readonly id: string;
  /** Empty unless it names another ref. */
  readonly target: string;
  readonly isHead: boolean;
}

/** The refs in these folders, such as `refs/heads`, by name. Only for a repository without another worktree. */
export async function readRefFiles(
  repository: Repository,
  folders: readonly string[],
): Promise<RefFile[] | undefined> {
  const { gitDir } = repository;
  if (!folders.every((folder) => /^refs(\/(heads|remotes|tags|superproject\/undo\/[\w-]+))?$/.test(folder)))
    return undefined;
  const [names, head] = await Promise.all([listPlain(repository), readLine(join(gitDir, 'HEAD'))]);
  if (!names || names.has('worktrees')) return undefined;
  const values = new Map<string, string | undefined>();
  let looked = 0;
  const readFolder = async (folder: string): Promise<unknown> =>
    mapLimited(await listDirents(join(gitDir, folder)), async (entry) => {
      const ref = `${folder}/${entry.name}`;
      if (entry.isDirectory()) await readFolder(ref);
      else
        values.set(
          ref,
          entry.isFile() && isPlainName(ref) && ++looked <= looseLimit
            ? await readLine(join(gitDir, ref))
            : undefined,
        );
    });
  // Loose refs first, as git does: it writes a ref to packed-refs before it deletes the loose file, so none is missed.
  await Promise.all(folders.map(readFolder));
  const packed = await readPacked(
    repository,
    folders.map((folder) => `${folder}/`),
  );
  // If HEAD's branch is itself a symbolic ref, git has to say which branch is checked out.
  if (!packed || values.get(head?.slice('ref: '.length) ?? '')?.startsWith('ref: ')) return undefined;
  const all = new Map([...packed, ...values]);
  const refs = [...all.keys()].sort().map((name) => {
    const value = all.get(name) ?? '';
    const target = value.startsWith('ref: ') ? value.slice('ref: '.length) : '';
    return { name, id: target ? (all.get(target) ?? '') : value, target, isHead: head === `ref: ${name}` };
  });
  return refs.every(({ name, id }) => isId(id) && isPlainName(name)) ? refs : undefined;
}
