// The submodules' part of a push.
import { mapLimited } from '../../base/concurrency';
import { memberOf } from '../../family/member';
import { type Action } from '../../recovery/action';
import { type Network } from '../../remotes/network';
import { type Finding, flatten } from './audit';
import { type Manner, pushBranch } from './branch';
import { anywayFix } from './buttons';
import { blockAfterPush, isDue, type Rules } from './guard';
import type { Outgoing } from './lease';
import { Publications } from './published';

/** The branches of submodules that this push sends, parents first. */
export const listDue = (findings: readonly Finding[], rules: Rules): Outgoing[] =>
  flatten(findings)
    .filter((finding) => rules.mode !== 'check' && isDue(finding, rules))
    .flatMap(({ submodule, branches, remote }) =>
      branches.flatMap((branch) =>
        submodule.repository ? { member: memberOf(submodule, submodule.repository), branch, remote } : [],
      ),
    );

/** Leaves first. Resolves to whether all went through. */
export async function pushBelow(
  action: Action,
  network: Network,
  findings: readonly Finding[],
  rules: Rules & Manner,
): Promise<boolean> {
  const pushed = await mapLimited(findings, async (finding) => {
    const { submodule, branches, below } = finding;
    const { repository, location } = submodule;
    const isReady = await pushBelow(action, network, below, rules);
    if (!repository || branches.length === 0 || rules.mode === 'check' || !isDue(finding, rules))
      return isReady;
    if (!isReady) action.add(location, 'skipped', 'Not pushed, as one of its submodules could not be.');
    return (
      isReady &&
      action.attempt(location, async () => {
        const member = memberOf(submodule, repository);
        for (const branch of branches)
          await pushBranch(action, network, member, { branch }, { ...rules, chosen: finding.remote }).catch(
            (error: unknown) => {
              // The server has the pin, so the parent can go without this.
              if (finding.isFleeting)
                action.add(location, 'failed', undefined, { fixes: [anywayFix(rules.again)] });
              throw error;
            },
          );
        if (!finding.isIndirect) return true;
        const { commits, doubt } = await new Publications(network).check(
          member,
          finding.pins,
          finding.url ?? '',
        );
        return (commits.length === 0 && doubt === undefined) || blockAfterPush(action, finding, rules, doubt);
      })
    );
  });
  return pushed.every(Boolean);
}

/** After their parents. By then no server pins what they drop, so they need no spare branch. */
export async function pushRewound(
  action: Action,
  network: Network,
  rewound: readonly Outgoing[],
  manner: Manner,
): Promise<void> {
  for (const { member, branch, remote } of rewound)
    if (action.ok)
      await action.attempt(member.location, () =>
        pushBranch(action, network, member, { branch }, { ...manner, chosen: remote, prepare: undefined }),
      );
}
