import { mapLimited } from '../base/concurrency';
import { exists } from '../disk/files';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import { type Checkout, ownFolder, type Repository } from '../git/repository';

/** The repositories of a family in which Superproject keeps anything: mostly few, however large the family is. */
export async function listRecordHolders(top: Checkout): Promise<Repository[]> {
  // A half-made submodule may be what breaks discovery, and must not hide the way to mend it.
  const members = await listStored(topOf(top)).catch(() => [topOf(top)]);
  const lists = await mapLimited(members, async ({ repository }) =>
    (await exists(ownFolder(repository, ''))) ? [repository] : [],
  );
  return lists.flat();
}
