// A second checkout of the family. Its folder is new, so nothing is in the way.
import { basename } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, GitError, Refusal, throwIfCancelled } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { count, listOf } from '../../base/words';
import { Branches, checkBranchName } from '../../branches/branches';
import { exists, isFree } from '../../disk/files';
import { canonicalPathOf, gitPath, isInside } from '../../disk/paths';
import { fetchAllFix } from '../../family/fixes';
import { requireAbsolute } from '../../family/locate';
import { labelOf, type Member, memberOf, populatedMember, topLocationOf, topOf } from '../../family/member';
import { hasPathConfig, listSubmodules } from '../../family/submodules';
import { readOwnConfig } from '../../git/config';
import { hasCommit, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Checkout, placeOf } from '../../git/repository';
import { listWorktrees } from '../../git/worktrees';
import type { DueHook } from '../../moving/draft';
import { runCheckoutHooks } from '../../moving/hooks';
import { type Action, runSlowAction } from '../../recovery/action';
import { duplicate } from '../../recovery/making/duplicate';
import { UnfinishedWorktree } from '../../recovery/making/worktree';
import { Plan, when } from '../../recovery/plan';
import { shareSignIn } from '../../remotes/network';
import { checkHome } from '../../submodules/registration';

interface WorktreeRequest {
  readonly directory: string;
  /** Its branch, which is made if it does not exist. */
  readonly name: string;
  readonly startPoint?: string;
}

export function addWorktree(top: Checkout, request: WorktreeRequest, context: Context = {}): Promise<Report> {
  const { name, startPoint } = request;
  return runSlowAction(top, context, async (action) => {
    const directory = await checkRequest(top, request);
    const branches = await Branches.read(top);
    const tip = branches.local(name);
    const source = tip || startPoint !== undefined ? undefined : branches.remote(name);
    const commit = tip?.id ?? source?.id ?? (await resolveRevision(top, startPoint ?? 'HEAD', 'commit'));
    const title = `Add the worktree ${basename(directory)}`;
    const plan = new Plan(action, title);
    plan.add(when.first, ...branches.stepsTo(name, commit, source));
    const dueHooks: DueHook[] = [];
    shareSignIn(action, top);
    const again: Call = { command: 'update', args: { repository: directory } };
    const worktree = new UnfinishedWorktree(top, directory, await exists(directory));
    const create = async (): Promise<void> => {
      await action.begin(title, again, top);
      await fill(
        { action, worktree, dueHooks },
        topOf(await worktree.create(name, commit)),
        topOf(top),
        commit,
      );
    };
    await action.markFinal();

    await plan.applyAlone(() =>
      create().catch(async (error: unknown) => {
        const left = (await worktree.takeBack()).map((file) => gitPath(directory, file));
        if (left.length > 0)
          action.add(directory, 'failed', `Its folder stays, as something else wrote ${listOf(left)} there.`);
        throw error;
      }),
    );
    action.add(
      directory,
      'done',
      `Added a worktree on ${name}, with ${count(dueHooks.length - 1, 'submodule')}.`,
    );
    await runCheckoutHooks(action, top, dueHooks);
  });
}

async function checkRequest(
  top: Checkout,
  { directory, name, startPoint }: WorktreeRequest,
): Promise<string> {
  checkBranchName(name);
  const location = await canonicalPathOf(requireAbsolute(directory));
  if (!(await isFree(location)))
    throw new Refusal(`${directory} exists and is not empty. Choose another folder.`);
  for (const known of await listWorktrees(top))
    if ((await canonicalPathOf(known.location)) === location)
      throw new Refusal(
        `Git still knows a worktree at ${directory}, whose submodules may hold work. If it was moved, run git worktree repair in its new folder. If it was deleted, use Remove Worktree first. Or choose another folder.`,
      );
  const branches = await Branches.read(top);
  const [local, obstacle] = [branches.local(name), branches.obstacleTo(name)];
  if (isInside(top.commonDir, location))
    throw new Refusal(`${directory} belongs to git itself. Choose another folder.`);
  if (!local && branches.byRef(`refs/remotes/${name}`))
    throw new Refusal(`${name} is a remote's branch. Give the name without the remote.`);
  if (local?.checkedOutAt)
    throw new Refusal(`${name} is checked out in ${local.checkedOutAt}. Choose another branch.`);
  if (obstacle && (!local || startPoint !== undefined))
    throw new Refusal(`A branch ${obstacle} exists already. Choose another name.`);
  if (hasPathConfig(branches.config))
    throw new Refusal(
      'With extensions.submodulePathConfig, all worktrees would share one git directory for each submodule. Make a second clone instead.',
    );
  const { local: own } = branches.config;
  if (
    own.boolean('extensions.worktreeConfig') &&
    (await readOwnConfig(top))?.get('core.worktree') !== undefined
  )
    throw new Refusal(
      'With extensions.worktreeConfig, the core.worktree in its shared config would hold for a new worktree too. Move that setting to config.worktree, or add a worktree of the top instead.',
    );
  return location;
}

interface Filling {
  readonly action: Action;
  readonly worktree: UnfinishedWorktree;
  readonly dueHooks: DueHook[];
}

/** Writes the files of `commit`, and gives it the submodules that `model` has checked out. */
async function fill(
  filling: Filling,
  member: Member<Checkout>,
  model: Member<Checkout>,
  commit: string,
): Promise<void> {
  const { action, worktree, dueHooks } = filling;
  const { repository } = member;
  if (member.submodule) await worktree.checkOut(repository, commit);
  throwIfCancelled(action.signal);
  dueHooks.push({ place: { ...placeOf(repository), workTree: repository.workTree }, to: commit });
  const submodules = await listSubmodules(member);
  const models = submodules.length > 0 ? await listSubmodules(model) : [];
  const byName = new Map(models.map((one) => [one.name, populatedMember(one)]));
  await mapLimited(submodules, async (submodule) => {
    const { name, home, pin, location, problem } = submodule;
    const inner = byName.get(name);
    // Outside the cone of a sparse checkout, git has made no folder for it.
    if (!inner || problem || !(await exists(location))) return;
    await checkHome(repository, home);
    const checkout = { ...(await duplicate(inner.repository, home, pin, location)), workTree: location };

    await fill(filling, memberOf(submodule, checkout), inner, pin).catch(async (error: unknown) => {
      if (!(error instanceof GitError) || (await hasCommit(inner.repository, pin))) throw error;
      throw new Refusal(
        `${labelOf(submodule)} lacks commit ${shortId(pin)}, which that branch pins. Fetch first.`,
        [fetchAllFix(topLocationOf(inner))],
      );
    });
  });
}
