import { mapLimited } from '../../base/concurrency';
import { type Call, Cancelled, Refusal, withArgs } from '../../base/errors';
import type { Report, Result } from '../../base/report';
import { conceal, reveal } from '../../base/secrets';
import { type Context, Task } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { isTopic } from '../../branches/branches';
import { FolderLocks } from '../../disk/locks';
import { placeInFamily } from '../../family/locate';
import { type Member, topOf } from '../../family/member';
import { remotesAt, rolesOf } from '../../family/roles';
import { readConfig } from '../../git/config';
import { readHead } from '../../git/refs';
import { listRemotes } from '../../git/remotes';
import { type Checkout, placeOf } from '../../git/repository';
import { perWindow } from '../../process/git';
import { type Action, runSlowAction } from '../../recovery/action';
import { networkFor } from '../../remotes/network';
import { announceRequests, type Link } from '../forks';
import { audit, flatten } from './audit';
import { pushBranch } from './branch';
import { destinationOf, targetsOf } from './destination';
import { planForce, planLeases, replacementOf } from './force';
import { block, configuredMode, type PushMode, warn } from './guard';
import type { Lease } from './lease';
import { Publications } from './published';
import type { Replacement } from './replacement';
import { listRewound } from './rewritten';
import { makeSpare, removeSpares } from './spare';
import { checkNothingPinned } from './still-pinned';
import { listDue, pushBelow, pushRewound } from './submodules';
import { Turns } from './turns';

export interface PushOptions {
  readonly submodules?: PushMode;
  readonly remote?: string;
  /** The branch that a button was offered for. Another may be checked out by the time it is pressed. */
  readonly branch?: string;
  /** Goes on past pins that cannot be verified, or that only a fork has. */
  readonly anyway?: boolean;
  /** Replaces commits that the user has rewritten or taken back, with a lease. */
  readonly force?: boolean;
  /** Goes on if a server refuses the spare branch for the replaced commits. */
  readonly withoutSpare?: boolean;
  /** Asked before anything is replaced. The push then replaces these commits and no others. */
  readonly approve?: (replacements: readonly Replacement[]) => Promise<boolean>;
}

/** Apart from all other locks, so that a push neither waits for a stalled fetch nor holds up a hunk. */
const pushLocks = perWindow(() => new FolderLocks());

