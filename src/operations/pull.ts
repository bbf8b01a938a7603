import { Refusal } from '../base/errors';
import type { Report } from '../base/report';
import { type Context, Task } from '../base/task';
import { type Submodule, topOf } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { readConfig } from '../git/config';
import { type Config, parseBoolean } from '../git/config-values';
import { splitAtBoundary } from '../git/history';
import { modes } from '../git/objects';
import { readHead, readRef, shortRef } from '../git/refs';
import { trackingRef } from '../git/remotes';
import type { Checkout } from '../git/repository';
import { checkFinished, readStatus } from '../git/status';
import { diffTrees } from '../git/tree-diff';
import { integrate } from '../moving/integrate';
import { clearVanished } from '../moving/leftovers';
import { resumable } from '../recovery/pending';
import { perform, writing } from '../recovery/perform';
import { fetchFamily } from './fetch';
import { Updater } from './update';

export function pull(top: Checkout, context: Context = {}): Promise<Report> {
  const { workTree } = top;
  const again = { command: 'pull', args: { repository: workTree } };
  return perform(workTree, context, async (task) => {
    await checkFinished(top);
    const [config, { branch }] = await Promise.all([readConfig(top), readHead(top)]);
    if (branch === undefined)
      throw new Refusal('HEAD is detached, so there is nothing to pull into. Switch to a branch first.');
    const merge = config.get(`branch.${branch}.merge`);
    if (merge === undefined)
      throw new Refusal(
        `The branch ${branch} has no upstream. Push it first, or set one with git branch --set-upstream-to.`,
      );

    const fetching = new Task(context);
    await fetchFamily(fetching, top, {});
    const failures = fetching.results.filter(({ outcome }) => outcome === 'failed');
    task.results.push(...failures);
    if (failures.some(({ repository }) => repository === workTree)) return;

    await writing(top, () =>
      resumable(top, { title: 'Pull', again }, async () => {
        const [before, head] = await Promise.all([listSubmodules(topOf(top)), readHead(top)]);
        if (head.branch !== branch)
          throw new Refusal(`${branch} is no longer checked out, so nothing was merged. Pull again.`);
        const remote = config.get(`branch.${branch}.remote`) ?? '.';
        const upstream = remote === '.' ? merge : trackingRef(config, remote, shortRef(merge));
        if (upstream === undefined || !(await readRef(top, upstream))) {
          throw new Refusal(`The upstream of ${branch} is gone. Push the branch, or set another upstream.`);
        }
        await clearVanished(task, top, await findReplaced(top, before, upstream), []);
        await integrate(task, top, integrationOf(config, branch, upstream, head.commit === undefined));
        const isSame = (await readHead(top)).commit === head.commit;
        task.add(
          workTree,
          isSame ? 'unchanged' : 'done',
          isSame ? undefined : `Pulled ${shortRef(upstream)}.`,
        );
        if ((await readStatus(top)).changes.some(({ unstaged }) => unstaged === 'conflicted')) {
          task.fail(
            workTree,
            new Refusal(
              'Your local changes conflict with what came in. Resolve the conflicts; the stash has a copy of them.',
            ),
          );
        }
        await (await Updater.create(task, top, { onlyNew: true })).updateBelow(topOf(top), before);
      }),
    );
  });
}

/** The submodules in whose place the upstream has put ordinary files, which git would not write over theirs. */
async function findReplaced(
  top: Checkout,
  submodules: readonly Submodule[],
  upstream: string,
): Promise<Submodule[]> {
  const [base] =
    submodules.length > 0 ? (await splitAtBoundary(top, { tips: [upstream], not: ['HEAD'] })).boundary : [];
  const changes = base === undefined ? [] : await diffTrees(top, base, upstream);
  const gone = new Set(
    changes
      .filter(({ before, after }) => before?.mode === modes.gitlink && after?.mode !== modes.gitlink)
      .map(({ path }) => path),
  );
  return submodules.filter(
    ({ path }) =>
      gone.has(path) && changes.some((change) => change.after && `${change.path}/`.startsWith(`${path}/`)),
  );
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
