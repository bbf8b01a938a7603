// The refs under which hosts keep pull requests.
import type { Member } from '../family/member';
import { asLines } from '../git/records';
import { listRemoteRefs } from './listing';
import { type Network, quietFetch } from './network';

/** As GitHub and Gitea, GitLab, Bitbucket's server and Gerrit name them. */
export const requestRefsOf = (number: string): string[] => [
  `refs/pull/${number}/head`,
  `refs/merge-requests/${number}/head`,
  `refs/pull-requests/${number}/from`,
  `refs/changes/*/${number}/*`,
];

export const requestNumberOf = (ref: string): string | undefined =>
  /^refs\/(?:(?:pull|merge-requests|pull-requests)\/(?=\d+\/(?:head|from)$)|changes\/\d+\/(?=\d+\/\d+$))(\d+)/.exec(
    ref,
  )?.[1];

/** A large project has many thousands, and a pin under review is in one of the newest. */
const mostRequests = 200;

/** Brings the commits of a remote's branches and requests, for a server that hands out none by id. */
export async function fetchWithoutIds(network: Network, member: Member, remote: string): Promise<void> {
  const names = (await listRemoteRefs(network, member, remote)).map(({ name }) => name);
  const requests = names
    .filter((name) => requestNumberOf(name) !== undefined)
    .sort((a, b) => Number(requestNumberOf(b)) - Number(requestNumberOf(a)));
  const wanted = [
    ...names.filter((name) => name.startsWith('refs/heads/')),
    ...requests.slice(0, mostRequests),
  ];
  if (wanted.length > 0)
    await network.contact(member, [...quietFetch, '--refmap=', '--stdin', '--', remote], {
      remote,
      input: asLines(wanted),
    });
}
