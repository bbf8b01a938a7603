// An object that has a file to itself, and the absence of one, read without a process. Whatever is packed, large or
// unusual yields nothing, and git is asked instead. A test holds the answers against git's.
import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { inflateSync, type Zlib } from 'node:zlib';
import { mapLimited } from '../base/concurrency';
import { exists, listFolder, readIfPresent, statIfPresent } from '../disk/files';
import { isId } from './records';
import { readRefFile } from './ref-files';
import type { Repository } from './repository';

export interface LooseObject {
  readonly id: string;
  readonly type: string;
  readonly content: Buffer;
}

type Found = LooseObject | 'absent' | undefined;

/** Git reads more bytes, packs or objects than this sooner. */
const [sizeLimit, packLimit, countLimit] = [1024 * 1024, 16, 8];

const isIdOf = (id: string, object: Buffer | string): boolean =>
  createHash(id.length === 40 ? 'sha1' : 'sha256')
    .update(object)
    .digest('hex') === id;

/** Git has it without a file. */
const emptyTree = 'tree 0\0';

/** What the option `info` yields, which Node's types leave out. */
interface Inflated {
  readonly buffer: Buffer;
  readonly engine: Zlib;
}

// Deflated: <type> SP <size> NUL <content>
async function readLoose(file: string, id: string): Promise<LooseObject | undefined> {
  const deflated = (await readIfPresent(file)) ?? Buffer.alloc(0);
  const options = { maxOutputLength: sizeLimit, info: true };
  const { buffer: bytes, engine } = inflateSync(deflated, options) as unknown as Inflated;
  if (engine.bytesWritten !== deflated.length || !isIdOf(id, bytes)) return undefined;
  const type = bytes.toString('latin1', 0, bytes.indexOf(' '));
  return { id, type, content: bytes.subarray(bytes.indexOf(0) + 1) };
}

const packIndexStart = Buffer.from('\xfftOc\0\0\0\x02', 'latin1');

// <start> <for each first byte, how many ids begin with it or a lower one> <the ids, sorted>
async function mayList(packIndex: string, id: Buffer): Promise<boolean> {
  const file = await open(packIndex);
  const read = async (position: number, length: number): Promise<Buffer> =>
    (await file.read(Buffer.alloc(length), 0, length, position)).buffer;
  try {
    const head = await read(0, packIndexStart.length + 256 * 4);
    const upTo = (byte: number): number =>
      byte < 0 ? 0 : head.readUInt32BE(packIndexStart.length + byte * 4);
    const [from = 0, to = 0] = [-1, 0].map((step) => upTo(id.readUInt8() + step) * id.length);
    if (head.indexOf(packIndexStart) !== 0 || to - from > sizeLimit) return true;
    return (await read(head.length + from, to - from)).includes(id);
  } finally {
    await file.close();
  }
}

async function mayBePacked(folder: string, id: string): Promise<boolean> {
  const indexes = (await listFolder(folder)).filter((name) => name.endsWith('.idx'));
  return (
    indexes.length > packLimit ||
    (await mapLimited(indexes, (name) => mayList(join(folder, name), Buffer.from(id, 'hex')))).includes(true)
  );
}

async function readById(repository: Repository, id: string): Promise<Found> {
  const replacement = isId(id) ? await readRefFile(repository, `refs/replace/${id}`) : undefined;
  if (!replacement || replacement.id || isIdOf(id, emptyTree)) return undefined;
  const objects = join(repository.commonDir, 'objects');
  const file = join(objects, id.slice(0, 2), id.slice(2));
  const stats = await statIfPresent(file);
  if (stats) return stats.size <= sizeLimit ? readLoose(file, id) : undefined;
  // A repack may move it either way meanwhile, and writes the new copy before it deletes the old.
  const mayBeHere =
    (await exists(join(objects, 'info/alternates'))) ||
    (await mayBePacked(join(objects, 'pack'), id)) ||
    (await exists(file));
  return mayBeHere ? undefined : 'absent';
}

/** What the top folder of a commit holds under this name. */
async function readByName(repository: Repository, commit: string, name: string): Promise<Found> {
  const read = async (id: string | undefined, type: string): Promise<LooseObject | undefined> => {
    const found = await readById(repository, id ?? '');
    return found !== 'absent' && found?.type === type ? found : undefined;
  };
  const [, treeId] =
    /^tree (\w+)/.exec((await read(commit, 'commit'))?.content.toString('latin1') ?? '') ?? [];
  const tree = (await read(treeId, 'tree'))?.content;
  // <mode> SP <name> NUL <id as bytes>
  for (let at = 0, end; tree; at = end + 1 + commit.length / 2) {
    if ((end = tree.indexOf(0, at)) < 0) return 'absent';
    if (tree.toString('latin1', tree.indexOf(' ', at) + 1, end) === name)
      return read(tree.toString('hex', end + 1, end + 1 + commit.length / 2), 'blob');
  }
  return undefined;
}

/** For names such as `<id>` and `<id>:.gitmodules`. Yields all or nothing. A partial clone may yet download an absent id. */
export async function readObjectFiles(
  repository: Repository,
  names: readonly string[],
): Promise<(LooseObject | 'absent')[] | undefined> {
  if (names.length > countLimit) return undefined;
  const found = await mapLimited(names, (name) => {
    const [, id = '', file] = /^(\w+)(?::(\.?\w[\w.-]*))?$/.exec(name) ?? [];
    return (file ? readByName(repository, id, file) : readById(repository, id)).catch(() => undefined);
  });
  return found.every((one) => one !== undefined) ? found : undefined;
}
