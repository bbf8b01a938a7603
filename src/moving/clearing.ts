// Taking away the checkout of a submodule that vanishes. Its git directory stays, and so do ignored files.
import { join } from 'node:path';
import { Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { isInside } from '../disk/paths';
import { reviewFix } from '../family/fixes';
import { depthLimit } from '../family/submodules';
import { type Family, parentsFirst } from '../family/walk';
import { isEmbedded } from '../git/links';
import { emptyTree, isBlob } from '../git/objects';
import { readHead } from '../git/refs';
import { diffTrees } from '../git/tree-diff';
import { checkFinished } from '../git/unfinished';
import { type Plan, when } from '../recovery/plan';
import { treeOf } from '../recovery/steps/checkout';
import { linkStep } from '../recovery/steps/step';
import { checkGitDirCanMove, relocationStep } from '../submodules/links';
import { listDirtyFiles } from '../submodules/losses';
import type { Draft } from './draft';
import { checkNoHiddenEdits } from './hidden-edits';
import {
  withRename,
  listFutureLinks,
  futurePlace,
  type PlannedRepository,
  asPlanned,
} from './planned-repository';

/** Refuses unless all that would go is in a commit. */
export async function checkCanClear(parent: PlannedRepository, family: Family): Promise<void> {
  const dirty = await listDirtyFiles(family);
  if (dirty.length > 0)
    throw new Refusal(
      `It would be cleared away, but has changes in ${listOf(dirty)}. Commit, stash or discard them first.`,
      [reviewFix(family.location)],
    );
  for (const { repository, submodule } of parentsFirst(family)) {
    await checkFinished(repository);
    await checkNoHiddenEdits(repository);
    const above = (submodule?.parent ?? parent.member).repository;
    if (isEmbedded(repository) && submodule) await checkGitDirCanMove(repository, above, submodule.home);
    else if (
      repository.gitDir !== submodule?.home &&
      !isInside(join(above.gitDir, 'modules'), repository.gitDir)
    )
      throw new Refusal(
        `It would be cleared away, but only its folder leads to its git directory, ${repository.gitDir}. Move the folder away first.`,
      );
  }
}

/** Embedded `.git` directories move out from the top down, then the files go from the leaves up. */
export async function planClearing(
  draft: Draft,
  plan: Plan,
  parent: PlannedRepository,
  family: Family,
  level = 0,
  futurePath = parent.futurePath,
): Promise<void> {
  const { repository, submodule, location } = family;
  let planned = asPlanned(family, futurePath);
  if (isEmbedded(repository) && submodule) {
    const [from, to] = [futurePath(repository.gitDir), futurePath(submodule.home)];
    const step = relocationStep(
      futurePlace({ ...planned, member: submodule.parent }),
      from,
      to,
      await listFutureLinks(planned),
    );
    plan.add(when.at(parent.member, 'absorbing', level), step);
    planned = asPlanned(family, withRename(futurePath, from, to));
  }
  const [place, head] = [futurePlace(planned), await readHead(repository)];
  plan.add(
    when.at(parent.member, 'clearing', depthLimit - level),
    { kind: 'checkout', at: place, from: head, to: { ...head, empty: true } },
    linkStep(place.gitDir, place.workTree, undefined),
  );
  const files = await diffTrees(repository, await emptyTree(repository), await treeOf(repository, head));
  draft.takesAway(location, ['.git', ...files.filter(({ after }) => isBlob(after)).map(({ path }) => path)]);
  for (const child of family.children)
    await planClearing(draft, plan, parent, child, level + 1, planned.futurePath);
}
