// Git LFS: pointers in git, and their objects beside it.
import { join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists } from '../disk/files';
import { type Config, parseBoolean } from './config-values';
import { describeObjects } from './objects';
import { asLines } from './records';
import { type Repository, run } from './repository';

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

/** Whether any of these blobs is a pointer to an object that is not here. */
export async function lacksLfsObjects(
  repository: Repository,
  config: Config,
  blobs: readonly string[],
): Promise<boolean> {
  const small = (await describeObjects(repository, blobs)).flatMap((blob) =>
    blob && blob.size < pointerLimit ? blob.id : [],
  );
  const { stdout } = await run(repository, ['cat-file', '--batch'], { input: asLines(small) });
  const objects = resolve(repository.commonDir, config.get('lfs.storage') ?? 'lfs', 'objects');
  // version <url> LF oid sha256:<hash> LF size <bytes> LF
  const hashes = stdout.toString('latin1').match(/(?<=^oid sha256:)[0-9a-f]{64}$/gm) ?? [];
  return (
    await mapLimited(hashes, (hash) => exists(join(objects, hash.slice(0, 2), hash.slice(2, 4), hash)))
  ).includes(false);
}
