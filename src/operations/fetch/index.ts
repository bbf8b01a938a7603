// After a successful fetch, every commit it brought can be checked out recursively, offline.
import { mapLimited } from '../../base/concurrency';
import type { Report } from '../../base/report';
import { reveal } from '../../base/secrets';
import type { Context, Task } from '../../base/task';
import { FolderLocks } from '../../disk/locks';
import { isInside } from '../../disk/paths';
import { placeFromTop } from '../../family/locate';
import { topOf } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import { readConfig } from '../../git/config';
import { listRefs, type Ref } from '../../git/refs';
import { type Checkout } from '../../git/repository';
import { perWindow } from '../../process/git';
import { type Action, runSlowAction } from '../../recovery/action';
import { type Network, networkFor } from '../../remotes/network';
import { BranchCommits } from '../../rewriting/branch-commits';
import { offerRepin } from '../../rewriting/library';
import { FamilyFetch, type FetchOptions } from './family-fetch';
import { readFetchedTips } from './wanted';

const fetchLocks = perWindow(() => new FolderLocks());
/** A background fetch gives way to the user's, which would otherwise wait for its stalled server. */
const backgroundOf = perWindow(() => new Map<AbortController, string>());

export async function fetch(top: Checkout, options: FetchOptions, context: Context = {}): Promise<Report> {
  const yielding = new AbortController();
  const signal = context.unattended
    ? AbortSignal.any([yielding.signal, ...(context.signal ? [context.signal] : [])])
    : context.signal;
  if (context.unattended) backgroundOf(top.git).set(yielding, top.workTree);
  const report = await runSlowAction(top, { ...context, signal }, async (action) => {
    await action.markFinal();
    const network = await networkFor(action, top);
    await fetchFamily(action, action, top, { ...options, remote: reveal(options.remote) }, network);
    if (!context.unattended) await offerRepins(action, top);
  });
  backgroundOf(top.git).delete(yielding);
  return report;
}

/** For the submodules that have got news. */
async function offerRepins(task: Task, top: Checkout): Promise<void> {
  const fetched = task.results.flatMap(({ repository, outcome }) =>
    outcome === 'done' && repository !== top.workTree ? repository : [],
  );
  if (fetched.length === 0) return;
  const own = new BranchCommits();
  const start = await placeFromTop(top);
  if ((await own.of(start)).commits.length === 0) return;
  const family = await readFamily(start, ({ location }) => fetched.some((one) => isInside(location, one)));
  await mapLimited(
    parentsFirst(family).filter(({ location }) => fetched.includes(location)),
    async (member) => {
      const offer = await offerRepin(member, own);
      if (offer) task.add(member.location, 'unchanged', offer.message, { notable: true, fixes: [offer.fix] });
    },
  );
}

/** `task` takes the results, and `action` writes the config for new submodules. */
export function fetchFamily(
  action: Action,
  task: Task,
  top: Checkout,
  options: FetchOptions,
  network: Network,
): Promise<void> {
  for (const [background, folder] of task.context.unattended ? [] : backgroundOf(top.git))
    if (isInside(folder, top.workTree) || isInside(top.workTree, folder)) background.abort();
  return fetchLocks(top.git).holding(top.workTree, async () => {
    const [config, before] = await Promise.all([readConfig(top), listRefs(top)]);
    await new FamilyFetch(action, task, top, options, network).start(config, before);
  });
}

/** Only what the top's commits pin, at every depth: these, and those that have come since its refs were `before`. */
export const fetchPins = (
  action: Action,
  task: Task,
  top: Checkout,
  { commits, before }: { commits: readonly string[]; before: readonly Ref[] },
  { approve, useNewUrl }: Pick<FetchOptions, 'approve' | 'useNewUrl'>,
  network: Network,
): Promise<void> =>
  fetchLocks(top.git).holding(top.workTree, async () =>
    new FamilyFetch(action, task, top, { approve, useNewUrl, mode: 'on-demand' }, network).descend(
      topOf(top),
      'on-demand',
      commits,
      await readFetchedTips(top, before),
    ),
  );

export type { FetchOptions };
