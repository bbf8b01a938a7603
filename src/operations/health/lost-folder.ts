import { exists, isFree } from '../../disk/files';
import { hasLostItsFolder } from '../../family/lost-folder';
import { memberOf, type Submodule } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { placeOf, type Repository } from '../../git/repository';
import { isFile, readStatus } from '../../git/status';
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

  const deleted = (await readStatus(checkout)).changes.filter(({ unstaged }) => unstaged === 'deleted');
  const filling = new Plan(action);
  const merged = deleted.filter(isFile).map((change) => change.path);
  await planFromIndex(filling, checkout, { merged, unwanted: [] });
  for (const change of deleted.filter(({ isSubmodule }) => isSubmodule))
    filling.add(when.last, {
      kind: 'empty-folder',
      at: placeOf(checkout),
      path: change.path,
      from: false,
      to: true,
    });
  await filling.apply();

  for (const inner of await listSubmodules(memberOf(submodule, checkout)))
    if (inner.repository && (await hasLostItsFolder(inner)) && (await isFree(inner.location)))
      await restore(action, inner, inner.repository);
}
