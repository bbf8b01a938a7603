// The web page on which a pull request is opened. Pure.
import { stripVTControlCharacters } from 'node:util';
import gitUrlParse from 'git-url-parse';
import { parseAddress } from '../../git/addresses';

/** Nothing unless it is http or https. A user name or password is left out. */
export function asWebLink(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) return undefined;
  [url.username, url.password] = ['', ''];
  return url.href;
}

/** Of all that a server has printed after a push, the link to a request. It may print others, as for a security alert. */
export function findPrintedLink(output: string): string | undefined {
  const lines = stripVTControlCharacters(output)
    .split(/[\r\n]+/)
    .filter((line) => line.startsWith('remote:'));
  const links = lines.flatMap((line, at) => {
    const link = asWebLink(/(?<![\w:=+.-])https?:\/\/[^\s<>"]+/i.exec(line)?.[0].replace(/[.,)]$/, '') ?? '');
    return link === undefined ? [] : { link, around: `${lines[at - 1] ?? ''} ${line}` };
  });
  const own = links.filter(
    ({ around }) => !/vulnerab|dependabot|has moved|new location|deprecat/i.test(around),
  );
  return (
    own.find(({ around }) => /pull|merge.request|compare|review|\/\+\/\d/i.test(around)) ??
    (own.length === 1 ? own[0] : undefined)
  )?.link;
}

export interface Proposal {
  /** The URLs of the repository that is to take it, and of the one that has the branch. */
  readonly shared: string;
  readonly published: string;
  readonly base: string;
  readonly branch: string;
  readonly title: string;
  readonly text: string;
}

interface Hosted {
  readonly site: string;
  readonly owner: string;
  readonly name: string;
  readonly organization: string;
}

/** Where a repository is on the web. The port of ssh says nothing of the site's. */
export function hostedAt(url: string): Hosted | undefined {
  const address = parseAddress(url);
  if (!address) return undefined;
  try {
    const { owner, name, organization } = gitUrlParse(url);
    const isWeb = address.protocol.startsWith('http');
    const site = isWeb
      ? `${address.protocol}://${address.host}${address.port ? `:${address.port}` : ''}`
      : `https://${address.host.replace(/^(alt)?ssh\./, '').replace(/^(github\.com|gitlab\.com|bitbucket\.org)[-_][^.]*$/, '$1')}`;
    return owner && name ? { site, owner, name, organization } : undefined;
  } catch {
    // The library throws for what is no URL of a host.
    return undefined;
  }
}

const inPath = (text: string): string => text.split('/').map(encodeURIComponent).join('/');
const pathOf = ({ owner, name }: Hosted): string => inPath(`${owner}/${name}`);

type Page = readonly [path: string, query: Record<string, string>];

function comparePage(to: Hosted, from: Hosted, { base, branch, title, text }: Proposal): Page {
  const fork = from.name === to.name ? [from.owner] : [from.owner, from.name];
  const head = [...(pathOf(from) === pathOf(to) ? [] : fork), branch].map(inPath).join(':');
  return [`${pathOf(to)}/compare/${inPath(base)}...${head}`, { expand: '1', title, body: text }];
}

/** By a part of the host's name, as companies run these under their own domains. */
const hosts: readonly (readonly [RegExp, (to: Hosted, from: Hosted, proposal: Proposal) => Page])[] = [
  [/github|gitea|forgejo|codeberg/, comparePage],
  [
    /gitlab/,
    (_, from, { base, branch, title, text }) => [
      `${pathOf(from)}/-/merge_requests/new`,
      {
        'merge_request[source_branch]': branch,
        'merge_request[target_branch]': base,
        'merge_request[title]': title,
        'merge_request[description]': text,
      },
    ],
  ],
  [
    /\/bitbucket\.org$/,
    (to, from, { base, branch }) => [
      `${pathOf(from)}/pull-requests/new`,
      { source: branch, dest: `${to.owner}/${to.name}::${base}` },
    ],
  ],
  [
    /\/dev\.azure\.com$/,
    (_, { organization, owner, name }, { base, branch }) => [
      `${inPath(`${organization}/${owner}/_git/${name}`)}/pullrequestcreate`,
      { sourceRef: branch, targetRef: base },
    ],
  ],
];

/** Hosts refuse a link of more than about 8,000 characters. */
const longest = 6000;

/** Nothing for a host whose pages are not known. */
export function requestPageOf(proposal: Proposal): string | undefined {
  const [to, from] = [hostedAt(proposal.shared), hostedAt(proposal.published)];
  const [, pageOf] = hosts.find(([sign]) => sign.test(to?.site ?? '')) ?? [];
  if (!to || !from || !pageOf || to.site !== from.site) return undefined;
  const [path, query] = pageOf(to, from, proposal);
  const pairs = Object.entries(query).map((pair) =>
    pair.map((part) => encodeURIComponent(Buffer.from(part).toString())).join('='),
  );
  const link = `${to.site}/${path}?${pairs.join('&')}`;
  const half = (text: string): string => `${text.slice(0, text.length / 2)}…`;
  const key = proposal.text.length > proposal.title.length ? 'text' : 'title';
  return link.length > longest && proposal[key].length > 10
    ? requestPageOf({ ...proposal, [key]: half(proposal[key]) })
    : asWebLink(link);
}

/** A host would take these for links, images or HTML, and a line that starts with a slash for a command. */
export const asMarkdownText = (text: string): string => text.replace(/[\\[\]<]|^\//gm, '\\$&');
