// Refs read from their files, which spares each of many submodules a process. Whatever is at all unusual
// yields nothing, and git is asked instead. A test holds the answers against git's.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listDirents, readIfPresent, stampFrom, statIfPresent } from '../disk/files';
import { memo } from '../process/memo';
import type { Repository } from './repository';

const isId = (text: string): boolean => /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(text);
const isPlainName = (ref: string): boolean =>
  /^refs(\/\w[\w+.@-]*)+$/.test(ref) && !/\.\.|\.(lock)?(\/|$)/.test(ref);

/** Empty if the file is there but cannot be read. */
const readLine = (file: string): Promise<string | undefined> =>
  readIfPresent(file).then(
    (bytes) => bytes?.toString('latin1').trimEnd(),
    () => '',
  );

/** The names in a git directory that is whole, not linked to another, and keeps its refs in files. */
async function listPlain({ gitDir, commonDir }: Repository): Promise<ReadonlySet<string> | undefined> {
  const entries = gitDir === commonDir ? await listDirents(gitDir) : [];
  const names = new Set(entries.flatMap((entry) => (entry.isSymbolicLink() ? [] : entry.name)));
  return ['HEAD', 'objects', 'refs'].every((name) => names.has(name)) && !names.has('reftable')
    ? names
    : undefined;
}

/** Git reads more bytes or files than this sooner. */
const [packedLimit, looseLimit] = [256 * 1024, 50];

async function readPacked({ git, gitDir }: Repository): Promise<ReadonlyMap<string, string> | undefined> {
  const file = join(gitDir, 'packed-refs');
  const stats = await statIfPresent(file);
  if (!stats || stats.size > packedLimit) return stats ? undefined : new Map();
  return memo(git, file, stampFrom(stats), async () => {
    // <id> SP <ref> LF
    const lines = ((await readIfPresent(file))?.toString() ?? '').matchAll(
      /^([0-9a-f]+) (refs\/(?:heads|remotes)\/.*)$/gm,
    );
    return new Map([...lines].map(([, id = '', ref = '']) => [ref, id]));
  });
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
  const commit = (await readLine(join(gitDir, ref))) ?? (await readPacked(repository))?.get(ref) ?? '';
  return isId(commit) ? { commit, ref } : undefined;
}

export interface BranchFile {
  readonly name: string;
  readonly id: string;
  /** Empty unless it names another ref. */
  readonly target: string;
  readonly isHead: boolean;
}

/** The local and remote branches of a repository that has no other worktree, by name. */
export async function readBranchFiles(repository: Repository): Promise<BranchFile[] | undefined> {
  const { gitDir } = repository;
  const [names, head] = await Promise.all([listPlain(repository), readLine(join(gitDir, 'HEAD'))]);
  if (!names || names.has('worktrees')) return undefined;
  const values = new Map<string, string | undefined>();
  const visit = async (folder: string): Promise<unknown> =>
    mapLimited(await listDirents(join(gitDir, folder)), async (entry) => {
      const ref = `${folder}/${entry.name}`;
      if (entry.isDirectory()) await visit(ref);
      else
        values.set(
          ref,
          entry.isFile() && isPlainName(ref) && values.size < looseLimit
            ? await readLine(join(gitDir, ref))
            : undefined,
        );
    });
  // In git's order: packing a ref writes it there before it deletes it here.
  await Promise.all([visit('refs/heads'), visit('refs/remotes')]);
  const packed = await readPacked(repository);
  if (!packed) return undefined;
  const all = new Map([...packed, ...values]);
  const branches = [...all.keys()].sort().map((name) => {
    const value = all.get(name) ?? '';
    const target = value.startsWith('ref: ') ? value.slice('ref: '.length) : '';
    return { name, id: target ? (all.get(target) ?? '') : value, target, isHead: head === `ref: ${name}` };
  });
  return branches.every(
    ({ name, id, isHead, target }) => isId(id) && isPlainName(name) && !(isHead && target),
  )
    ? branches
    : undefined;
}
