// Use a Fork: pushes go to the user's own copy of a repository. Only plain git config is written, so a terminal agrees.
import { basename, resolve } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { failedFor, type Fix, messageOf, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { conceal, reveal } from '../../base/secrets';
import { type Context, Task } from '../../base/task';
import { firstLine, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { placeFromTop } from '../../family/locate';
import { lineageOf, type Member } from '../../family/member';
import { isFork, remotesAt, rolesOf, sharedRemoteOf } from '../../family/roles';
import { checkUrl } from '../../family/urls';
import { parentsFirst, readFamily } from '../../family/walk';
import { leadsTo, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { findMergeBase, isShallow } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { defaultRemote, isLocalPath, listRemotes } from '../../git/remotes';
import { type Checkout, isCheckout } from '../../git/repository';
import { type Action, runSlowAction } from '../../recovery/action';
import { configSteps, takeSteps } from '../../recovery/plan';
import type { Step } from '../../recovery/steps/step';
import { keepFailure } from '../../remotes/failures';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, networkFor, quietFetch } from '../../remotes/network';
import { likeFork } from './like-fork';

export interface Fork {
  readonly member: Member<Checkout>;
  readonly url: string;
}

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
    // Most likely a push has just been refused.
    action.add(member.location, 'unchanged', undefined, { fixes: [pushing] });
  });
}

/** The same owner's forks of the family's other repositories, as far as they exist and take the user's pushes. */
export async function findOtherForks(
  repository: Checkout,
  url: string,
  context: Context = {},
): Promise<Fork[]> {
  const [task, own] = [new Task(context), { member: await placeFromTop(repository), url }];
  try {
    const network = await networkFor(task, repository);
    await checkFork(network, own);
    return await listExisting(network, await listCandidates(own));
  } finally {
    await task.end();
  }
}

/** Where the user's fork of this one would be, going by one that the family has already. It is not checked. */
export async function suggestFork(repository: Checkout): Promise<string | undefined> {
  const member = await placeFromTop(repository);
  const shared = sharedUrlOf(member, await readConfig(repository));
  for (const other of await listFamilyOf(member)) {
    const config = await readConfig(other.repository);
    const fork = forkOf(other, config);
    const url =
      fork &&
      shared &&
      likeFork(shared, { shared: sharedUrlOf(other, config) ?? '', fork: urlOfRemote(config, fork) });
    if (url) return url;
  }
  return undefined;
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

async function listFamilyOf(member: Member<Checkout>): Promise<Member<Checkout>[]> {
  const top = lineageOf(member).at(-1) ?? member;
  return parentsFirst(
    await readFamily(isCheckout(top.repository) ? { ...top, repository: top.repository } : member),
  );
}

function sharedUrlOf(member: Member, config: Config): string | undefined {
  const shared = sharedRemoteOf(config, member);
  return shared && urlOfRemote(config, shared);
}

function forkOf(member: Member, config: Config): string | undefined {
  const { published } = rolesOf(member, config, undefined);
  return published !== undefined && isFork(member, config, published) ? published : undefined;
}

async function listCandidates({ member, url: fork }: Fork): Promise<Fork[]> {
  const config = await readConfig(member.repository);
  const shared = isOriginOfFork(config, fork) ? urlOfRemote(config, 'upstream') : sharedUrlOf(member, config);
  const lists = await mapLimited(await listFamilyOf(member), async (other) => {
    const own = await readConfig(other.repository);
    const its =
      other.location === member.location || forkOf(other, own) ? undefined : sharedUrlOf(other, own);
    const url = shared && its && likeFork(its, { shared, fork });
    return url && !leadsTo(own, url, its) ? [{ member: other, url }] : [];
  });
  return lists.flat();
}

async function listExisting(network: Network, forks: readonly Fork[]): Promise<Fork[]> {
  const exists = (fork: Fork): Promise<Fork[]> =>
    network
      .counting(() => checkFork(network, fork))
      .then(
        () => [fork],
        (error: unknown) => {
          if (error instanceof Refusal) return [];
          throw error;
        },
      );
  return (await mapLimited(forks, exists, network.breadth)).flat();
}

/** The user has cloned the fork itself, and added the repository that it was made from. */
const isOriginOfFork = (config: Config, url: string): boolean =>
  listRemotes(config).includes('upstream') &&
  !remotesAt(config, url).includes('upstream') &&
  remotesAt(config, url).includes(defaultRemote(config, undefined) ?? '');

/** It must answer, have this repository's history, and take the user's pushes. */
async function checkFork(network: Network, { member, url }: Fork): Promise<void> {
  const { repository, location } = member;
  const config = await readConfig(repository);
  if (listRemotes(config).length === 0)
    throw new Refusal('It has no remote that a fork could be made from. Add one first.');
  if (!isFork(member, config, url) && !isOriginOfFork(config, url))
    throw new Refusal(
      `${url} is where it was cloned from. Give the URL of your fork; or, if this is your fork, add the original as the remote upstream.`,
    );
  // The user has given this URL, so the limits for one from `.gitmodules` do not apply.
  const asker = { repository, location };
  const refuse =
    (what: string) =>
    (error: unknown): never => {
      throw new Refusal(
        `${url} ${what}, so nothing was changed. ${failedFor(error, 'no-repository') ? 'Make the fork on its host first, or check the URL.' : firstLine(messageOf(keepFailure(error)))}`,
      );
    };
  const refs = await listRemoteRefs(network, asker, url, { options: ['--heads'] }).catch(
    refuse('could not be read'),
  );
  const { commit } = await readHead(repository);
  if (commit === undefined) return;
  const presences = await checkCommits(
    repository,
    refs.map(({ id }) => id),
  );
  const sample = refs.find(({ name }) => /^refs\/heads\/(main|master)$/.test(name)) ?? refs[0];
  if (sample && ![...presences.values()].includes('present') && !(await isShallow(repository))) {
    await network
      .contact(asker, [...quietFetch, '--', url, sample.name], { remote: url })
      .catch(refuse('could not be read'));
    if ((await findMergeBase(repository, commit, sample.id)) === undefined)
      throw new Refusal(
        `${url} has no commit in common with ${basename(location)}, so it is no fork of it. Check the URL.`,
      );
  }
  const trial = [
    'push',
    '--dry-run',
    '--quiet',
    '--no-verify',
    '--no-follow-tags',
    '--recurse-submodules=no',
    '--',
    url,
  ];
  await network
    .contact(asker, [...trial, `${commit}:refs/heads/superproject-trial-${shortId(commit)}`], { remote: url })
    .catch(refuse('does not take your pushes'));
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
