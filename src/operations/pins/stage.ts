import { dirname, join, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Task } from '../../base/task';
import { exists } from '../../disk/files';
import { gitPath, isInside } from '../../disk/paths';
import { gitmodulesPath, readGitmodules, readGitmodulesAt } from '../../family/gitmodules';
import { requirePopulated, type Submodule, topOf } from '../../family/member';
import { findSubmodules, listSubmodules } from '../../family/submodules';
import { modes } from '../../git/objects';
import { clashes, shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import {
  type Checkout,
  findCheckout,
  isCheckout,
  locationOf,
  openCheckout,
  type Repository,
} from '../../git/repository';
import { readIndexGitlinks } from '../../git/staging';
import { readStatus, unstagingEdits } from '../../git/status';
import { type Action, runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';

/** Without `paths`, every moved pin of this repository. A named one may be new, or removed. */
export function stagePins(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return runAction(top, {}, async (action) => {
    const others = await mapLimited(
      paths ?? [],
      async (path) => ((await stageNew(action, top, resolve(top.workTree, path))) ? [] : path),
      1,
    );
    const all = paths
      ? await findSubmodules(topOf(top), others.flat())
      : (await listSubmodules(topOf(top))).filter(
          ({ repository, conflict }) => isCheckout(repository) && !conflict,
        );
    for (const submodule of all) await action.attempt(submodule.location, () => stagePin(action, submodule));
  });
}

async function setPin(action: Action, parent: Repository, path: string, id?: string): Promise<void> {
  const entry = id === undefined ? undefined : { mode: modes.gitlink, id };
  await takeSteps(action, 'Stage pins', [await indexStep(parent, [{ path, entry }])]);
}

async function stagePin(action: Action, submodule: Submodule): Promise<void> {
  const { parent, path, location, pin, conflict, declaration, problem } = submodule;
  if (!declaration && !problem && !(await exists(location))) {
    await setPin(action, parent.repository, path);
    action.add(location, 'done', 'Staged its removal.');
    return noteEntry(action, parent.repository, path, false);
  }
  const { commit } = await readHead(requirePopulated(submodule).repository);
  if (commit === undefined || (commit === pin && !conflict)) return;
  await setPin(action, parent.repository, path, commit);
  action.add(location, 'done', `Staged its pin at ${shortId(commit)}.`);
}

/** Resolves to whether this is a repository that the index lacks. It is staged only if `.gitmodules` has it. */
async function stageNew(action: Action, top: Checkout, location: string): Promise<boolean> {
  if (location === top.workTree || !isInside(top.workTree, location)) return false;
  const parent = (await findCheckout(top, dirname(location))) ?? top;
  const path = gitPath(parent.workTree, location);
  if ((await readIndexGitlinks(parent)).some((link) => clashes(link.path, path))) return false;
  const checkout = await openCheckout(top, location);
  const commit = checkout?.workTree === location ? (await readHead(checkout)).commit : undefined;
  if (commit === undefined) return false;
  if ((await readGitmodules(parent)).byPath.has(path)) {
    await setPin(action, parent, path, commit);
    action.add(location, 'done', `Staged its pin at ${shortId(commit)}.`);
    await noteEntry(action, parent, path, true);
  } else {
    const add: Fix = {
      title: 'Add Submodule…',
      command: 'addSubmodule',
      args: { repository: parent.workTree, path },
    };
    action.fail(
      location,
      new Refusal(`'${path}' is a repository, but not a submodule. Add it as one first.`, [add]),
    );
  }
  return true;
}

async function noteEntry(task: Task, parent: Repository, path: string, isWanted: boolean): Promise<void> {
  if ((await readGitmodulesAt(parent, ':0')).byPath.has(path) === isWanted) return;
  const fixes: Fix[] = [
    {
      title: 'Stage .gitmodules',
      command: 'stageFile',
      args: { repository: locationOf(parent), paths: [gitmodulesPath] },
    },
  ];
  task.add(
    join(locationOf(parent), path),
    'done',
    'The change to .gitmodules that goes with it is not staged.',
    { notable: true, fixes },
  );
}

/** Also takes back the staging of an added or removed submodule. */
export function unstagePins(top: Checkout, paths?: readonly string[]): Promise<Report> {
  return runAction(top, {}, async (action) => {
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
      await takeSteps(action, 'Unstage pins', [await indexStep(parent, unstagingEdits(staged))]);
      for (const { path } of staged) action.add(join(parent.workTree, path), 'done', 'Unstaged its pin.');
    }
  });
}
