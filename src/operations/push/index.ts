import { labelOf, type Member, memberOf, populatedMember, topOf } from '../../family/member';
import { mapLimited } from '../../git/concurrency';
import { type Config, parseBoolean, readConfig } from '../../git/config';
import { type Fix, GitError, Refusal } from '../../git/errors';
import { shortId } from '../../git/records';
import { branchRef, type Head, readHead, readRef, shortRef } from '../../git/refs';
import { pushRemote } from '../../git/remotes';
import type { Checkout } from '../../git/repository';
import { readUnfinished } from '../../git/status';
import { count, listOf } from '../../git/words';
import { resumable } from '../../recovery/pending';
import { chooseAttachment, chooseBranchFix, planAttachment, readParentBranch } from '../branch/attach';
import { jobsOf } from '../fetch/settings';
import { Network } from '../network';
import { Plan } from '../plan';
import type { Report } from '../report';
import { type Context, perform, type Task, writing } from '../task';
import { audit, type Finding, flatten } from './audit';

export const pushModes = ['check', 'on-demand', 'only', 'none'] as const;
type PushMode = (typeof pushModes)[number];

export interface PushOptions {
  readonly submodules?: PushMode;
  readonly remote?: string;
  /** Goes on past pins that cannot be verified. */
  readonly anyway?: boolean;
}

function configuredMode(config: Config): PushMode {
  const value = config.get('push.recurseSubmodules');
  return parseBoolean(value) === false ? 'none' : (pushModes.find((mode) => mode === value) ?? 'check');
}

export function push(top: Checkout, options: PushOptions, context: Context = {}): Promise<Report> {
  const again = {
    command: 'push',
    args: {
      repository: top.workTree,
      submodules: options.submodules,
      remote: options.remote,
      anyway: options.anyway,
    },
  };
  const pushFamily = async (task: Task): Promise<void> => {
    const [config, { commit, branch }] = await Promise.all([readConfig(top), readHead(top)]);
    const mode = options.submodules ?? configuredMode(config);
    if (commit === undefined) throw new Refusal('There is no commit to push yet. Commit something first.');
    if (branch === undefined && mode !== 'only')
      throw new Refusal('HEAD is detached, so there is no branch to push. Attach or switch to one first.');
    if (mode !== 'only') remoteFor(config, branch, options.remote);

    const network = new Network(task, jobsOf(config));
    task.progress('Checking pins');
    let findings = mode === 'none' ? [] : await audit(network, top, commit);
    if (mode !== 'check' && (await attachHolders(task, top, findings)))
      findings = await audit(network, top, commit);
    for (const finding of flatten(findings)) block(task, finding, mode, again, options.anyway);
    if (task.ok) await pushBelow(task, network, findings);
    if (!task.ok)
      return task.add(
        top.workTree,
        'skipped',
        'Not pushed, as a clone of it would lack commits of its submodules.',
      );
    if (mode === 'only' || branch === undefined)
      return task.add(top.workTree, 'skipped', 'Only its submodules were to be pushed.');
    await pushBranch(task, network, topOf(top), { branch, commit }, options.remote);
  };
  return perform(top.workTree, context, (task) =>
    top.git.fetchers.holding(top.workTree, () =>
      resumable(top, { title: 'Push', again }, () => pushFamily(task)),
    ),
  );
}

/** Commits on a detached HEAD can be pushed once they are on the obvious branch. Resolves to whether any now are. */
async function attachHolders(task: Task, top: Checkout, findings: readonly Finding[]): Promise<boolean> {
  let hasAttached = false;
  for (const { submodule, unpublished, branches } of flatten(findings)) {
    const member = unpublished.length > 0 && branches.length === 0 ? populatedMember(submodule) : undefined;
    if (!member) continue;
    await writing(member.repository, async () => {
      const { commit, branch } = await readHead(member.repository);
      if (branch !== undefined || commit === undefined || (await readUnfinished(member.repository))) return;
      const attachment = await chooseAttachment(member, commit, await readParentBranch(member));
      if (!attachment?.isClearCut) return;
      const plan = new Plan(top, 'Attach before pushing');
      planAttachment(plan, member, commit, attachment);
      await plan.apply(task);
      hasAttached = true;
    });
  }
  return hasAttached;
}

function block(
  task: Task,
  { submodule, doubt, unpublished, branches }: Finding,
  mode: PushMode,
  again: Omit<Fix, 'title'>,
  anyway = false,
): void {
  const { location, parent, path } = submodule;
  const pushWith = (title: string, args: object): Fix => ({
    ...again,
    title,
    args: { ...again.args, ...args },
  });
  if (doubt !== undefined && !anyway) {
    const fetchFix = submodule.repository
      ? { title: 'Fetch', command: 'fetch', args: { repository: again.args.repository, mode: 'all' } }
      : { title: 'Clone It', command: 'update', args: { repository: parent.location, paths: [path] } };
    const ignoreFix = {
      title: 'Ignore This Submodule from Now On',
      command: 'configureSubmodule',
      args: { repository: parent.location, path, pushCheck: false },
    };
    task.add(location, 'failed', `Cannot verify that its pin is published: ${doubt}.`, {
      fixes: [fetchFix, pushWith('Push Anyway', { anyway: true }), ignoreFix],
    });
  }
  if (unpublished.length === 0 || (mode !== 'check' && branches.length > 0)) return;
  const commits = listOf(unpublished.map(({ id, subject }) => `${shortId(id)} "${subject}"`));
  const message = `Its pin needs ${count(unpublished.length, 'unpublished commit')}: ${commits}.`;
  if (mode === 'check')
    task.add(location, 'failed', `${message} Push the submodule first.`, {
      fixes: [pushWith('Push Submodules First', { submodules: 'on-demand' })],
    });
  else
    task.add(
      location,
      'failed',
      `${message} No one branch clearly holds them. Check out the branch to push, then push again.`,
      {
        fixes: [chooseBranchFix({ location })],
      },
    );
}

/** Leaves first. Resolves to whether all went through. */
async function pushBelow(task: Task, network: Network, findings: readonly Finding[]): Promise<boolean> {
  const pushed = await mapLimited(findings, async ({ submodule, branches, below }) => {
    const { repository, location } = submodule;
    const isReady = await pushBelow(task, network, below);
    if (!repository || branches.length === 0) return isReady;
    if (!isReady) task.add(location, 'skipped', 'Not pushed, as one of its submodules could not be.');
    return (
      isReady &&
      task.attempt(location, async () => {
        for (const branch of branches)
          await pushBranch(task, network, memberOf(submodule, repository), { branch });
        return true;
      })
    );
  });
  return pushed.every(Boolean);
}

function remoteFor(config: Config, branch: string | undefined, chosen: string | undefined): string {
  const remote = chosen ?? pushRemote(config, branch);
  if (remote === undefined) throw new Refusal('It has no remote to push to. Add one first.');
  if (remote.startsWith('-'))
    throw new Refusal(`'${remote}' starts with a dash, so it is no remote. Check the name.`);
  return remote;
}

/** The refspec is spelled out, so that no setting can force the push or widen it to unchecked branches. */
async function pushBranch(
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