export async function push(
  top: Checkout,
  options: PushOptions,
  context: Context = {},
): Promise<Report & { links: Link[] }> {
  let links: Link[] = [];
  const call: Call<'push'> = {
    command: 'push',
    args: {
      repository: top.workTree,
      submodules: options.submodules,
      remote: conceal(options.remote),
      branch: options.branch,
      anyway: options.anyway,
      force: options.force,
      withoutSpare: options.withoutSpare,
    },
  };
  const pushFamily = async (action: Action): Promise<void> => {
    const [config, { commit, branch }] = await Promise.all([readConfig(top), readHead(top)]);
    if (options.branch !== undefined && options.branch !== branch)
      throw new Refusal(`${options.branch} is not checked out, so nothing was pushed. Switch to it first.`);
    if (options.force && top.git.wishesAt(top.workTree).forbidsForcePush)
      throw new Refusal('The setting git.allowForcePush forbids this. Pull instead, or change the setting.');
    const again = withArgs(call, { branch });
    const usual = configuredMode(config);
    // What a rebase has rewritten in submodules is part of what is forced.
    const mode = options.submodules ?? (options.force && usual === 'check' ? 'on-demand' : usual);
    if (commit === undefined) throw new Refusal('There is no commit to push yet. Commit something first.');
    if (branch === undefined && mode !== 'only')
      throw new Refusal('HEAD is detached, so there is no branch to push. Attach or switch to one first.');
    const [chosen, leader] = [reveal(options.remote), await placeInFamily(top)];
    // Without a remote, a relative URL counts from the repository itself.
    const destination = destinationOf(
      leader,
      config,
      branch,
      mode === 'only' ? (chosen ?? rolesOf(leader, config, branch).published ?? top.workTree) : chosen,
    );
    if (mode !== 'only' && branch !== undefined) targetsOf(config, destination.remote, branch);

    const network = await networkFor(action, top);
    const publications = new Publications(network);
    const rules = { mode, again, anyway: options.anyway, isFork: destination.isFork };
    action.progress('Checking pins');
    // Commits on a detached HEAD can be pushed once they are on the obvious branch.
    const attach = (member: Member<Checkout>): Promise<boolean> =>
      action.locked(() => attachIfPossible(action, member, { onlyClearCut: true }));
    const isMainline = branch !== undefined && !(await isTopic(leader, branch));
    // As in git, the submodules go to their remotes of the name that the user has given.
    const isNamed = chosen !== undefined && listRemotes(config).includes(chosen);
    const fork = !destination.isFork
      ? undefined
      : isNamed
        ? chosen
        : (remotesAt(config, chosen)[0] ?? chosen);
    const auditor = {
      publications,
      attach: mode === 'check' ? undefined : attach,
      fork,
      isForMainline: isMainline && !destination.isFork,
    };
    const findings = mode === 'none' ? [] : await audit(auditor, leader, commit, destination);
    for (const finding of flatten(findings)) await block(action, finding, rules);
    const own = mode === 'only' || branch === undefined ? [] : [{ member: leader, branch, remote: chosen }];
    const outgoing = [...listDue(findings, rules), ...own];
    const intent = { top: topOf(action.top), network, outgoing };
    const rewound =
      options.force && action.ok && mode === 'on-demand'
        ? (await listRewound(leader, { withMainlines: isMainline, fork })).filter(
            ({ member }) => !outgoing.some((one) => one.member.location === member.location),
          )
        : [];
    const plan =
      options.force && action.ok ? await planForce(action, intent, rewound) : { ...intent, leases: [] };
    const { leases } = plan;
    if (action.ok && leases.length > 0) {
      if ((await options.approve?.(leases.map(replacementOf))) === false) throw new Cancelled();
      // The question may have been open for long, and no lease covers a parent's other branches.
      if (options.approve)
        await mapLimited(leases, (lease) =>
          action.attempt(lease.member.location, () => checkNothingPinned(plan, lease)),
        );
    }
    if (action.ok && leases.length > 0) {
      // Once the tracking branches have moved, nothing else may hold the replaced commits.
      await action.describe('Force Push');
      for (const { member, commit: replaced } of leases)
        await action.leaveBehind({ at: placeOf(member.repository), commit: replaced });
    }
    let objection: Promise<Result | undefined> | undefined;
    const trial = new Task(context);
    const objectToForce = (): Promise<Result | undefined> =>
      (objection ??= planLeases(trial, intent).then(() => trial.results[0]));
    const prepare = (lease: Lease): Promise<void> => makeSpare(action, plan, lease, again);
    const manner = { leases, prepare, again, objectToForce, turns: new Turns() };
    const mayLeaveSpares = options.force && action.ok;
    try {
      if (action.ok) await pushBelow(action, network, findings, { ...rules, ...manner });
      if (!action.ok)
        action.add(
          top.workTree,
          'skipped',
          leases.length > 0
            ? undefined
            : 'Not pushed, as a clone of it could lack commits of its submodules.',
        );
      else if (mode === 'only' || branch === undefined)
        action.add(top.workTree, 'skipped', 'Only its submodules were to be pushed.');
      else
        await action.attempt(top.workTree, () =>
          pushBranch(action, network, leader, { branch, commit }, { ...manner, chosen }),
        );
      await pushRewound(action, network, plan.outgoing.slice(outgoing.length), manner);
      if (action.hasFailed()) return;
      for (const finding of flatten(findings)) warn(action, finding, rules);
      if (mode !== 'only' || findings.some(({ branches }) => branches.length > 0))
        links = await announceRequests(action, leader, { remote: chosen, isForced: leases.length > 0 });
    } finally {
      if (mayLeaveSpares) await removeSpares(action, plan);
    }
  };
  const report = await runSlowAction(top, context, (action) =>
    pushLocks(top.git).holding(top.workTree, async () => {
      await action.markFinal();
      await action.begin('Push', call, top, { needsCommit: true });
      await pushFamily(action);
    }),
  );
  return { ...report, links };
}

export { pushedRefOf } from './destination';
export { findRewritten } from './rewritten';
