// From what the user has typed to the commit that is to be reviewed, as its server has it now.
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { firstLine, listOf } from '../../base/words';
import type { Member } from '../../family/member';
import { pinSourcesOf } from '../../family/roles';
import { readConfig } from '../../git/config';
import type { Config } from '../../git/config-values';
import { describeObjects, resolveRevision } from '../../git/objects';
import { branchNameProblem, branchRef, readRef, shortRef } from '../../git/refs';
import { listRemotes, sourcesOf, trackingRef, type Upstream } from '../../git/remotes';
import { keepFailure } from '../../remotes/failures';
import { withRole } from '../../remotes/fetch-remotes';
import { listRemoteRefs } from '../../remotes/listing';
import { type Network, quietFetch } from '../../remotes/network';
import { requestNumberOf, requestRefsOf } from '../../remotes/review-refs';

export interface Source {
  readonly commit: string;
  /** How the user knows it, such as `origin/topic` or `#7`. */
  readonly label: string;
  /** The name of its branch, if it has one. */
  readonly branch?: string;
}

export async function obtainSource(
  task: Task,
  network: Network,
  top: Member,
  typed: string,
): Promise<Source> {
  const { repository, location } = top;
  const config = await readConfig(repository);
  const number = /^[#!]?(\d{1,6})$/.exec(typed)?.[1];
  const isName = branchNameProblem(typed) === undefined;
  const local =
    isName && !typed.startsWith('refs/') ? await readRef(repository, branchRef(typed)) : undefined;
  if (local !== undefined) return { commit: local, label: typed, branch: typed };

  const [tracked] = isName
    ? sourcesOf(config, typed.startsWith('refs/') ? typed : `refs/remotes/${typed}`)
    : [];
  const known = tracked && tracked.merge !== branchRef('HEAD') ? tracked : undefined;
  if (known) {
    const ref = localRefOf(config, known);
    const failure = await fetchRef(network, top, known).then(() => undefined, keepFailure);
    const commit = await readRef(repository, ref);
    if (commit === undefined) throw await withRole(top, known.remote, 'fetched', failure);
    if (failure)
      task.add(
        location,
        'skipped',
        `This is ${shortRef(ref)} as it was last fetched: ${firstLine(failure.message)}`,
        { notable: true },
      );
    return { commit, label: shortRef(ref), branch: shortRef(known.merge) };
  }
  const [object] =
    number === undefined && !/[\n\0]/.test(typed) ? await describeObjects(repository, [typed]) : [];
  if ((object && requestNumberOf(typed) === undefined) || (!isName && number === undefined))
    return { commit: await resolveRevision(repository, typed, 'commit'), label: typed };

  const patternsAt = (remote: string): string[] => {
    if (number !== undefined) return requestRefsOf(number);
    if (typed.startsWith('refs/')) return [typed];
    // A narrow clone has no tracking branch by which `origin/topic` would be known.
    const own = typed.startsWith(`${remote}/`) ? [branchRef(typed.slice(remote.length + 1))] : [];
    return [branchRef(typed), `refs/tags/${typed}`, `refs/${typed}`, ...own];
  };
  const found = await findOnRemotes(
    network,
    top,
    patternsAt,
    number === undefined ? typed : `pull request ${number}`,
  );
  await fetchRef(network, top, found);
  const [ref, request] = [localRefOf(config, found), requestNumberOf(found.merge)];
  const branch = found.merge.startsWith('refs/heads/') ? shortRef(found.merge) : undefined;
  const label =
    request === undefined ? (branch === undefined ? typed : `${found.remote}/${branch}`) : `#${request}`;
  return { commit: await resolveRevision(repository, ref, 'commit'), label, branch };
}

/** The shared remote is asked first. Of several versions of one change, the last is taken. */
async function findOnRemotes(
  network: Network,
  top: Member,
  patternsAt: (remote: string) => string[],
  what: string,
): Promise<Upstream> {
  const config = await readConfig(top.repository);
  const remotes = pinSourcesOf(top, config).filter((name) => listRemotes(config).includes(name));
  for (const remote of remotes) {
    const patterns = patternsAt(remote);
    // Another remote's request of that number would be another one, so a failure ends the search.
    const refs = await listRemoteRefs(network, top, remote, { patterns }).catch(async (error: unknown) => {
      throw await withRole(top, remote, 'asked', error);
    });
    const names = refs
      .map(({ name }) => name)
      .filter(
        (name) => patterns.includes(name) || (patterns.length > 1 && requestNumberOf(name) !== undefined),
      );
    const merge = names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1);
    if (merge !== undefined) return { remote, merge };
  }
  throw new Refusal(
    `There is no ${what} here${remotes.length > 0 ? `, or on ${listOf(remotes)}` : ''}. Check the name.`,
  );
}

/** What has no tracking branch gets a ref of ours, so that `git gc` leaves it. */
const localRefOf = (config: Config, { remote, merge }: Upstream): string =>
  (merge.startsWith('refs/heads/') ? trackingRef(config, remote, shortRef(merge)) : undefined) ??
  `refs/superproject/reviews/${remote}/${merge.slice('refs/'.length)}`;

async function fetchRef(network: Network, top: Member, source: Upstream): Promise<void> {
  const { remote, merge } = source;
  const ref = localRefOf(await readConfig(top.repository), source);
  await network.contact(top, [...quietFetch, '--refmap=', '--', remote, `+${merge}:${ref}`], { remote });
}
