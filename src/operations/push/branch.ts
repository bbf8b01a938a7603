import { type Call, failedFor, GitError, redact, Refusal } from '../../base/errors';
import type { Result } from '../../base/report';
import { count, listOf } from '../../base/words';
import { takesUpstream } from '../../branches/tracking';
import type { Member } from '../../family/member';
import { readConfig } from '../../git/config';
import { branchRef, type Head, readRef, shortRef } from '../../git/refs';
import { isRemoteOrUrl } from '../../git/remotes';
import { isCheckout } from '../../git/repository';
import type { Action } from '../../recovery/action';
import { SignInFailed } from '../../remotes/failures';
import { withRole } from '../../remotes/fetch-remotes';
import type { Network } from '../../remotes/network';
import { withoutCounters } from '../../remotes/progress';
import { notePush } from '../forks';
import { forceFix, useForkFix } from './buttons';
import { adviseCatchUp } from './catch-up';
import { destinationOf, targetsOf } from './destination';
import { checkNoWorkIsLost } from './force';
import { findLease, type Lease } from './lease';
import { listNeverHad } from './branch-logs';
import { nameCommit } from './replacement';
import type { Turns } from './turns';

/** <flag> TAB <from>:<to> TAB <summary> */
const refLine = /^(.)\t(\S*):(\S+)\t(.*)$/;

export interface Manner {
  /** The remote that the user has named. */
  readonly chosen?: string;
  readonly leases?: readonly Lease[];
  /** Runs just before a branch is replaced. */
  readonly prepare?: (lease: Lease) => Promise<void>;
  readonly again: Call<'push'>;
  readonly turns: Turns;
  /** Why a force push of the whole family would be refused, if it would. */
  readonly objectToForce: () => Promise<Result | undefined>;
}

export async function pushBranch(
  action: Action,
  network: Network,
  member: Member,
  head: Head & { branch: string },
  manner: Manner,
): Promise<void> {
  const { url } = destinationOf(member, await readConfig(member.repository), head.branch, manner.chosen);
  await manner.turns.take(url, () => send(action, network, member, head, manner));
}

