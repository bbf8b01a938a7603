// The whole folder, ignored files and all, moves into the undo journal. The git directory stays.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { isFree } from '../../disk/files';
import { labelOf, populatedMember } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { findCheckoutOf } from '../../git/links';
import { type Checkout, isCheckout, placeOf } from '../../git/repository';
import { checkNoWorktreeIn, listSiblings, listWorktrees } from '../../git/worktrees';
import { type Action, runAction } from '../../recovery/action';
import { configSteps, Plan, unsetting, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import { linkStep } from '../../recovery/steps/step';
import { declarationSteps } from '../../submodules/entries';
import { absorb, listLinks } from '../../submodules/links';
import { listLosses } from '../../submodules/losses';
import { findChangeable } from './find';

interface RemoveOptions {
  readonly path: string;
  /** Goes ahead although it holds work. */
  readonly force?: boolean;
}

export function removeSubmodule(
  top: Checkout,
  options: RemoveOptions,
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, (action) => takeAway(action, top, options, true));
}

export function deinitSubmodule(
  top: Checkout,
  options: RemoveOptions,
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, (action) => takeAway(action, top, options, false));
}

async function takeAway(
  action: Action,
  top: Checkout,
  options: RemoveOptions,
  removes: boolean,
): Promise<void> {
  const verb = removes ? 'Remove' : 'Deinitialise';
  const found = await findChangeable(top, options.path, removes);
  const { parent, parentConfig, path, name, pin, location } = found;
  const before = populatedMember(found);
  await checkNoWorktreeIn(top, location, before && (await listLinks(before.repository)));
  const losses = options.force ? [] : await listLosses(found);
  if (losses.length > 0) {
    const fix: Fix = {
      title: `${verb} Anyway`,
      command: removes ? 'removeSubmodule' : 'deinitSubmodule',
      args: { repository: top.workTree, path: options.path, force: true },
    };
    throw new Refusal(
      `${labelOf(found)} holds work that is nowhere else: ${losses.join('; ')}. Commit and push it, or discard it, first.`,
      [fix],
    );
  }
  // Worktrees share this config, and another may have it checked out. Its git directory stays, and so does `gitdir`.
  const users = await mapLimited(await listSiblings(top, found.home), findCheckoutOf);
  const isShared = users.some(Boolean) && (await listWorktrees(parent.repository)).length > 1;
  const config = (isShared ? [] : parentConfig.local.section(`submodule.${name}`))
    .filter(({ key }) => !key.endsWith('.gitdir'))
    .map(({ key, value }) => ({ key, value }));
  if (!removes && !isCheckout(found.repository) && config.length === 0)
    return action.add(location, 'unchanged', 'It is not initialised.');
  const undeclaring =
    removes && found.declaration ? await declarationSteps(parent.repository, name, 'remove') : [];

  await action.describe(`${verb} ${labelOf(found)}`);
  await absorb(action, found);
  const member = populatedMember(await findSubmodule(parent, path));
  const checkouts = member ? parentsFirst(await readFamily(member)).map(({ repository }) => repository) : [];
  const plan = new Plan(action);
  const at = placeOf(parent.repository);
  const hasFolder = !(await isFree(location));
  for (const { gitDir, workTree } of checkouts) plan.add(when.first, linkStep(gitDir, workTree, undefined));
  const order = when.at(parent, 'clearing');
  if (hasFolder) plan.add(order, action.keepStep(at, location, parent.location));
  if (hasFolder || removes)
    plan.add(order, { kind: 'empty-folder', at, path, from: !hasFolder, to: !removes });

  plan.add(when.last, ...configSteps(parent.repository, parentConfig, unsetting(config)), ...undeclaring);
  if (removes) plan.add(when.last, pinStep(parent.repository, path, pin, undefined));
  plan.note(
    location,
    'done',
    `${removes ? 'Removed' : 'Deinitialised'}.${found.repository ? ' Its git directory is kept.' : ''}`,
    { fixes: [action.markDestructive()] },
  );
  await plan.apply();
}
