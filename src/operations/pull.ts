import { type Call, Cancelled, Refusal } from '../base/errors';
import type { Report } from '../base/report';
import { type Context, Task } from '../base/task';
import { topOf } from '../family/member';
import { readConfig } from '../git/config';
import { type Config, parseBoolean } from '../git/config-values';
import { findForkPoint, isAncestor } from '../git/history';
import { resolveRevision } from '../git/objects';
import { readHead, readRef, shortRef } from '../git/refs';
import { trackingRef } from '../git/remotes';
import type { Checkout } from '../git/repository';
import { readStatus } from '../git/status';
import { checkFinished } from '../git/unfinished';
import { followPins, type MoveOptions, sourcesFor } from '../moving/goal';
import { checkAutostashApplied, prepareIntegration } from '../moving/integration';
import { moveFamily, type Mover } from '../moving/mover';
import { type Action, runSlowAction } from '../recovery/action';
import { networkFor } from '../remotes/network';
import { fetchFamily } from './fetch';
import { mergeFamily, rebaseRequest, type ReplacedOptions, rewriteFamily } from './integrate';

interface PullOptions extends MoveOptions, ReplacedOptions {
  /** Where HEAD was before a pull that stopped after its merge. The submodules follow from there. */
  readonly since?: string;
}

export function pull(top: Checkout, options: PullOptions = {}, context: Context = {}): Promise<Report> {
  const { workTree } = top;
  const again: Call<'pull'> = { command: 'pull', args: { repository: workTree, ...options } };
  return runSlowAction(top, context, async (action) => {
    await checkFinished(top);
    const [config, { branch, commit }] = await Promise.all([readConfig(top), readHead(top)]);
    if (branch === undefined)
      throw new Refusal('HEAD is detached, so there is nothing to pull into. Switch to a branch first.');
    const merge = config.get(`branch.${branch}.merge`);
    if (merge === undefined)
      throw new Refusal(
        `The branch ${branch} has no upstream. Push it first, or set one with git branch --set-upstream-to.`,
      );

    const network = await networkFor(action, top);
    const fetching = new Task(context);
    await fetchFamily(action, fetching, top, {}, network);
    const failures = fetching.results.filter(({ outcome }) => outcome === 'failed');
    if (failures.some(({ repository }) => repository === workTree))
      return void action.results.push(...failures);

    const sources = { ...sourcesFor(options, { ...again, title: 'Pull Without It' }), downloads: true };
    const since = options.since && (await resolveRevision(top, options.since, 'commit'));
    const rest = { ...again, args: { ...again.args, since: since ?? commit } };
    try {
      await action.begin('Pull', rest, top);
      await moveFamily(action, top, sources, (mover) =>
        integrateUpstream(action, mover, top, { branch, merge, since }),
      );
    } catch (error) {
      if (!(error instanceof Cancelled) || (await readHead(top)).commit === commit) throw error;
      throw new Refusal('It was pulled, but cancelled before all submodules had followed.', [
        { ...rest, title: 'Finish' },
      ]);
    }
    // What the new commit needs is here by now, or the pull was refused for it. Older commits may still lack theirs.
    for (const { repository, message = '' } of action.ok && !options.useNewUrl && !options.skipMissing
      ? failures
      : [])
      action.add(repository, 'skipped', `Not all could be fetched. ${message}`, { notable: true });
  });
}

async function integrateUpstream(
  action: Action,
  mover: Mover,
  top: Checkout,
  { branch, merge, since }: { branch: string; merge: string; since?: string },
): Promise<void> {
  const { workTree } = top;
  const [config, head] = await Promise.all([readConfig(top), readHead(top)]);
  if (head.branch !== branch)
    throw new Refusal(`${branch} is no longer checked out, so nothing was merged. Pull again.`);
  const remote = config.get(`branch.${branch}.remote`) ?? '.';
  const upstream = remote === '.' ? merge : trackingRef(config, remote, shortRef(merge));
  const commit = upstream === undefined ? undefined : await readRef(top, upstream);
  if (upstream === undefined || commit === undefined)
    throw new Refusal(`The upstream of ${branch} is gone. Push the branch, or set another upstream.`);

  const stashes = config.boolean('pull.autoStash');
  const args = [
    ...integrationOf(config, branch, upstream, head.commit === undefined),
    ...(stashes === undefined ? [] : [stashes ? '--autostash' : '--no-autostash']),
  ];
  const [name, integration] = [shortRef(upstream), { args, commit }];
  const [title, summary] = [`Pull ${name}`, `Pulled ${name}.`];
  const isFastForward = head.commit === undefined || (await isAncestor(top, head.commit, commit));
  if (!isFastForward && args[0] === 'rebase') {
    const onto = { upstream: commit, forkPoint: await findForkPoint(top, upstream), stashes };
    const request = await rebaseRequest(top, onto, args.includes('--rebase-merges') || undefined);
    return rewriteFamily(action, mover, top, { title, summary, ...request, isPull: true });
  }
  if (!isFastForward || args.includes('--no-ff'))
    return mergeFamily(action, mover, top, { title, summary, integration, since, isPull: true });

  await action.describe(title);
  // A fast-forward has nothing to stop at, and replaces nothing.
  const move = { ...(await prepareIntegration(action, top, integration)), since };
  if (!(await mover.letGitMove(followPins, title, topOf(top), move))) return;
  const status = await readStatus(top);
  if (status.commit === head.commit) action.add(workTree, 'unchanged');
  else action.add(workTree, 'done', summary);
  await checkAutostashApplied(top, status);
}

/** What `git pull` would run after its fetch. It is not used itself, as it would contact the remote again. */
function integrationOf(config: Config, branch: string, upstream: string, isUnborn: boolean): string[] {
  const rebase = config.get(`branch.${branch}.rebase`) ?? config.get('pull.rebase');
  const fastForward = config.get('pull.ff');
  if (fastForward === 'only' || isUnborn) return ['merge', '--ff-only', upstream];
  if (rebase !== undefined && parseBoolean(rebase) !== false) {
    return ['rebase', '--fork-point', ...(/^m(erges)?$/.test(rebase) ? ['--rebase-merges'] : []), upstream];
  }
  const wish = parseBoolean(fastForward);
  return [
    'merge',
    '--no-edit',
    ...(wish === undefined ? [] : [wish ? '--ff' : '--no-ff']),
    `${branch}@{upstream}`,
  ];
}
