// The link for each pull request of a family, and the word of them after a push.
import { basename } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { conceal } from '../../base/secrets';
import type { Task } from '../../base/task';
import { listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import type { Member } from '../../family/member';
import { rewriteUrl, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import type { Checkout } from '../../git/repository';
import { asMarkdownText, hostedAt, requestPageOf } from './pages';
import { lastPushOf } from './pushed';
import { listRequests, type Request } from './requests';

export interface Link {
  readonly repository: string;
  readonly url: string;
}

export interface LinkedRequest extends Request {
  /** Absent for a host that has printed none, and whose pages are not known. */
  readonly url?: string;
  /** The latest push has made its branch, and the server has printed that link. */
  readonly isNew: boolean;
  readonly isPrinted: boolean;
}

export async function listLinks(top: Member<Checkout>, chosen?: string): Promise<LinkedRequest[]> {
  const requests = await mapLimited(
    (await listRequests(top, chosen)).filter(({ hasLanded }) => !hasLanded),
    async (request) => {
      const config = await readConfig(request.member.repository);
      const given = [request.shared, request.remote].map((remote) => urlOfRemote(config, remote));
      // A URL may be a short form that `insteadOf` spells out.
      const urls = [given, given.map((url) => rewriteUrl(config, url))];
      const hosted = urls.map(([url = '']) => hostedAt(url)).find(Boolean);
      return {
        ...request,
        urls,
        name: hosted ? `${hosted.owner}/${hosted.name}` : basename(request.member.location),
      };
    },
  );
  return requests.map(({ urls, ...request }, at) => {
    const { member, remote, branch, base, commits } = request;
    const last = lastPushOf(member.repository);
    const pushed = last?.nameThere === branch && last.remote === remote ? last : undefined;
    const [first, second] = commits.filter(({ parents }) => parents.length < 2);
    const story = second
      ? commits.map(({ subject }) => `- ${subject}`).join('\n')
      : (first?.message.replace(/^.*?(\n\n|$)/s, '') ?? '');
    const related = requests.map(
      (one, place) => `${place + 1}. ${one.name}, branch ${one.branch}${place === at ? ' (this one)' : ''}`,
    );
    // The related ones come first, as a long text is cut at its end.
    const parts = [
      requests.length > 1
        ? ['Related pull requests, in the order to merge them:', ...related].join('\n')
        : '',
      story,
    ];
    const proposal = {
      base,
      branch,
      title: first?.subject ?? branch,
      text: asMarkdownText(parts.filter(Boolean).join('\n\n')),
    };
    const page = urls
      .map(([shared = '', published = '']) => requestPageOf({ ...proposal, shared, published }))
      .find(Boolean);
    return {
      ...request,
      url: pushed?.link ?? page,
      isNew: pushed?.isNew === true,
      isPrinted: pushed?.link !== undefined,
    };
  });
}

/** After a push. What `isForced` has its requests already, and an old branch of the shared remote may need none. */
export async function announceRequests(
  task: Task,
  top: Member<Checkout>,
  { remote, isForced }: { remote?: string; isForced: boolean },
): Promise<Link[]> {
  const requests = await listLinks(top, remote);
  const links = requests.flatMap(({ member, url }) =>
    url === undefined ? [] : { repository: member.location, url },
  );
  if (
    !requests.some(({ isOnFork, isNew, isPrinted, url }) =>
      isNew ? isOnFork || url !== undefined : !isForced && (isOnFork || isPrinted),
    )
  )
    return links;
  const names = requests.map(
    ({ member }) => gitPath(top.location, member.location) || basename(top.location),
  );
  const isOwn = requests.length === 1 && requests[0]?.member.location === top.location;
  const order =
    names.length > 1
      ? `Pull requests are due in ${listOf(names)}, in that order.`
      : `A pull request is due in ${listOf(names)}.`;
  const title = `Open Pull Request${links.length > 1 ? 's' : ''}…`;
  // It is no warning, so it follows the word of the push.
  const isPushed = task.results.some(
    ({ repository, outcome }) => repository === top.location && outcome === 'done',
  );
  task.add(top.location, isPushed ? 'done' : 'unchanged', isOwn ? undefined : order, {
    notable: true,
    fixes:
      links.length > 0
        ? [{ title, command: 'pullRequests', args: { repository: top.location, remote: conceal(remote) } }]
        : undefined,
  });
  return links;
}
