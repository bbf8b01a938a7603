// What stops a push, and the ways on that it offers.
import type { Call, Fix } from '../../base/errors';
import type { Task } from '../../base/task';
import { count, listOf } from '../../base/words';
import { pushModes } from '../../catalog/fields';
import { chooseBranchFix, fetchAllFix, healthFix, updateFix } from '../../family/fixes';
import { memberOf, topLocationOf } from '../../family/member';
import { type Config, parseBoolean } from '../../git/config-values';
import { shortId } from '../../git/records';
import { offerRepin } from '../../rewriting/library';
import type { Finding } from './audit';
import { anywayFix, submodulesFirstFix } from './buttons';

export type PushMode = (typeof pushModes)[number];

export function configuredMode(config: Config): PushMode {
  const value = config.get('push.recurseSubmodules');
  return parseBoolean(value) === false ? 'none' : (pushModes.find((mode) => mode === value) ?? 'check');
}

export interface Rules {
  readonly mode: PushMode;
  readonly isFork: boolean;
  readonly anyway?: boolean;
  readonly again: Call<'push'>;
}

/** A pin that a fork has already is not published any further on the user's behalf, if this push can go without. */
export const isDue = ({ heldBy }: Finding, { isFork, anyway }: Rules): boolean =>
  heldBy === undefined || !(isFork || anyway);

export async function block(task: Task, finding: Finding, rules: Rules): Promise<void> {
  const { submodule, doubt, withoutEntry, unpublished, branches, url = '', heldBy, pushesTo } = finding;
  const { mode, again, anyway, isFork } = rules;
  const { location, parent, path } = submodule;
  if (withoutEntry !== undefined && !anyway) {
    const message = `Commit ${shortId(withoutEntry)} pins it without an entry in .gitmodules, so nobody can clone that commit. Add the entry and amend the commit.`;
    task.add(location, 'failed', message, {
      fixes: [healthFix(parent.location), anywayFix(again)],
    });
  } else if (doubt !== undefined && heldBy !== undefined && isFork) {
    task.add(location, 'skipped', `A clone of your fork may not get its pin, as ${doubt}.`, {
      notable: true,
    });
  } else if (doubt !== undefined && !anyway) {
    const obtainFix = submodule.repository
      ? fetchAllFix(topLocationOf(parent))
      : updateFix(parent.location, path, 'Clone It');
    const ignoreFix: Fix = {
      title: 'Ignore This Submodule from Now On',
      command: 'configureSubmodule',
      args: { repository: parent.location, path, pushCheck: false },
    };
    task.add(location, 'failed', `Cannot verify that its pin is published: ${doubt}.`, {
      fixes: [obtainFix, anywayFix(again), ignoreFix],
    });
  }
  if (unpublished.length === 0) return;
  const willBePushed = mode !== 'check' && branches.length > 0 && isDue(finding, rules);
  const fork = willBePushed ? pushesTo : heldBy;
  const isBlocked = fork === undefined ? !willBePushed : !(isFork || anyway === true || mode === 'only');
  const { repository } = submodule;
  const repin = isBlocked && repository ? await offerRepin(memberOf(submodule, repository)) : undefined;
  if (repin) {
    const otherwise = fork === undefined ? submodulesFirstFix(again) : anywayFix(again);
    const fixes = fork !== undefined || mode === 'check' ? [repin.fix, otherwise] : [repin.fix];
    return task.add(location, 'failed', `${repin.message} A clone cannot get those from ${url}.`, { fixes });
  }
  if (fork !== undefined) {
    const cause = `Only ${fork} ${heldBy === undefined ? 'would have' : 'has'} its pin. A clone looks for it at ${url}, which lacks it.`;
    if (!isBlocked) return task.add(location, 'skipped', cause, { notable: true });
    const first = pushesTo === undefined && branches.length > 0 ? [submodulesFirstFix(again)] : [];
    return task.add(location, 'failed', `${cause} Get it merged there first.`, {
      fixes: [...first, anywayFix(again)],
    });
  }
  if (willBePushed) return;
  const commits = listOf(unpublished.map(({ id, subject }) => `${shortId(id)} "${subject}"`));
  const message = `Its pin needs ${count(unpublished.length, 'unpublished commit')}: ${commits}.`;
  if (mode === 'check')
    task.add(location, 'failed', `${message} Push the submodule first.`, {
      fixes: [submodulesFirstFix(again)],
    });
  else
    task.add(
      location,
      'failed',
      `${message} No one branch clearly holds them. Check out the branch to push; or, if they have been rebased since, amend the parent's commit with the new pin.`,
      {
        fixes: [chooseBranchFix(location)],
      },
    );
}

/** For a submodule that was pushed by another address, when its URL still lacks the pin. */
export function blockAfterPush(
  task: Task,
  { submodule, url = '' }: Finding,
  rules: Rules,
  doubt?: string,
): boolean {
  const { mode, again, anyway, isFork } = rules;
  const message =
    doubt === undefined
      ? `Its push went elsewhere than ${url}, where a clone looks for its pin. Check its pushurl and pushInsteadOf.`
      : `Cannot verify that its pin is published: ${doubt}.`;
  const goesOn = isFork || anyway === true || mode === 'only';
  const fixes = [anywayFix(again)];
  task.add(
    submodule.location,
    goesOn ? 'skipped' : 'failed',
    message,
    goesOn ? { notable: true } : { fixes },
  );
  return goesOn;
}
