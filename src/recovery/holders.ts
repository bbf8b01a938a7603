import { mapLimited } from '../base/concurrency';
import { listFolder } from '../disk/files';
import { findTop } from '../family/locate';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import { type Checkout, ownFolder, type Repository } from '../git/repository';

const stores = ['journal', 'stashes', 'pending', 'operation.json', 'scratch'];

/** The top of a family, and those of its repositories in which Superproject keeps anything, which are mostly few. */
export async function listRecordHolders(checkout: Checkout): Promise<Repository[]> {
  const top = await findTop(checkout);
  // A half-made submodule may be what breaks discovery, and must not hide the way to mend it.
  const members = (await listStored(topOf(top)).catch(() => [])).slice(1);
  const lists = await mapLimited(members, async ({ repository }) =>
    (await listFolder(ownFolder(repository, ''))).some((name) => stores.includes(name)) ? [repository] : [],
  );
  return [top, ...lists.flat()];
}
