// Git takes a submodule that one side has both moved and bumped for a removed one and a new one.
import { join } from 'node:path';
import { exists } from '../../disk/files';
import { findEntryInSides } from '../../family/gitmodules';
import type { Member } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { modes } from '../../git/objects';
import { type Checkout, placeOf } from '../../git/repository';
import { movedHere } from '../../moving/rearranging';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';

/** A folder follows each step of git's, so it may have been moved to a place that it has left again. */
export async function forgetPassingMoves({ results }: Action): Promise<void> {
  for (const result of results.filter(({ message }) => message?.startsWith(movedHere)))
    if (!(await exists(join(result.repository, '.git')))) results.splice(results.indexOf(result), 1);
}

/** Turns each such pair into one conflict at the new path. Resolves to whether there was any. */
export async function reuniteMoved(action: Action, parent: Member<Checkout>): Promise<boolean> {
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
    const { from } = await indexStep(repository, [{ path }, { path: moved.path }]);
    const sides = [base, ours ?? moved.pin, theirs ?? moved.pin];
    const to = sides.map((id, at) => ({ path: moved.path, mode: modes.gitlink, id, stage: at + 1 }));
    await takeSteps(action, '', [{ kind: 'index', at: placeOf(repository), from, to }]);
    hasFound = true;
  }
  return hasFound;
}
