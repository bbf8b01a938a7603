// The whole folder, ignored files and all, moves into the undo journal. The git directory stays.
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { isFree } from '../../disk/files';
import { gitPath } from '../../disk/paths';
import { readGitmodules } from '../../family/gitmodules';
import { labelOf, populatedMember } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { type Checkout, isCheckout } from '../../git/repository';
import { listSiblings, listWorktrees } from '../../git/worktrees';
import { keptFolder } from '../../recovery/journal';
import { undoFix } from '../../recovery/journaling';
import { performWrite } from '../../recovery/perform';
import { configSteps, pinStep, Plan, unsetting, when } from '../../recovery/plan';
import { placeOf } from '../../recovery/steps';
import { type Rewrite, rewriteEntry, rewriteSteps, sectionOf } from '../../submodules/entries';
import { absorb, findCheckoutOf, workTreeStep } from '../../submodules/links';
import { listLosses } from '../../submodules/losses';
import { findChangeable } from './find';

export interface RemoveOptions {
  readonly path: string;
  /** Goes ahead although it holds work. */
  readonly force?: boolean;
}

export function removeSubmodule(
  top: Checkout,
  options: RemoveOptions,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, (task) => takeAway(task, top, options, true));
}

export function deinitSubmodule(
  top: Checkout,
  options: RemoveOptions,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, (task) => takeAway(task, top, options, false));
}

async function takeAway(task: Task, top: Checkout, options: RemoveOptions, removes: boolean): Promise<void> {
  const verb = removes ? 'Remove' : 'Deinitialise';
  const found = await findChangeable(top, options.path, removes);
  const { parent, parentConfig, path, name, pin, location } = found;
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
    return task.add(location, 'unchanged', 'It is not initialised.');
  const declaration =
    removes && found.declaration ? sectionOf(await readGitmodules(parent.repository), name) : undefined;
  const rewrite = declaration && (await rewriteEntry(parent.repository, name, 'remove'));
  const undeclaring = rewrite ? await rewriteSteps(parent.repository, rewrite) : [];

  await absorb(task, top, found);
  const member = populatedMember(await findSubmodule(parent, path));
  const checkouts = member ? parentsFirst(await readFamily(member)).map(({ repository }) => repository) : [];
  const plan = new Plan(top, `${verb} ${labelOf(found)}`);
  const at = placeOf(parent.repository);
  const hasFolder = !(await isFree(location));
  if (hasFolder)
    plan.add(when.first, {
      kind: 'folder',
      at,
      from: location,
      to: keptFolder(parent.repository, plan.journalId),
      within: parent.location,
    });
  if (hasFolder || removes)
    plan.add(when.first, { kind: 'empty-folder', at, path, from: !hasFolder, to: !removes });
  plan.add(when.last, ...(await mapLimited(checkouts, (checkout) => workTreeStep(checkout, undefined))));
  plan.add(when.last, ...configSteps(parent.repository, parentConfig, unsetting(config)), ...undeclaring);
  if (removes) plan.add(when.last, pinStep(parent.repository, path, pin, undefined));
  const links = checkouts.map(({ workTree, gitDir }) => ({
    path: gitPath(parent.location, workTree),
    gitDir: gitPath(parent.repository.gitDir, gitDir),
  }));
  const gitmodules = rewrite && { file: inBase64(rewrite.file), index: inBase64(rewrite.index) };
  plan.keep(parent.repository, {
    kind: 'submodule',
    path,
    name,
    pin,
    config,
    declaration,
    gitmodules,
    checkouts: links,
  });
  plan.note(
    location,
    'done',
    `${removes ? 'Removed' : 'Deinitialised'}.${found.repository ? ' Its git directory is kept.' : ''}`,
    { fixes: [undoFix(top, plan.journalId)] },
  );
  await plan.apply(task);
}

const inBase64 = ({ before, after }: Rewrite): { before?: string; after: string } => ({
  before: before?.toString('base64'),
  after: after.toString('base64'),
});
