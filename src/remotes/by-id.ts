import { failedFor, GitError, messageOf, Refusal } from '../base/errors';
import { count } from '../base/words';
import type { Member } from '../family/member';
import { listIncomplete } from '../git/completeness';
import { readConfig } from '../git/config';
import { isShallow } from '../git/history';
import { checkCommits, type Presence } from '../git/objects';
import { asLines, shortId } from '../git/records';
import { readHead } from '../git/refs';
import { defaultRemote } from '../git/remotes';
import { keepFailure } from './failures';
import { type Network, quietFetch } from './network';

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

/** Makes sure of the commits, fetching by id those that are missing. Resolves to how many that were. */
export async function fetchById(
  network: Network,
  member: Member,
  needs: readonly Need[],
  url?: string,
): Promise<number> {
  const lacking = await findLacking(member, needs);
  let ids = lacking.filter(isFetchable).map(({ pin }) => pin);
  let failure: GitError | Refusal | undefined;
  while (ids.length > 0) {
    const error = await request(network, member, ids, url);
    failure = error ?? failure;
    // One commit that the remote lacks fails the whole call. The others are still worth having.
    const others = ids.filter((id) => !(error instanceof GitError && error.output.includes(id)));
    ids = others.length < ids.length ? others : [];
  }
  const [first, ...more] = await findLacking(member, lacking);
  if (!first) return lacking.length;
  const others = more.length > 0 ? ` The same goes for ${count(more.length, 'more commit')}.` : '';
  const message = `${explain(first, failure)}${others}`;
  throw isFetchable(first) && isDenial(failure) ? new NotOnRemote(message, first.pin) : new Refusal(message);
}

async function request(
  network: Network,
  member: Member,
  ids: readonly string[],
  url: string | undefined,
): Promise<GitError | Refusal | undefined> {
  const { repository } = member;
  const [config, head, shallow] = await Promise.all([
    readConfig(repository),
    readHead(repository),
    isShallow(repository),
  ]);
  const remote = url ?? defaultRemote(config, head.branch);
  if (remote === undefined) return new Refusal('The submodule has no remote. Add one, then fetch again.');
  // A ref keeps each commit from garbage collection, since no branch of the remote may reach it.
  const input = asLines(ids.map((id) => `+${id}:refs/superproject/pins/${id}`));
  const args = [...quietFetch, ...(shallow ? ['--depth=1'] : []), '--stdin', '--', remote];
  return network.contact(member, args, { input, remote }).then(() => undefined, keepFailure);
}

const isDenial = (failure: Error | undefined): boolean => !failure || failedFor(failure, 'no-remote-commit');

function explain({ pin, by, presence }: Lacking, failure: Error | undefined): string {
  if (presence === 'not-a-commit')
    return `The pin ${pin}, needed by ${by}, is an object that is not a commit. Pin a commit instead.`;
  if (presence === 'corrupt')
    return `Commit ${pin}, needed by ${by}, is corrupt here. Run git fsck in the submodule, remove the damaged object and fetch again.`;
  const missing = `Commit ${pin}, needed by ${by}, is ${presence === 'incomplete' ? 'here only in part' : 'missing'}.`;
  if (isDenial(failure)) {
    return `${missing} The remote does not have it: most likely it was never pushed, or a force-push removed it. Ask its author to push ${shortId(pin)}.`;
  }
  if (failedFor(failure, 'no-fetch-by-id'))
    return `${missing} No branch of the remote reaches it, and the server does not hand out commits by id. Ask its author to push it to a branch.`;
  return `${missing} ${messageOf(failure)}`;
}
