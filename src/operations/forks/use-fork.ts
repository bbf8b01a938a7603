// Use a Fork: pushes go to the user's own copy of a repository. Only plain git config is written, so a terminal agrees.
import { basename, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { conceal, reveal } from '../../base/secrets';
import { type Context } from '../../base/task';
import { listOf } from '../../base/words';
import { Branches } from '../../branches/branches';
import { gitPath } from '../../disk/paths';
import { fetchFix } from '../../family/fixes';
import { placeFromTop } from '../../family/locate';
import { remotesAt } from '../../family/roles';
import { checkUrl } from '../../family/urls';
import { readConfig } from '../../git/config';
import { readHead } from '../../git/refs';
import { isLocalPath } from '../../git/remotes';
import { type Checkout } from '../../git/repository';
import { type Action, runSlowAction } from '../../recovery/action';
import { configSteps, takeSteps } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';
import { type Network, networkFor } from '../../remotes/network';
import { checkFork, type Fork, isOriginOfFork } from './check-fork';
import { listCandidates, listExisting } from './other-forks';

export function useFork(
  repository: Checkout,
  options: { readonly url: string; readonly others?: readonly string[] },
  context: Context = {},
): Promise<Report> {
  return runSlowAction(repository, context, async (action) => {
    const given = (reveal(options.url) ?? '').trim();
    if (given === '')
      throw new Refusal('The URL of the fork is empty. Give the one that you would clone it from.');
    checkUrl(given);
    const member = await placeFromTop(repository);
    const own = {
      member,
      url: isLocalPath(given) && !given.startsWith('file://') ? resolve(member.location, given) : given,
    };
    const network = await networkFor(action, action.top);
    const candidates = await listCandidates(own);
    const unknown = options.others?.find(
      (location) => !candidates.some((one) => one.member.location === location),
    );
    if (unknown !== undefined)
      throw new Refusal(
        `No fork can be told for ${unknown}: it has one already, is on another host, or is not checked out. Use a fork there by its own URL.`,
      );
    const forks = [own, ...candidates.filter((one) => options.others?.includes(one.member.location))];
    await mapLimited(forks, (fork) => action.attempt(fork.member.location, () => checkFork(network, fork)));
    if (!action.ok) return;

    const plans = await mapLimited(forks, planFork);
    await takeSteps(
      action,
      `Use a fork of ${basename(member.location)}`,
      plans.flatMap(({ steps }) => steps),
    );
    const pushing: Fix = {
      title: 'Push with Submodules',
      command: 'push',
      args: { repository: action.top.workTree, submodules: 'on-demand' },
    };
    for (const { location, steps, message } of plans)
      action.add(location, steps.length > 0 ? 'done' : 'unchanged', message, { notable: true });
    if (options.others === undefined) await offerOthers(action, network, own, candidates);
    if (
      isOriginOfFork(await readConfig(repository), own.url) &&
      (await Branches.read(repository)).sharedTips(member).length === 0
    )
      action.add(member.location, 'unchanged', 'Fetch once, so that what upstream has is known here.', {
        fixes: [fetchFix(member.location)],
        notable: true,
      });
    // Most likely a push has just been refused.
    action.add(member.location, 'unchanged', undefined, { fixes: [pushing] });
  });
}

async function offerOthers(
  action: Action,
  network: Network,
  own: Fork,
  candidates: readonly Fork[],
): Promise<void> {
  const others = (await listExisting(network, candidates)).map(({ member }) => member.location);
  if (others.length === 0) return;
  const names = others.map((location) => gitPath(action.top.workTree, location) || basename(location));
  const args = { repository: own.member.location, url: conceal(own.url), others };
  action.add(own.member.location, 'unchanged', `The same owner has forked ${listOf(names)}.`, {
    notable: true,
    fixes: [{ title: `Use ${others.length > 1 ? 'Those' : 'That'} Too`, command: 'useFork', args }],
  });
}

async function planFork({
  member,
  url,
}: Fork): Promise<{ location: string; steps: Step[]; message: string }> {
  const { repository, location } = member;
  const config = await readConfig(repository);
  const [known] = remotesAt(config, url);
  let name = known ?? 'fork';
  for (let number = 2; known === undefined && config.subsections('remote').includes(name); number++)
    name = `fork${number}`;
  const settings: [string, string[]][] = [['remote.pushDefault', [name]]];
  if (known === undefined)
    settings.unshift(
      [`remote.${name}.url`, [url]],
      [`remote.${name}.fetch`, [`+refs/heads/*:refs/remotes/${name}/*`]],
    );
  // The branch's own setting would overrule the new one.
  const { branch } = await readHead(repository);
  const key = `branch.${branch ?? ''}.pushRemote`;
  if (branch !== undefined && config.get(key) !== undefined) settings.push([key, [name]]);
  return {
    location,
    steps: configSteps(repository, config, settings),
    message: `Pushes go to your fork now, the remote ${name}.`,
  };
}
