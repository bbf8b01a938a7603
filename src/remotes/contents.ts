// File contents that a checkout would download by itself: a partial clone's blobs, and LFS objects.
import { basename, join } from 'node:path';
import { messageOf, Refusal } from '../base/errors';
import { exists } from '../disk/files';
import type { Member } from '../family/member';
import { pinSourcesOf } from '../family/roles';
import { mayConfigure, readConfig } from '../git/config';
import { downloadsLfs, listLackingLfsObjects } from '../git/lfs';
import { isBlob, listMissingObjects } from '../git/objects';
import { asLines } from '../git/records';
import { listRemotes, promisorOf } from '../git/remotes';
import { isCheckout } from '../git/repository';
import type { PathChange } from '../git/tree-diff';
import { keepFailure } from './failures';
import { type Network, quietFetch } from './network';

/** Well below Windows' limit on a command line. Past it, the checkout downloads the files itself. */
const argumentLimit = 16_000;

/** Resolves to the download that gets what `changes` need from `commit`, if any is lacking. `kind` says which of the two it is. */
export async function findLackingContents(
  network: Network,
  member: Member,
  commit: string,
  changes: readonly PathChange[],
  tried: (kind: string) => boolean,
): Promise<{ kind: string; download: () => Promise<unknown> } | undefined> {
  const { repository } = member;
  const files = changes.flatMap(({ path, after }) => (after && isBlob(after) ? { path, id: after.id } : []));
  const mayUseLfs =
    files.some(({ path }) => basename(path) === '.gitattributes') ||
    (await exists(join(repository.commonDir, 'lfs/objects')));
  if (files.length === 0 || !(mayUseLfs || (await mayConfigure(repository, 'promisor')))) return undefined;
  const config = await readConfig(repository);
  // Git knows which files a sparse checkout needs, and gets them itself.
  if (config.boolean('core.sparseCheckout')) return undefined;

  const promisor = promisorOf(config);
  const missing =
    promisor === undefined || tried('blobs') ? undefined : await listMissingObjects(repository, commit);
  const ids = [...new Set(files.map(({ id }) => id))].filter((id) => missing?.has(id));
  if (promisor !== undefined && ids.length > 0) {
    const args = [
      '-c',
      'fetch.negotiationAlgorithm=noop',
      ...quietFetch,
      '--filter=blob:none',
      '--stdin',
      '--',
      promisor,
    ];
    return {
      kind: 'blobs',
      download: () => network.contact(member, args, { remote: promisor, input: asLines(ids) }),
    };
  }

  if (!mayUseLfs || tried('lfs') || !downloadsLfs(repository, config)) return undefined;
  const remotes = listRemotes(config);
  // Only the checkout knows a new server, and the user's own list of files would give way to ours.
  const isForGit =
    changes.some(({ path }) => path === '.lfsconfig') || config.get('lfs.fetchInclude') !== undefined;
  if (remotes.length === 0 || isForGit) return undefined;
  const lacking = await listLackingLfsObjects(
    repository,
    config,
    files.map(({ id }) => id),
  );
  const paths = files.flatMap(({ id, path }) => (lacking.has(id) ? path : []));
  if (paths.length === 0) return undefined;
  // Without a list, it downloads all files of the commit, also those that the user has left out.
  const only = `--include=${paths.map((path) => `/${path.replace(/[^\w./-]/g, '?')}`).join()}`;
  const isAll = changes.every(({ before }) => !before) && !isCheckout(repository);
  if (!isAll && only.length > argumentLimit) return undefined;
  const download = async (): Promise<void> => {
    let failure: Error | undefined;
    // The files are where the commit came from, and that may be a fork.
    for (const remote of pinSourcesOf(member, config).filter((one) => remotes.includes(one))) {
      const result = await network
        .contact(member, ['lfs', 'fetch', ...(isAll ? [] : [only]), '--', remote, commit], { remote })
        .catch(keepFailure);
      if (!(result instanceof Error)) return;
      failure ??= result;
    }
    throw new Refusal(
      `Its LFS files could not be downloaded: ${messageOf(failure).replace(/^fetch: .*\n/, '')}`,
    );
  };
  return { kind: 'lfs', download };
}
