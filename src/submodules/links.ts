// The two links between a submodule's work tree and its git directory: the `.git` file and `core.worktree`.
import { join, relative, resolve } from 'node:path';
import { Refusal } from '../base/errors';
import type { Task } from '../base/task';
import { readContent } from '../disk/content';
import { exists } from '../disk/files';
import { gitPath, isInside } from '../disk/paths';
import { labelOf, type Member, memberOf, populatedMember, type Submodule } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { parentsFirst, readFamily } from '../family/walk';
import { readConfigValues } from '../git/config';
import type { Checkout, Repository } from '../git/repository';
import { Plan, when } from '../recovery/plan';
import { placeOf, type Step } from '../recovery/steps';
import { checkHome } from './registration';

export async function readWorkTreeSetting(repository: Repository): Promise<string | undefined> {
  const value = (await readConfigValues({ ...repository, workTree: undefined }, 'core.worktree')).at(-1);
  return value === undefined ? undefined : resolve(repository.gitDir, value);
}

/** `now` is the repository as it is while planning, `gitDir` where it will be when the step runs. */
export async function workTreeStep(
  now: Repository,
  workTree: string | undefined,
  gitDir = now.gitDir,
): Promise<Step> {
  const from = await readConfigValues({ ...now, workTree: undefined }, 'core.worktree');
  const to = workTree === undefined ? [] : [gitPath(gitDir, workTree)];
  return { kind: 'config', at: { gitDir, commonDir: gitDir }, key: 'core.worktree', from, to };
}

export async function readGitFileBytes(workTree: string): Promise<Buffer | undefined> {
  return (await readContent(workTree, '.git'))?.bytes;
}

export function gitFileStep(
  { workTree, gitDir }: { workTree: string; gitDir: string },
  from: Buffer | undefined,
  isWanted = true,
): Step {
  const to = isWanted ? Buffer.from(`gitdir: ${gitPath(workTree, gitDir)}\n`) : undefined;
  return {
    kind: 'file',
    at: { workTree, gitDir, commonDir: gitDir },
    file: join(workTree, '.git'),
    from: from?.toString('base64'),
    to: to?.toString('base64'),
  };
}

export const isEmbedded = ({ gitDir, workTree }: Checkout): boolean => gitDir === join(workTree, '.git');

/** Renames a folder, and mends the links of `member` and of every submodule in it. */
export async function planRelocation(
  plan: Plan,
  member: Member<Checkout>,
  move: { from: string; to: string; within: string; parent: Repository },
): Promise<void> {
  const { from, to, within, parent } = move;
  const moved = (path: string): string => (isInside(from, path) ? join(to, relative(from, path)) : path);
  plan.add(when.first, { kind: 'folder', at: placeOf(parent), from, to, within });
  for (const { repository } of parentsFirst(await readFamily(member))) {
    const [workTree, gitDir] = [moved(repository.workTree), moved(repository.gitDir)];
    // A linked worktree's git directory names its `.git` file instead.
    if (gitDir === join(workTree, '.git') || repository.gitDir !== repository.commonDir) continue;
    plan.add(
      when.entering(member),
      gitFileStep({ workTree, gitDir }, await readGitFileBytes(repository.workTree)),
      await workTreeStep(repository, workTree, gitDir),
    );
  }
}

/** Moves embedded `.git` directories into their parents' git directories, so that they outlive the folders. */
export async function absorb(task: Task, top: Checkout, submodule: Submodule): Promise<void> {
  let member = populatedMember(submodule);
  if (!member) return;
  if (isEmbedded(member.repository)) {
    const { parent, home, location } = submodule;
    await checkHome(parent.repository, home);
    if (await exists(join(member.repository.gitDir, 'worktrees'))) {
      throw new Refusal(
        `${labelOf(submodule)} has linked worktrees, so its .git directory cannot move. Remove them first.`,
      );
    }
    const plan = new Plan(top, `Absorb the git directory of ${labelOf(submodule)}`);
    await planRelocation(plan, member, {
      from: member.repository.gitDir,
      to: home,
      within: location,
      parent: parent.repository,
    });
    await plan.apply(task);
    member = memberOf(submodule, { ...member.repository, gitDir: home, commonDir: home });
  }
  for (const nested of await listSubmodules(member)) await absorb(task, top, nested);
}
