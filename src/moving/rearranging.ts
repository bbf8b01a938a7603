// Changes of shape in one repository: its submodules get out of the way of its checkout, and then to their places.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { Refusal } from '../base/errors';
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
import { laterAfter, listLinksLater, placeLater, type Site, siteOf } from './site';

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

/** Resolves to the sites of the submodules that are checked out and stay so. */
export async function planRearrangement(
  draft: Draft,
  parent: Site,
  rearrangement: Rearrangement,
): Promise<Map<Pair, Site<Checkout>>> {
  const { layout, writes, keepsVanished, byGit } = rearrangement;
  const { location } = parent.member;
  const foldsCase =
    layout.pairs.length + layout.vanished.length > 0 && (await foldsCaseAt(join(parent.ground, '.git')));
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
  const sites = new Map<Pair, Site<Checkout>>();
  const moving: { pair: Pair; site: Site<Checkout>; path: string }[] = [];
  for (const pair of layout.pairs) {
    const { occupant, submodule } = pair;
    if (!occupant) continue;
    const { checkout, path } = occupant;
    let site = siteOf({ repository: checkout, location: join(location, path), submodule }, parent.later);
    sites.set(pair, site);
    const isInTheWay = isWritten(path) || (path !== submodule.path && isWanted(path));
    if (!isInTheWay && path === submodule.path && !pair.isRenamed) continue;
    const goesFirst =
      byGit?.movesFirst &&
      !isWritten(submodule.path) &&
      !isOccupied(submodule.path) &&
      (await listBlockingPaths(location, [{ path: submodule.path, after: anyFile }])).length === 0;
    if (isInTheWay || goesFirst) {
      const aside = goesFirst ? submodule.path : `${asidePrefix}${newId()}`;
      site = await planRename(
        draft.way,
        'makingWay',
        parent,
        site,
        site.member.location,
        join(location, aside),
      );
      // To git, an empty folder is an unchanged submodule.
      if (byGit) draft.way.add(when.at(parent.member, 'makingWay'), emptyFolderStep(parent, path, true));
      draft.takesAway(location, [path]);
    }
    moving.push({ pair, site, path });
  }

  draft.takesAway(
    location,
    writes.filter(({ before, after }) => isBlob(before) && !isBlob(after)).map(({ path }) => path),
  );
  for (const { pair, site, path } of moving)
    sites.set(
      pair,
      (await draft.attempt(site.member.location, () => planPlacing(draft, parent, site, pair, path))) ?? site,
    );
  const isVacated = clashTest(
    moving.map(({ path }) => path),
    foldsCase,
  );
  for (const { submodule, occupant } of layout.pairs)
    if (!occupant && isVacated(submodule.path))
      draft.plan.add(when.at(parent.member, 'placing'), emptyFolderStep(parent, submodule.path, true));
  await planLeftOut(draft.way, parent, layout.leftOut);
  return sites;
}

const emptyFolderStep = (parent: Site, path: string, isWanted: boolean): Step => ({
  kind: 'empty-folder',
  at: placeLater(parent),
  path,
  from: !isWanted,
  to: isWanted,
});

async function planVanishing(
  draft: Draft,
  parent: Site,
  { checkout, path, listed }: Layout['vanished'][number],
  isInTheWay: boolean,
  mayStay: boolean,
): Promise<void> {
  const family = await readFamily({ repository: checkout, location: checkout.workTree, submodule: listed });
  const location = parent.later(family.location);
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
  );
}

/** `from` is as the site has it now, and `to` as its parent does. */
async function planRename(
  plan: Plan,
  stage: 'makingWay' | 'placing',
  parent: Site,
  site: Site<Checkout>,
  from: string,
  to: string,
): Promise<Site<Checkout>> {
  const [source, target] = [site.later(from), parent.later(to)];
  if (source === target) return site;
  plan.add(
    when.at(parent.member, stage),
    relocationStep(placeLater(parent), source, target, await listLinksLater(site)),
  );
  return { ...site, later: laterAfter(site.later, source, target) };
}

async function planPlacing(
  draft: Draft,
  parent: Site,
  site: Site<Checkout>,
  { submodule, isRenamed }: Pair,
  path: string,
): Promise<Site<Checkout>> {
  const { plan } = draft;
  const destination = join(parent.member.location, submodule.path);
  if (path !== submodule.path) {
    const blocking = await draft.listBlockingPaths(parent, [{ path: submodule.path, after: anyFile }]);
    if (blocking.length > 0)
      throw new Refusal(
        `It would move to ${submodule.path}, but ${listOf(blocking)} would be overwritten. Move that away first.`,
      );
    const from = path.startsWith(asidePrefix) ? '' : ` from ${path}`;
    plan.note(parent.later(destination), 'done', `Its folder was moved here${from}.`);
  }
  const placed = await planRename(plan, 'placing', parent, site, site.member.location, destination);
  if (!isRenamed) return placed;
  plan.note(parent.later(destination), 'done', `It is named ${submodule.name} now.`);
  return planRename(plan, 'placing', parent, placed, site.member.repository.gitDir, submodule.home);
}

/** Where they are gone, the checkout could look full, and would then clone them when they return. */
async function planLeftOut(plan: Plan, { member }: Site, submodules: readonly Submodule[]): Promise<void> {
  if (submodules.length > 0)
    plan.add(
      when.first,
      ...(await leftOutSteps(
        member.repository,
        submodules.map(({ name }) => name),
      )),
    );
}
