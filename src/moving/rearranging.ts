// Changes of shape in one repository: its submodules get out of the way of its checkout, and then to their places.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
import { shapeGists } from '../base/report';
import { listOf } from '../base/words';
import { foldersAbove } from '../disk/paths';
import { foldsCaseAt } from '../disk/same-place';
import { fold } from '../disk/spelling';
import type { Submodule } from '../family/member';
import { readFamily } from '../family/walk';
import { anyFile, listBlockingPaths } from '../git/in-the-way';
import { isBlob } from '../git/objects';
import type { Checkout } from '../git/repository';
import type { PathChange } from '../git/tree-diff';
import { newId } from '../recovery/json-files';
import { leftOutSteps } from '../recovery/left-out';
import { type Plan, when } from '../recovery/plan';
import type { Step } from '../recovery/steps/step';
import { relocationStep } from '../submodules/links';
import { checkCanClear, planClearing } from './clearing';
import type { Draft } from './draft';
import type { Layout, Pair } from './layout';
import {
  withRename,
  listFutureLinks,
  futurePlace,
  type PlannedRepository,
  asPlanned,
} from './planned-repository';

export interface Rearrangement {
  readonly layout: Layout;
  /** All that is going to be written in the repository, on the way too. */
  readonly writes: readonly PathChange[];
  /** Whether one that vanishes with work in it may stay as a plain folder, if it is in nobody's way. */
  readonly keepsVanished: boolean;
  /** Git itself is going to do the checkout, and a hook of it may look for submodules at their new paths. */
  readonly byGit?: { readonly movesFirst: boolean };
}

/** In the work tree, since the git directory may be on another file system. */
const asidePrefix = '.superproject-aside-';

function clashTest(paths: readonly string[], foldsCase: boolean): (path: string) => boolean {
  const keys = paths.map((path) => fold(path, foldsCase));
  const [all, folders] = [new Set(keys), new Set(keys.flatMap(foldersAbove))];
  return (path) => {
    const key = fold(path, foldsCase);
    return all.has(key) || folders.has(key) || foldersAbove(key).some((folder) => all.has(folder));
  };
}

/** Resolves to the submodules that are checked out and stay so, each with where it will be. */
export async function planRearrangement(
  draft: Draft,
  parent: PlannedRepository,
  rearrangement: Rearrangement,
): Promise<Map<Pair, PlannedRepository<Checkout>>> {
  const { layout, writes, keepsVanished, byGit } = rearrangement;
  const { location } = parent.member;
  const foldsCase =
    layout.pairs.length + layout.vanished.length > 0 &&
    (await foldsCaseAt(join(parent.nearestWorkTree, '.git')));
  const isWritten = clashTest(
    writes.filter(({ after }) => isBlob(after)).map(({ path }) => path),
    foldsCase,
  );
  const isWanted = clashTest(
    layout.pairs.map(({ submodule }) => submodule.path),
    foldsCase,
  );
  const occupants = [...layout.vanished, ...layout.pairs.flatMap(({ occupant }) => occupant ?? [])];
  const isOccupied = clashTest(
    occupants.map(({ path }) => path),
    foldsCase,
  );

  await mapLimited(layout.vanished, async (occupant) => {
    const isInTheWay = isWritten(occupant.path) || isWanted(occupant.path);
    await draft.attempt(occupant.checkout.workTree, () =>
      planVanishing(draft, parent, occupant, isInTheWay, keepsVanished),
    );
  });
  const byPair = new Map<Pair, PlannedRepository<Checkout>>();
  const moving: { pair: Pair; planned: PlannedRepository<Checkout>; path: string }[] = [];
  for (const pair of layout.pairs) {
    const { occupant, submodule } = pair;
    if (!occupant) continue;
    const { checkout, path } = occupant;
    let planned = asPlanned(
      { repository: checkout, location: join(location, path), submodule },
      parent.futurePath,
    );
    byPair.set(pair, planned);
    const isInTheWay = isWritten(path) || (path !== submodule.path && isWanted(path));
    if (!isInTheWay && path === submodule.path && !pair.isRenamed) continue;
    const goesFirst =
      byGit?.movesFirst &&
      !isWritten(submodule.path) &&
      !isOccupied(submodule.path) &&
      (await listBlockingPaths(location, [{ path: submodule.path, after: anyFile }])).length === 0;
    if (isInTheWay || goesFirst) {
      const aside = goesFirst ? submodule.path : `${asidePrefix}${newId()}`;
      planned = await planRename(
        draft.way,
        'makingWay',
        parent,
        planned,
        planned.member.location,
        join(location, aside),
      );
      // To git, an empty folder is an unchanged submodule.
      if (byGit) draft.way.add(when.at(parent.member, 'makingWay'), emptyFolderStep(parent, path, true));
      draft.takesAway(location, [path]);
    }
    moving.push({ pair, planned, path });
  }

  draft.takesAway(
    location,
    writes.filter(({ before, after }) => isBlob(before) && !isBlob(after)).map(({ path }) => path),
  );
  for (const { pair, planned, path } of moving)
    byPair.set(
      pair,
      (await draft.attempt(planned.member.location, () => planPlacing(draft, parent, planned, pair, path))) ??
        planned,
    );
  const isVacated = clashTest(
    moving.map(({ path }) => path),
    foldsCase,
  );
  for (const { submodule, occupant } of layout.pairs)
    if (!occupant && isVacated(submodule.path))
      draft.plan.add(when.at(parent.member, 'placing'), emptyFolderStep(parent, submodule.path, true));
  await planLeftOut(draft.way, parent, layout.leftOut);
  return byPair;
}

