import { exists, isFree } from '../../disk/files';
import { hasLostItsFolder } from '../../family/lost-folder';
import { memberOf, type Submodule } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { isGitlink } from '../../git/objects';
import { placeOf, type Repository } from '../../git/repository';
import { listIndexEntries } from '../../git/staging';
import type { Action } from '../../recovery/action';
import { planFromIndex } from '../../recovery/from-index';
import { Plan, when } from '../../recovery/plan';
import { gitFileStep } from '../../submodules/links';

/** Writes a deleted checkout again from its index, with the submodules in it. Unlike Update, it moves no HEAD. */
export const restoreFolder = (action: Action, submodule: Submodule, stored: Repository): Promise<void> =>
  action.allOrNothing(() => restore(action, submodule, stored));

async function restore(action: Action, submodule: Submodule, stored: Repository): Promise<void> {
  const { parent, path, location } = submodule;
  const checkout = { ...stored, workTree: location };
  const linking = new Plan(action).add(when.last, await gitFileStep(checkout));
  if (!(await exists(location)))
    linking.add(when.first, {
      kind: 'empty-folder',
      at: placeOf(parent.repository),
      path,
      from: false,
      to: true,
    });
  await linking.apply();

  // Not from git's status, which hides a missing file that is in conflict or is assumed to be unchanged.
  const entries = (await listIndexEntries(checkout)).filter(({ sparse }) => !sparse);
  const filesAt = (wanted: number): string[] =>
    entries.flatMap((entry) => (entry.stage === wanted && !isGitlink(entry) ? entry.path : []));
  const filling = new Plan(action);
  await planFromIndex(filling, checkout, { merged: filesAt(0), conflicted: filesAt(2), unwanted: [] });
  for (const entry of entries.filter((one) => isGitlink(one) && [0, 2].includes(one.stage)))
    filling.add(when.last, {
      kind: 'empty-folder',
      at: placeOf(checkout),
      path: entry.path,
      from: false,
      to: true,
    });
  await filling.apply();

  for (const inner of await listSubmodules(memberOf(submodule, checkout)))
    if (inner.repository && (await hasLostItsFolder(inner)) && (await isFree(inner.location)))
      await restore(action, inner, inner.repository);
}
