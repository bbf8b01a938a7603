import { dirname, join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { requirePopulated, topOf } from '../../family/member';
import { findSubmodules, listSubmodules } from '../../family/submodules';
import { modes } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, findCheckout, isCheckout } from '../../git/repository';
import { editIndex } from '../../git/staging';
import { readStatus, unstagingEdits } from '../../git/status';
import { performWrite } from '../../recovery/perform';

/** Without `paths`, every moved pin of this repository. */
export function stagePins(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const all = paths
      ? await findSubmodules(topOf(top), paths)
      : (await listSubmodules(topOf(top))).filter(
          ({ repository, conflict }) => isCheckout(repository) && !conflict,
        );
    for (const submodule of all) {
      const { parent, path, location, pin, conflict } = submodule;
      const { commit } = await readHead(requirePopulated(submodule).repository);
      if (commit === undefined || (commit === pin && !conflict)) continue;
      await editIndex(parent.repository, [{ path, entry: { mode: modes.gitlink, id: commit } }]);
      task.add(location, 'done', `Staged its pin at ${shortId(commit)}.`);
    }
  });
}

/** Also takes back the staging of an added or removed submodule. */
export function unstagePins(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return performWrite(top, {}, async (task) => {
    const locations = paths?.map((path) => resolve(top.workTree, path));
    const holders = locations
      ? await mapLimited(locations, (location) => findCheckout(top, dirname(location)))
      : [top];
    for (const parent of new Map(holders.map((holder) => [holder?.workTree, holder ?? top])).values()) {
      const staged = (await readStatus(parent)).changes.filter(
        (change) =>
          change.isSubmodule &&
          change.staged &&
          (locations?.includes(join(parent.workTree, change.path)) ?? true),
      );
      await editIndex(parent, unstagingEdits(staged));
      for (const { path } of staged) task.add(join(parent.workTree, path), 'done', 'Unstaged its pin.');
    }
  });
}