const emptyFolderStep = (parent: PlannedRepository, path: string, isWanted: boolean): Step => ({
  kind: 'empty-folder',
  at: futurePlace(parent),
  path,
  from: !isWanted,
  to: isWanted,
});

async function planVanishing(
  draft: Draft,
  parent: PlannedRepository,
  { checkout, path, listed }: Layout['vanished'][number],
  isInTheWay: boolean,
  mayStay: boolean,
): Promise<void> {
  const family = await readFamily({ repository: checkout, location: checkout.workTree, submodule: listed });
  const location = parent.futurePath(family.location);
  try {
    await checkCanClear(parent, family);
  } catch (error) {
    if (mayStay && !isInTheWay && error instanceof Refusal) {
      const message = 'It is no longer a submodule, but its folder stays, as it holds work.';
      return draft.plan.note(location, 'skipped', message, { notable: true, fixes: error.fixes });
    }
    // One reason is enough: its files need not be named as in the way too.
    draft.takesAway(parent.member.location, [path]);
    throw error;
  }
  const plan = isInTheWay ? draft.way : draft.plan;
  await planClearing(draft, plan, parent, family);
  if (!isInTheWay) plan.add(when.at(parent.member, 'placing'), emptyFolderStep(parent, path, false));
  plan.note(
    location,
    'done',
    `${listed.name === path ? 'It' : `The submodule ${listed.name}`} is gone from here, and was cleared away. Its git directory is kept.`,
    { gist: shapeGists.removed },
  );
}

/** `from` and `to` are paths as of now. Earlier steps may move the submodule's, and the parent's, before this one runs. */
async function planRename(
  plan: Plan,
  stage: 'makingWay' | 'placing',
  parent: PlannedRepository,
  planned: PlannedRepository<Checkout>,
  from: string,
  to: string,
): Promise<PlannedRepository<Checkout>> {
  const [source, target] = [planned.futurePath(from), parent.futurePath(to)];
  if (source === target) return planned;
  plan.add(
    when.at(parent.member, stage),
    relocationStep(futurePlace(parent), source, target, await listFutureLinks(planned)),
  );
  return { ...planned, futurePath: withRename(planned.futurePath, source, target) };
}

export const movedHere = 'Its folder was moved here';

async function planPlacing(
  draft: Draft,
  parent: PlannedRepository,
  planned: PlannedRepository<Checkout>,
  { submodule, isRenamed }: Pair,
  path: string,
): Promise<PlannedRepository<Checkout>> {
  const { plan } = draft;
  const destination = join(parent.member.location, submodule.path);
  if (path !== submodule.path) {
    const blocking = await draft.listBlockingPaths(parent, [{ path: submodule.path, after: anyFile }]);
    if (blocking.length > 0)
      throw new Refusal(
        `It would move to ${submodule.path}, but ${listOf(blocking)} would be overwritten. Move that away first.`,
      );
    const from = path.startsWith(asidePrefix) ? '' : ` from ${path}`;
    plan.note(parent.futurePath(destination), 'done', `${movedHere}${from}.`);
  }
  const placed = await planRename(plan, 'placing', parent, planned, planned.member.location, destination);
  if (!isRenamed) return placed;
  plan.note(parent.futurePath(destination), 'done', `It is named ${submodule.name} now.`);
  return planRename(plan, 'placing', parent, placed, planned.member.repository.gitDir, submodule.home);
}

/** Notes those that vanish uninitialised. Else the checkout could look complete, and would clone them when they return. */
async function planLeftOut(
  plan: Plan,
  { member }: PlannedRepository,
  submodules: readonly Submodule[],
): Promise<void> {
  if (submodules.length > 0)
    plan.add(
      when.first,
      ...(await leftOutSteps(
        member.repository,
        submodules.map(({ name }) => name),
      )),
    );
}
