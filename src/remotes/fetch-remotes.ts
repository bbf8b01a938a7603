// Fetching each remote of one repository that has a role.
import { Cancelled, messageOf, Refusal } from '../base/errors';
import type { Member } from '../family/member';
import { roleOf, rolesOf } from '../family/roles';
import { readConfig } from '../git/config';
import { readHead } from '../git/refs';
import { listRemotes, otherRemotesToFetch } from '../git/remotes';
import { keepFailure } from './failures';
import { type Network, ordinaryFetch } from './network';

/** A failure of a call to a remote, with what that remote is for. With one remote, it stays as it is. */
export async function withRole(
  member: Member,
  remote: string,
  verb: string,
  error: unknown,
): Promise<unknown> {
  if (error instanceof Cancelled) return error;
  const [config, { branch }] = await Promise.all([
    readConfig(member.repository),
    readHead(member.repository),
  ]);
  const role = roleOf(member, config, branch, remote);
  return role === undefined
    ? error
    : new Refusal(
        `${remote}, ${role}, could not be ${verb}: ${messageOf(error)}`,
        error instanceof Refusal ? error.fixes : [],
      );
}

/**
 * Fetches the remotes besides `first` that `fetch.all` asks for, and with `inRoles` each that has a role. Each is a
 * call of its own, as it may be on another host, and one that fails does not stop the next. Resolves to whether a ref moved.
 */
export async function fetchOtherRemotes(
  network: Network,
  member: Member,
  first: string | undefined,
  inRoles: boolean,
): Promise<boolean> {
  const config = await readConfig(member.repository);
  const remotes = listRemotes(config);
  if (remotes.length < 2) return false;
  const { shared, base, published } = rolesOf(member, config, (await readHead(member.repository)).branch);
  const wanted = [...(inRoles ? [shared, base, published] : []), ...otherRemotesToFetch(config, first)];
  const failures: unknown[] = [];
  let hasNews = false;
  for (const remote of remotes.filter((name) => name !== first && wanted.includes(name))) {
    const args = [...ordinaryFetch, '--append', '--', remote];
    const result = await network.contact(member, args, { remote }).catch(keepFailure);
    if (result instanceof Error) failures.push(await withRole(member, remote, 'fetched', result));
    else hasNews ||= hasMovedRefs(result);
  }
  if (failures.length > 0) throw new Refusal(failures.map(messageOf).join('\n'));
  return hasNews;
}

/** Git prints `<from> -> <to>` for each ref that it has fetched. */
export const hasMovedRefs = ({ stderr }: { stderr: string }): boolean => stderr.includes(' -> ');
