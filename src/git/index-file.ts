// A small index of the plainest kind, read from its file. Any other yields nothing, and git is asked instead.
// A test holds the answers against git's.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { readIfPresent, statIfPresent } from '../disk/files';
import { decodeName } from '../disk/names';
import type { Entry } from './objects';
import { mayReadFilesOf } from './readable';
import type { Repository } from './repository';

export interface IndexEntry extends Entry {
  readonly path: string;
  /** 0 when merged; in a conflict 1 is the base, 2 ours and 3 theirs. */
  readonly stage: number;
}

/** Above this size, starting git is faster. */
const sizeLimit = 256 * 1024;
const versionTwo = Buffer.from('DIRC\0\0\0\x02');
const idLengths = { sha1: 20, sha256: 32 };
/** Assume-unchanged, and the sign of further flags such as skip-worktree. */
const unusualFlags = 0xc000;

/** None of the entries is marked assume-unchanged, skip-worktree or intent-to-add. */
export async function readIndexFile(repository: Repository): Promise<IndexEntry[] | undefined> {
  const file = join(repository.gitDir, 'index');
  const stats = await statIfPresent(file);
  const bytes =
    stats && stats.size <= sizeLimit && (await mayReadFilesOf(repository))
      ? await readIfPresent(file).catch(() => undefined)
      : undefined;
  if (!bytes?.subarray(0, versionTwo.length).equals(versionTwo)) return undefined;
  // The checksum at its end shows that it is whole, and how long an id is.
  const [, idLength] =
    Object.entries(idLengths).find(([hash, length]) =>
      createHash(hash).update(bytes.subarray(0, -length)).digest().equals(bytes.subarray(-length)),
    ) ?? [];
  return idLength === undefined ? undefined : parse(bytes.subarray(0, -idLength), idLength);
}

// <signature> <version> <count> <entries> <extensions>
// An entry: <24 bytes of stat> <mode> <12 more> <id> <flags> <path>, then NULs up to a multiple of 8 bytes
// An extension: <name> <size> <content>
function parse(bytes: Buffer, idLength: number): IndexEntry[] | undefined {
  const entries: IndexEntry[] = [];
  let at = 12;
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const flagsAt = at + 40 + idLength;
    const [flags, end] = [bytes.readUInt16BE(flagsAt), bytes.indexOf(0, flagsAt + 2)];
    if (flags & unusualFlags) return undefined;
    entries.push({
      mode: bytes.readUInt32BE(at + 24).toString(8),
      id: bytes.toString('hex', at + 40, flagsAt),
      stage: (flags >> 12) & 3,
      path: decodeName(bytes.subarray(flagsAt + 2, end)),
    });
    at += (end - at + 8) & ~7;
  }
  // Only an extension with a capital letter may be passed over. The others keep entries in other places.
  for (; at < bytes.length; at += 8 + bytes.readUInt32BE(at + 4))
    if (!/[A-Z]/.test(bytes.toString('latin1', at, at + 1))) return undefined;
  return entries;
}
