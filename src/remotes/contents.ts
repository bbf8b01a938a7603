// File contents that a checkout would download by itself: a partial clone's blobs, and LFS objects.
import { basename, join } from 'node:path';
import { messageOf, Refusal } from '../base/errors';
import { exists } from '../disk/files';
import type { Member } from '../family/member';
import { pinSourcesOf } from '../family/roles';
import { mayConfigure, readConfig } from '../git/config';
import { downloadsLfs, lacksLfsObjects } from '../git/lfs';
import { isBlob, listMissingObjects } from '../git/objects';
import { asLines } from '../git/records';
import { listRemotes, promisorOf } from '../git/remotes';
import type { PathChange } from '../git/tree-diff';
import { keepFailure } from './failures';
import { type Network, quietFetch } from './network';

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
  if (
    remotes.length === 0 ||
    !(await lacksLfsObjects(
      repository,
      config,
      files.map(({ id }) => id),
    ))
  )
    return undefined;
  const download = async (): Promise<void> => {
    let failure: Error | undefined;
    // The files are where the commit came from, and that may be a fork.
    for (const remote of pinSourcesOf(member, config).filter((one) => remotes.includes(one))) {
      const result = await network
        .contact(member, ['lfs', 'fetch', '--', remote, commit], { remote })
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
