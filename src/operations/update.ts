// Each submodule is updated by itself: one that fails does not hold up the others.
import { mapLimited } from '../base/concurrency';
import type { Call } from '../base/errors';
import type { Report } from '../base/report';
import type { Context } from '../base/task';
import { count, listOf } from '../base/words';
import { topOf } from '../family/member';
import { findSubmodules } from '../family/submodules';
import { urlFrom } from '../family/urls';
import { urlOfRemote } from '../git/addresses';
import { isLinked } from '../git/links';
import { isRelativeUrl } from '../git/remotes';
import { type Checkout, isCheckout } from '../git/repository';
import type { Goal, Sources } from '../moving/goal';
import { moveFamily, type Mover } from '../moving/mover';
import { Action, runSlowAction } from '../recovery/action';
import { configSteps, takeSteps } from '../recovery/plan';
import { networkFor } from '../remotes/network';

interface UpdateOptions extends Pick<Sources, 'useNewUrl'> {
  readonly paths?: readonly string[];
  readonly remote?: boolean;
  readonly reset?: boolean;
  readonly all?: boolean;
}

export const update = (top: Checkout, options: UpdateOptions, context: Context = {}): Promise<Report> =>
  runSlowAction(top, context, (action) => updateFamily(action, top, options));

/** For a fork of the parent alone: the named submodules' relative URLs count from `url`, a remote or a URL. */
export function updateFrom(
  top: Checkout,
  { paths, url }: { paths: readonly string[]; url: string },
  context: Context = {},
): Promise<Report> {
  return runSlowAction(top, context, async (action) => {
    const network = await networkFor(action, top);
    const absent = (await findSubmodules(topOf(top), paths)).filter(
      ({ repository, declaration }) => !repository && isRelativeUrl(declaration?.url ?? ''),
    );
    const steps = await mapLimited(absent, ({ parent, parentConfig, name, declaration, location }) =>
      action.attempt(location, async () => {
        const source = urlFrom(parent, urlOfRemote(parentConfig, url), declaration?.url ?? '');
        // A URL that does not work is not stored.
        await network.contact(parent, ['ls-remote', '--', source, 'HEAD'], { remote: source });
        return configSteps(parent.repository, parentConfig, [[`submodule.${name}.url`, [source]]]);
      }),
    );
    if (!action.ok) return;
    await takeSteps(
      action,
      'Update submodules',
      steps.flatMap((some) => some ?? []),
    );
    await updateFamily(action, top, { paths });
  });
}

async function updateFamily(
  action: Action,
  top: Checkout,
  { paths, ...options }: UpdateOptions,
): Promise<void> {
  const { reset, ...args } = options;
  const again: Call<'resetPin' | 'update'> = {
    command: reset ? 'resetPin' : 'update',
    args: { repository: top.workTree, paths, ...args },
  };
  const goal: Goal = {
    insistsOnPins: true,
    initialises: options.all ? 'all' : 'wanted',
    toRemoteTips: options.remote,
    resetsNamed: reset,
  };
  const sources = { downloads: true, useNewUrl: options.useNewUrl };
  await action.begin(
    reset && paths ? `Reset ${listOf(paths, 2)} to the pin` : 'Update submodules',
    again,
    top,
  );
  let uninitialised: readonly string[] = [];
  await moveFamily(action, top, sources, (mover) => {
    ({ uninitialised } = mover);
    return paths ? updateNamed(mover, goal, top, paths) : mover.catchUp(topOf(top), { goal });
  });
  const leftOut = uninitialised.length;
  if (leftOut === 0 || action.results.some(({ outcome }) => outcome === 'done' || outcome === 'failed'))
    return;
  action.add(
    top.workTree,
    'unchanged',
    `All that is checked out is up to date. That leaves ${count(leftOut, 'submodule')} that you have not initialised.`,
    {
      notable: true,
      fixes: [{ title: 'Initialise All', command: 'update', args: { ...again.args, all: true } }],
    },
  );
}

async function updateNamed(mover: Mover, goal: Goal, top: Checkout, paths: readonly string[]): Promise<void> {
  const named = await findSubmodules(topOf(top), paths);
  const parents = new Map(named.map(({ parent }) => [parent.location, parent]));
  // Parents first, since each may move the pins of those in it.
  for (const parent of [...parents.values()].sort((a, b) => a.location.length - b.location.length)) {
    const { repository, location } = parent;
    const own = new Set(
      named.filter((submodule) => submodule.parent.location === location).map(({ path }) => path),
    );
    if (isCheckout(repository) && (await isLinked(repository)))
      await mover.catchUp({ ...parent, repository }, { goal, paths: own, request: 'named' });
  }
}
