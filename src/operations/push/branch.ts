import { GitError, Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { labelOf, type Member } from '../../family/member';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { branchRef, type Head, readRef, shortRef } from '../../git/refs';
import { pushRemote } from '../../git/remotes';
import type { Network } from '../../remotes/network';

export function remoteFor(config: Config, branch: string | undefined, chosen: string | undefined): string {
  const remote = chosen ?? pushRemote(config, branch);
  if (remote === undefined) throw new Refusal('It has no remote to push to. Add one first.');
  if (remote.startsWith('-'))
    throw new Refusal(`'${remote}' starts with a dash, so it is no remote. Check the name.`);
  return remote;
}

/** The refspec is spelled out, so that no setting can force the push or widen it to unchecked branches. */
export async function pushBranch(
  task: Task,
  network: Network,
  member: Member,
  { branch, commit }: Head & { branch: string },
  chosen?: string,
): Promise<void> {
  const { repository, location, submodule } = member;
  const config = await readConfig(repository);
  const remote = remoteFor(config, branch, chosen);
  const upstream = config.get(`branch.${branch}.merge`);
  const goesUpstream =
    ['upstream', 'tracking'].includes(config.get('push.default') ?? '') &&
    remote === config.get(`branch.${branch}.remote`);
  const target = (goesUpstream ? upstream : undefined) ?? branchRef(branch);
  if (commit !== undefined && commit !== (await readRef(repository, branchRef(branch))))
    throw new Refusal(`${branch} moved while its pins were checked. Push again.`);
  const args = [
    'push',
    '--porcelain',
    '--recurse-submodules=no',
    ...(upstream === undefined ? ['--set-upstream'] : []),
    '--',
    remote,
    `${branchRef(branch)}:${target}`,
  ];
  const { stdout, stderr, exitCode } = await network.inTurn(submodule ? labelOf(submodule) : branch, () =>
    network.contact(member, args, { expect: [0, 1] }),
  );
  // <flag> TAB <from>:<to> TAB <summary>
  const [, flag, summary = ''] = /^(.)\t.*\t(.*)$/m.exec(stdout.toString()) ?? [];
  if (/fetch first|non-fast-forward/.test(summary)) {
    throw new Refusal(`${remote} has commits on ${shortRef(target)} that you lack. Pull, then push again.`, [
      { title: 'Pull', command: 'pull', args: { repository: location } },
    ]);
  }
  if (exitCode !== 0) throw new GitError('push', exitCode, `${stderr}${summary}`);
  if (flag === '=') task.add(location, 'unchanged');
  else task.add(location, 'done', `Pushed ${branch} to ${remote}.`, { output: stderr || undefined });
}
