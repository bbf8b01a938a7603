// What stops a push, and the ways on that it offers.
import { type Call, type Fix, withArgs } from '../../base/errors';
import type { Task } from '../../base/task';
import { count, listOf } from '../../base/words';
import { pushModes } from '../../catalog/fields';
import { chooseBranchFix, fetchAllFix, fetchFix, healthFix, updateFix } from '../../family/fixes';
import { memberOf, topLocationOf } from '../../family/member';
import { type Config, parseBoolean } from '../../git/config-values';
import { shortId } from '../../git/records';
import { isRelativeUrl, listRemotes } from '../../git/remotes';
import { offerRepin } from '../../rewriting/library';
import type { Finding } from './audit';
import { anywayFix, submodulesFirstFix, useForkFix } from './buttons';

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
export const isDue = ({ heldBy, isFleeting }: Finding, { isFork, anyway }: Rules): boolean =>
  (heldBy === undefined && !isFleeting) || !(isFork || anyway);

const willBePushed = (finding: Finding, rules: Rules): boolean =>
  rules.mode !== 'check' && finding.branches.length > 0 && isDue(finding, rules);

const allowsForks = ({ isFork, anyway, mode }: Rules): boolean =>
  isFork || anyway === true || mode === 'only';

/** What the user should know of a push that has gone through. */
export function warn(task: Task, finding: Finding, rules: Rules): void {
  const {
    submodule: { location },
    doubt,
    unpublished,
    url = '',
    heldBy,
    pushesTo,
    isFleeting,
    branches,
  } = finding;
  const fork = willBePushed(finding, rules) ? pushesTo : heldBy;
  const forkDoubt = finding.forkDoubt ?? (heldBy !== undefined && rules.isFork ? doubt : undefined);
  if (forkDoubt !== undefined)
    task.add(location, 'skipped', `A clone of your fork may not get its pin, as ${forkDoubt}.`, {
      notable: true,
    });
  if (unpublished.length > 0 && rules.isFork && finding.isHeldByShared)
    task.add(
      location,
      'skipped',
      `${heldBy ?? ''} has its pin, but a clone of your fork looks at ${url}, which lacks it.`,
    );
  // On the way to a pull request, that is as it should be.
  else if (unpublished.length > 0 && fork !== undefined)
    task.add(location, 'skipped', `Only ${fork} has its pin, until that is merged at ${url}.`, {
      notable: !rules.isFork,
    });
  if (isFleeting && !willBePushed(finding, rules))
    task.add(
      location,
      'skipped',
      `Only a topic branch has its pin at ${url}, so clones break once that is deleted. ${branches.length > 0 ? `Push its ${listOf(branches)}.` : 'Get it merged there.'}`,
      { notable: true },
    );
}

function obtainFix({ submodule: { repository, parent, path }, onlyIn }: Finding): Fix {
  if (onlyIn === undefined)
    return repository ? fetchAllFix(topLocationOf(parent)) : updateFix(parent.location, path, 'Clone It');
  // Update knows only the submodules in the index.
  const fix = fetchFix(parent.location, onlyIn);
  return repository ? fix : { ...withArgs(fix, { clone: [path] }), title: 'Clone It' };
}

export async function block(task: Task, finding: Finding, rules: Rules): Promise<void> {
  const { submodule, doubt, withoutEntry, unpublished, branches, url = '', heldBy, pushesTo } = finding;
  const { mode, again, anyway, isFork } = rules;
  const { location, parent, path } = submodule;
  if (withoutEntry !== undefined && !anyway) {
    const message = `Commit ${shortId(withoutEntry)} pins it without an entry in .gitmodules, so nobody can clone that commit. Add the entry and amend the commit.`;
    task.add(location, 'failed', message, {
      fixes: [healthFix(parent.location), anywayFix(again)],
    });
  } else if (doubt !== undefined && !anyway && !(heldBy !== undefined && isFork)) {
    const ignoreFix: Fix = {
      title: 'Ignore This Submodule from Now On',
      command: 'configureSubmodule',
      args: { repository: parent.location, path, pushCheck: false },
    };
    // A relative URL leads nowhere from a fork of the parent alone, and only the user can say that it is one.
    const mayBeFork =
      !isFork &&
      isRelativeUrl(submodule.declaration?.url ?? '') &&
      listRemotes(submodule.parentConfig).includes('upstream');
    const hint = mayBeFork
      ? ' If its parent is a clone of your fork, give the URL of that to Use a Fork.'
      : '';
    task.add(location, 'failed', `Cannot verify that its pin is published: ${doubt}.${hint}`, {
      fixes: [
        ...(mayBeFork ? [useForkFix(parent.location)] : []),
        obtainFix(finding),
        anywayFix(again),
        ignoreFix,
      ],
    });
  }
  const { repository } = submodule;
  const mayBeDead =
    finding.isInReview === true || (unpublished.length > 0 && (heldBy === undefined || !allowsForks(rules)));
  // To push the old commits again would only bring back a branch that was merged.
  const repin =
    mayBeDead && !anyway && repository ? await offerRepin(memberOf(submodule, repository)) : undefined;
  if (repin)
    return task.add(location, 'failed', `${repin.message} No branch at ${url} has those.`, {
      fixes: [
        repin.fix,
        anywayFix(again, { anyway: true, submodules: mode === 'check' ? 'on-demand' : mode }),
      ],
    });
  if (unpublished.length === 0) return;
  const isPushed = willBePushed(finding, rules);
  if (isPushed && finding.lacksFork !== undefined)
    return task.add(
      location,
      'failed',
      `It has no fork, so ${listOf(branches)} would go to ${finding.lacksFork}, which everybody shares. Use a fork for it, or push it there first.`,
      {
        fixes: [
          useForkFix(location),
          {
            title: `Push It to ${finding.lacksFork}`,
            command: 'push',
            args: { repository: location, branch: branches[0], submodules: 'on-demand' },
          },
        ],
      },
    );
  const fork = isPushed ? pushesTo : heldBy;
  if (fork !== undefined) {
    if (allowsForks(rules)) return;
    const cause = `Only ${fork} ${heldBy === undefined ? 'would have' : 'has'} its pin. A clone looks for it at ${url}, which lacks it.`;
    const first = pushesTo === undefined && branches.length > 0 ? [submodulesFirstFix(again)] : [];
    return task.add(location, 'failed', `${cause} Get it merged there first.`, {
      fixes: [...first, anywayFix(again)],
    });
  }
  if (isPushed) return;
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
  const message =
    doubt === undefined
      ? `Its push went elsewhere than ${url}, where a clone looks for its pin. Check its pushurl and pushInsteadOf.`
      : `Cannot verify that its pin is published: ${doubt}.`;
  const goesOn = allowsForks(rules);
  const fixes = [anywayFix(rules.again)];
  task.add(
    submodule.location,
    goesOn ? 'skipped' : 'failed',
    message,
    goesOn ? { notable: true } : { fixes },
  );
  return goesOn;
}
