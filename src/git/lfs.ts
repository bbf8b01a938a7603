// Git LFS: pointers in git, and their objects beside it.
import { join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists } from '../disk/files';
import { type Config, parseBoolean } from './config-values';
import { describeObjects, readBlobs } from './objects';
import type { Repository } from './repository';

const pointerLimit = 1024;

/** Whether a checkout replaces pointers with their files, and fails without them. */
export function downloadsLfs({ git }: Repository, config: Config): boolean {
  const filter = config.get('filter.lfs.process') ?? config.get('filter.lfs.smudge');
  const isSkipped = [
    git.env.GIT_LFS_SKIP_SMUDGE,
    git.env.GIT_LFS_SKIP_DOWNLOAD_ERRORS,
    config.get('lfs.skipDownloadErrors'),
  ].some(parseBoolean);
  return filter !== undefined && filter.includes('lfs') && !filter.includes('--skip') && !isSkipped;
}

/** Those of these blobs that are pointers to objects which are not here. */
export async function listLackingLfsObjects(
  repository: Repository,
  config: Config,
  blobs: readonly string[],
): Promise<Set<string>> {
  const small = (await describeObjects(repository, blobs)).flatMap((blob) =>
    blob && blob.size < pointerLimit ? blob : [],
  );
  const objects = resolve(repository.commonDir, config.get('lfs.storage') ?? 'lfs', 'objects');
  const lacking = await mapLimited(await readBlobs(repository, small), async (bytes) => {
    // version <url> LF oid sha256:<hash> LF size <bytes> LF
    const [hash] = /(?<=^oid sha256:)[0-9a-f]{64}$/m.exec(bytes.toString('latin1')) ?? [];
    return hash !== undefined && !(await exists(join(objects, hash.slice(0, 2), hash.slice(2, 4), hash)));
  });
  return new Set(small.flatMap(({ id }, at) => (lacking[at] ? id : [])));
}
