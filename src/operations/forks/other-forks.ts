// From one fork to the same owner's forks of the family's other repositories.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { type Context, Task } from '../../base/task';
import { placeFromTop } from '../../family/locate';
import { lineageOf, type Member } from '../../family/member';
import { isFork, rolesOf, sharedRemoteOf } from '../../family/roles';
import { parentsFirst, readFamily } from '../../family/walk';
import { leadsTo, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { isRemoteOrUrl } from '../../git/remotes';
import { type Checkout, isCheckout } from '../../git/repository';
import { type Network, networkFor } from '../../remotes/network';
import { checkFork, type Fork, isOriginOfFork } from './check-fork';
import { likeFork } from './like-fork';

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
  // A global `remote.pushDefault` names a remote that this repository may not have yet.
  if (published === undefined || !isRemoteOrUrl(config, published)) return undefined;
  return isFork(member, config, published) ? published : undefined;
}

export async function listCandidates({ member, url: fork }: Fork): Promise<Fork[]> {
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

export async function listExisting(network: Network, forks: readonly Fork[]): Promise<Fork[]> {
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
