import { join } from 'node:path';
import type { Task } from '../base/task';
import { exists } from '../disk/files';
import { gitPath } from '../disk/paths';
import type { Member } from '../family/member';
import { isAncestor } from '../git/history';
import { shortId } from '../git/records';
import { readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import { checkFinished } from '../git/status';
import { undoFix } from '../recovery/journaling';
import { Plan } from '../recovery/plan';
import { integrate } from './integrate';
import { checkNothingInTheWay, planMove } from './moves';

export const updateModes = ['checkout', 'merge', 'rebase', 'none'] as const;

/** `reset` is a checkout that the user asked for in order to drop commits, so they are always journaled. */
export type Way = 'checkout' | 'merge' | 'rebase' | 'reset';

/** Brings a checked-out submodule to `target`. Resolves to whether it moved. */
export async function moveTo(
  task: Task,
  top: Checkout,
  member: Member<Checkout>,
  target: string,
  way: Way,
): Promise<boolean> {
  const { repository, location } = member;
  const from = await readHead(repository);
  // A clone that stopped before its checkout has a HEAD, but no index.
  const empty = !(await exists(join(repository.gitDir, 'index')));
  if (from.commit === target && !empty) return false;
  await checkFinished(repository);
  const label = gitPath(top.workTree, location);
  const plan = new Plan(top, way === 'reset' ? `Reset ${label} to its pin` : `Update ${label}`);
  const isFastForward = from.commit === undefined || (await isAncestor(repository, from.commit, target));

  if ((way === 'merge' || way === 'rebase') && from.commit !== undefined && !isFastForward) {
    if (await isAncestor(repository, target, from.commit)) return false;
    if (way === 'rebase') plan.keep(repository, { kind: 'commit', commit: from.commit });
    await plan.applyAlone(task);
    await integrate(task, repository, way === 'merge' ? ['merge', '--no-edit', target] : ['rebase', target]);
    task.add(location, 'done', `${way === 'merge' ? 'Merged' : 'Rebased onto'} ${shortId(target)}.`);
    return true;
  }

  const to = { commit: target, branch: isFastForward ? from.branch : undefined };
  if (!empty) await checkNothingInTheWay(repository, from, to);
  plan.note(
    location,
    'done',
    `Now at ${shortId(target)}${to.branch === undefined ? '' : `, still on ${to.branch}`}.`,
  );
  if (from.branch !== undefined && from.commit !== undefined && !isFastForward) {
    if (way === 'reset')
      plan.keep(repository, { kind: 'commit', commit: from.commit, branch: from.branch, movedTo: target });
    const message = `The branch ${from.branch} cannot fast-forward there, so it was left at ${shortId(from.commit)} and HEAD is detached.`;
    plan.note(location, 'done', message, {
      notable: true,
      fixes: way === 'reset' ? [undoFix(repository, plan.journalId)] : undefined,
    });
  }
  await planMove(plan, member, { ...from, empty }, to);
  await plan.applyAlone(task);
  return true;
}
