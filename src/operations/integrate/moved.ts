// Git takes a submodule that one side has both moved and bumped for a removed one and a new one.
import { findEntryInSides } from '../../family/gitmodules';
import type { Member } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { modes } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { editIndex, markConflict } from '../../git/staging';

/** Turns each such pair into one conflict at the new path. Resolves to whether there was any. */
export async function reuniteMoved(parent: Member<Checkout>): Promise<boolean> {
  const { repository } = parent;
  const submodules = await listSubmodules(parent);
  let hasFound = false;
  for (const { path, conflict: { base, ours, theirs } = {}, declaration } of submodules) {
    if (base === undefined || declaration || (ours === undefined) === (theirs === undefined)) continue;
    const name = (await findEntryInSides(repository, path))?.name;
    const moved = submodules.find(
      (other) => !other.conflict && other.declaration?.name === name && name !== undefined,
    );
    if (!moved) continue;
    await markConflict(
      repository,
      moved.path,
      [base, ours ?? moved.pin, theirs ?? moved.pin].map((id) => ({ mode: modes.gitlink, id })),
    );
    await editIndex(repository, [{ path }]);
    hasFound = true;
  }
  return hasFound;
}
