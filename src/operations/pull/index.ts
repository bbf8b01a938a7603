import { type Call, Cancelled, ignoreGitError, Refusal } from '../../base/errors';
import { type Report, shapeGists } from '../../base/report';
import { type Context, Task } from '../../base/task';
import { listOf } from '../../base/words';
import { takesUpstream, trackingSteps } from '../../branches/tracking';
import { gitPath, isInside } from '../../disk/paths';
import { topOf } from '../../family/member';
import { readConfig } from '../../git/config';
import { type Config, parseBoolean } from '../../git/config-values';
import { findForkPoint, isAncestor } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { branchRef, readHead, readRef, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { readStatus } from '../../git/status';
import { checkFinished } from '../../git/unfinished';
import { followPins, type MoveOptions, sourcesFor } from '../../moving/goal';
import { checkAutostashApplied, prepareIntegration } from '../../moving/integration';
import { moveFamily, type Mover } from '../../moving/mover';
import { type Action, runSlowAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { networkFor } from '../../remotes/network';
import { fetchFamily } from '../fetch';
import { deepenForVerb, mergeFamily, rebaseRequest, type ReplacedOptions, rewriteFamily } from '../integrate';
import { checkNotDeleted, checkNotRewritten, type Source, sourceOf, type SourceOptions } from './source';

interface PullOptions extends MoveOptions, ReplacedOptions, SourceOptions {
  /** Where HEAD was before a pull that stopped after its merge. The submodules follow from there. */
  readonly since?: string;
  /** The branch that a button was offered for. */
  readonly branch?: string;
  /** Also takes back in what the user has rewritten. */
  readonly anyway?: boolean;
}

export function pull(top: Checkout, options: PullOptions = {}, context: Context = {}): Promise<Report> {
  const { workTree } = top;
  const again: Call<'pull'> = { command: 'pull', args: { repository: workTree, ...options } };
  return runSlowAction(top, context, async (action) => {
    await checkFinished(top);
    const [config, { branch, commit }] = await Promise.all([readConfig(top), readHead(top)]);
    if (branch === undefined)
      throw new Refusal('HEAD is detached, so there is nothing to pull into. Switch to a branch first.');
    if (options.branch !== undefined && options.branch !== branch)
      throw new Refusal(`${options.branch} is not checked out, so nothing was pulled. Switch to it first.`);
    const source = sourceOf(top, config, branch, options);
    const { remote, merge, ref, isUsual } = source;

    const network = await networkFor(action, top);
    const fetching = new Task(context);
    await fetchFamily(
      action,
      fetching,
      top,
      isUsual ? { onlyBase: true } : { remote, refspecs: [`+${merge}:${ref}`] },
      network,
    );
    const failures = fetching.results.filter(({ outcome }) => outcome === 'failed');
    if (failures.some(({ repository }) => repository === workTree))
      return void action.results.push(...failures);

    if (options.since === undefined) await checkNotDeleted(network, top, source);
    if (!options.anyway && remote !== '.') await checkNotRewritten(top, branch, source, again);
    const incoming = await readRef(top, ref).catch(ignoreGitError);
    if (
      commit !== undefined &&
      incoming !== undefined &&
      incoming !== commit &&
      !(await isAncestor(top, commit, incoming))
    )
      await deepenForVerb(action, top, incoming);
    const sources = { ...sourcesFor(options, { ...again, title: 'Pull Without It' }), downloads: true };
    const since = options.since && (await resolveRevision(top, options.since, 'commit'));
    const rest = { ...again, args: { ...again.args, since: since ?? commit } };
    try {
      await action.begin('Pull', rest, top);
      await moveFamily(action, top, sources, (mover) =>
        integrateUpstream(action, mover, top, { branch, source, since }),
      );
      if (action.ok) tellChangesOfShape(action, top);
      // It was pulled from where it is pushed, and its upstream is an old name or none.
      if (action.ok && merge === branchRef(branch) && takesUpstream(config, branch, remote))
        await takeSteps(action, '', trackingSteps(top, await readConfig(top), branch, { remote, merge }));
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

/** Folders that come and go are news, which the first sentence of the report should have. */
function tellChangesOfShape({ results }: Task, { workTree }: Checkout): void {
  const clauses = Object.entries({ removes: shapeGists.removed, adds: shapeGists.added }).flatMap(
    ([verb, wanted]) => {
      const all = results.flatMap(({ gist, repository }) => (gist === wanted ? repository : []));
      const outermost = all.filter((one) => !all.some((other) => other !== one && isInside(other, one)));
      const paths = outermost.map((location) => gitPath(workTree, location)).sort();
      return paths.length > 0 ? `${verb} ${listOf(paths, 3)}` : [];
    },
  );
  const at = results.findLastIndex(
    ({ repository, outcome }) => repository === workTree && outcome === 'done',
  );
  const summary = results[at];
  if (!summary?.message || clauses.length === 0) return;
  const message = `${summary.message.slice(0, -1)}, which ${clauses.join(', and ')}.`;
  results[at] = { ...summary, message, notable: true };
}

async function integrateUpstream(
  action: Action,
  mover: Mover,
  top: Checkout,
  { branch, source, since }: { branch: string; source: Source; since?: string },
): Promise<void> {
  const { workTree } = top;
  const [config, head] = await Promise.all([readConfig(top), readHead(top)]);
  if (head.branch !== branch)
    throw new Refusal(`${branch} is no longer checked out, so nothing was merged. Pull again.`);
  const upstream = source.ref;
  const commit = await readRef(top, upstream);
  if (commit === undefined)
    throw new Refusal(`The upstream of ${branch} is gone. Push the branch, or set another upstream.`);

  const stashes = top.git.wishesAt(workTree).stashesForPull === true || config.boolean('pull.autoStash');
  const args = [
    ...integrationOf(config, branch, upstream, { ...source, isUnborn: head.commit === undefined }),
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
function integrationOf(
  config: Config,
  branch: string,
  upstream: string,
  { isUnborn, isUsual }: { isUnborn: boolean; isUsual: boolean },
): string[] {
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
    // By its short name, for git's own message.
    isUsual ? `${branch}@{upstream}` : upstream,
  ];
}
