import { failedFor, GitError, messageOf, Refusal } from '../base/errors';
import { count, listOf } from '../base/words';
import type { Member } from '../family/member';
import { pinSourcesOf } from '../family/roles';
import { listIncomplete } from '../git/completeness';
import { readConfig } from '../git/config';
import { isShallow } from '../git/history';
import { checkCommits, type Presence } from '../git/objects';
import { asLines, shortId } from '../git/records';
import { keepFailure } from './failures';
import { withRole } from './fetch-remotes';
import { type Network, quietFetch } from './network';
import { fetchWithoutIds } from './review-refs';

/** A commit that a submodule must have, and what needs it, such as "commit 1a2b3c4". */
export interface Need {
  readonly pin: string;
  readonly by: string;
  /** The submodule's URL in the `.gitmodules` beside that pin. */
  readonly url?: string;
}

/** The remote answered, but not with the commit. */
export class NotOnRemote extends Refusal {
  constructor(
    message: string,
    readonly pin: string,
  ) {
    super(message);
  }
}

type Lacking = Need & { readonly presence: Presence | 'incomplete' };

export async function findLacking({ repository }: Member, needs: readonly Need[]): Promise<Lacking[]> {
  const pins = needs.map(({ pin }) => pin);
  const presences = new Map<string, Lacking['presence']>(await checkCommits(repository, pins));
  const here = [...presences.keys()].filter((pin) => presences.get(pin) === 'present');
  for (const pin of await listIncomplete(repository, here)) presences.set(pin, 'incomplete');
  const byPin = new Map(
    needs.toReversed().map((need) => [need.pin, { ...need, presence: presences.get(need.pin) ?? 'missing' }]),
  );
  return [...byPin.values()].filter(({ presence }) => presence !== 'present').reverse();
}

const isFetchable = ({ presence }: Lacking): boolean => presence === 'missing' || presence === 'incomplete';

/** How many commits were fetched by id, and where from if the first place lacked them. */
interface Fetched {
  readonly count: number;
  readonly elsewhere?: string;
}

/** Makes sure of the commits, fetching by id those that are missing: from `url`, or else from wherever pins may be. */
export async function fetchById(
  network: Network,
  member: Member,
  needs: readonly Need[],
  url?: string,
): Promise<Fetched> {
  const lacking = await findLacking(member, needs);
  if (lacking.length === 0) return { count: 0 };
  const sources = url === undefined ? pinSourcesOf(member, await readConfig(member.repository)) : [url];
  const failures = new Map<string, Error | undefined>();
  let left = lacking;
  for (const source of sources) {
    if (!left.some(isFetchable)) break;
    const ids = left.filter(isFetchable).map(({ pin }) => pin);
    const isFirst = failures.size === 0;
    failures.set(source, await requestEach(network, member, ids, source));
    // Once the commits are here, git gives them their refs without asking for them.
    if (failedFor(failures.get(source), 'no-fetch-by-id') && !(await isShallow(member.repository))) {
      await fetchWithoutIds(network, member, source).catch(keepFailure);
      const missing = (await findLacking(member, left)).map(({ pin }) => pin);
      await requestEach(
        network,
        member,
        ids.filter((id) => !missing.includes(id)),
        source,
      );
    }
    left = await findLacking(member, left);
    if (left.length === 0) return { count: lacking.length, elsewhere: isFirst ? undefined : source };
  }
  const [first = lacking[0] as Lacking, ...more] = left;
  // Nobody is blamed while a remote that may have the commit has not answered.
  const [
    silent,
    failure = sources.length > 0
      ? undefined
      : new Refusal('The submodule has no remote. Add one, then fetch again.'),
  ] = [...failures].find(([, error]) => !isDenial(error)) ?? [];
  const cause =
    silent === undefined || failedFor(failure, 'no-fetch-by-id')
      ? failure
      : await withRole(member, silent, 'asked', failure);
  const others = more.length > 0 ? ` The same goes for ${count(more.length, 'more commit')}.` : '';
  const message = `${explain(first, cause, sources)}${others}`;
  const isDenied = isFetchable(first) && sources.length > 0 && isDenial(failures.get(sources[0] ?? ''));
  throw isDenied ? new NotOnRemote(message, first.pin) : new Refusal(message);
}

/** Resolves to the last failure. */
async function requestEach(
  network: Network,
  member: Member,
  all: readonly string[],
  remote: string,
): Promise<Error | undefined> {
  const args = [
    ...quietFetch,
    ...((await isShallow(member.repository)) ? ['--depth=1'] : []),
    '--stdin',
    '--',
    remote,
  ];
  let [ids, failure] = [all, undefined as Error | undefined];
  while (ids.length > 0) {
    // A ref keeps each commit from garbage collection, since no branch of the remote may reach it.
    const input = asLines(ids.map((id) => `+${id}:refs/superproject/pins/${id}`));
    const error = await network.contact(member, args, { input, remote }).then(() => undefined, keepFailure);
    failure = error ?? failure;
    // One commit that the remote lacks fails the whole call. The others are still worth having.
    const others = ids.filter((id) => !(error instanceof GitError && error.output.includes(id)));
    ids = others.length < ids.length ? others : [];
  }
  return failure;
}

const isDenial = (failure: unknown): boolean => !failure || failedFor(failure, 'no-remote-commit');

function explain({ pin, by, presence }: Lacking, failure: unknown, sources: readonly string[]): string {
  if (presence === 'not-a-commit')
    return `The pin ${pin}, needed by ${by}, is an object that is not a commit. Pin a commit instead.`;
  if (presence === 'corrupt')
    return `Commit ${pin}, needed by ${by}, is corrupt here. Run git fsck in the submodule, remove the damaged object and fetch again.`;
  const missing = `Commit ${pin}, needed by ${by}, is ${presence === 'incomplete' ? 'here only in part' : 'missing'}.`;
  if (isDenial(failure)) {
    const asked = sources.length > 1 ? `None of ${listOf(sources)} has it` : 'The remote does not have it';
    return `${missing} ${asked}: most likely it was never pushed, or a force-push removed it. Ask its author to push ${shortId(pin)}.`;
  }
  if (failedFor(failure, 'no-fetch-by-id'))
    return `${missing} No branch of the remote reaches it, and the server does not hand out commits by id. Ask its author to push it to a branch.`;
  return `${missing} ${messageOf(failure)}`;
}