/** The refspecs are spelled out, so that no setting can force the push or widen it to unchecked branches. */
async function send(
  action: Action,
  network: Network,
  member: Member,
  { branch, commit }: Head & { branch: string },
  { chosen, leases = [], prepare, again, objectToForce }: Manner,
): Promise<void> {
  const { repository, location } = member;
  const config = await readConfig(repository);
  const { remote, isFork } = destinationOf(member, config, branch, chosen);
  if (!isRemoteOrUrl(config, remote))
    throw new Refusal(`It has no remote ${remote} to push to. Add your fork, or name another remote.`, [
      useForkFix(location),
      { title: 'Push To…', command: 'pushTo', args: { repository: location } },
    ]);
  const [ref, targets] = [branchRef(branch), targetsOf(config, remote, branch)];
  const lease = leases.find((one) => one.member.location === location && one.branch === branch);
  if (lease) await prepare?.(lease);
  const now = await readRef(repository, ref);
  if ([commit, lease?.tip].some((checked) => checked !== undefined && checked !== now))
    throw new Refusal(`${branch} moved while its pins were checked. Push again.`);
  // A review ref is nothing to pull from.
  const setsUpstream = targets.join() === ref && takesUpstream(config, branch, remote);
  const args = [
    ...['push', '--porcelain', '--recurse-submodules=no'],
    ...(setsUpstream ? ['--set-upstream'] : []),
    ...(lease ? [await action.leaseFor(repository, lease.target, lease.commit)] : []),
    ...['--', remote, ...targets.map((target) => `${ref}:${target}`)],
  ];
  const refused = async (error: unknown): Promise<never> => {
    const isDenied = error instanceof SignInFailed || failedFor(error, 'may-not-write');
    const fixes = isDenied && !isFork && isCheckout(repository) ? [useForkFix(location)] : undefined;
    if (fixes || error instanceof GitError)
      action.add(location, 'failed', undefined, {
        fixes,
        output: error instanceof GitError ? error.output : undefined,
      });
    const named = await withRole(member, remote, 'pushed to', error);
    throw fixes && named instanceof GitError
      ? new Refusal(`${remote} refused the push: ${named.message.replace(/^(remote: +)?(error: )?/i, '')}`)
      : named;
  };
  // A link is no use once its query is hidden, as it is in the result.
  let printed = '';
  const onOutput = (text: string): void => void (printed = (printed + text).slice(-20_000));
  const { stdout, stderr, exitCode } = await network
    .counting(() => network.contact(member, args, { remote, expect: [0, 1], onOutput }))
    .catch(refused);
  const lines = withoutCounters(redact(stdout.toString())).split('\n');
  const updates = lines.flatMap((line) => {
    const [, flag, from, to = '', summary = ''] = refLine.exec(line) ?? [];
    return flag === undefined ? [] : { flag, from, to, summary };
  });
  // A pre-push hook prints into the same stream.
  const said = lines.filter(
    (line) => line && !refLine.test(line) && !/^(To \S|Done$|[Bb]ranch '.*' set up to track)/.test(line),
  );
  const output = [...said, stderr.trimEnd()].filter(Boolean).join('\n');
  if (lease && updates.some(({ summary }) => summary.startsWith('[rejected] (stale info')))
    throw new Refusal(
      `${lease.name} was moved or deleted after it was checked, so it was not replaced. Push again.`,
    );
  const behind = updates.find(
    ({ from, summary }) => from === ref && /^\[rejected\] \((fetch first|non-fast-forward)/.test(summary),
  );
  if (behind) {
    const rewritten =
      behind.summary.includes('non-fast-forward') &&
      (await findLease(network, { member, branch, remote: chosen }));
    const lacking = rewritten ? await listNeverHad(rewritten) : [];
    if (rewritten && lacking.length === 0) {
      await checkNoWorkIsLost(rewritten);
      const cause = `${rewritten.name} has commits that you have rewritten since, or taken back.`;
      const objection = await objectToForce();
      if (!objection) throw new Refusal(`${cause} A force push replaces them.`, [forceFix(again)]);
      action.add(location, 'failed', `${cause} They cannot be force-pushed yet.`);
      const { repository: where, message = cause, fixes } = objection;
      action.add(where, 'failed', message, { fixes });
      throw new Refusal(`${branch} was not pushed.`);
    }
    const named = lacking.length > 0 ? `: ${listOf(lacking.map(nameCommit), 2)}` : '';
    const { advice, fixes } = await adviseCatchUp(member, { branch, remote, target: behind.to });
    throw new Refusal(
      `${remote} has commits on ${shortRef(behind.to)} that you lack${named}. ${advice}`,
      fixes,
    );
  }
  const rejections = updates
    .filter(({ flag }) => flag === '!')
    .map(({ to, summary }) => `${shortRef(to)}: ${summary}`);
  if (exitCode !== 0) return refused(new GitError('push', exitCode, [output, ...rejections].join('\n')));
  const isUnchanged = updates.every(({ flag }) => flag === '=');
  const isNew = updates.some(({ flag, from }) => flag === '*' && from === ref);
  const nameThere = shortRef(targets.find((target) => target.startsWith('refs/heads/')) ?? ref);
  notePush(
    repository,
    { branch, nameThere, commit: now ?? ref, remote, isNew },
    isUnchanged ? undefined : printed,
  );
  if (isUnchanged) return action.add(location, 'unchanged');
  const as = targets.join() === ref ? '' : ` as ${listOf(targets.map(shortRef))}`;
  const kept = lease
    ? ` The Recovery view keeps the ${count(lease.replaced.length, 'commit')} that it replaced.`
    : '';
  const tracks =
    setsUpstream && config.get(`branch.${branch}.merge`) !== undefined
      ? ` It tracks ${remote}/${branch} now.`
      : '';
  action.add(
    location,
    'done',
    `${lease ? 'Force-pushed' : 'Pushed'} ${branch} to ${remote}${as}.${tracks}${kept}`,
    {
      ...(lease ? { notable: true } : {}),
      output: output || undefined,
    },
  );
}
