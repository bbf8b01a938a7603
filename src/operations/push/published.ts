// Whether a URL has a submodule's pins.
import { firstLine } from '../../base/words';
import type { Member } from '../../family/member';
import { urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { type Commit, listCommits } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { asLines, linesOf } from '../../git/records';
import { listRemotes, trackingGlobs } from '../../git/remotes';
import { keepFailure } from '../../remotes/failures';
import { type Network, quietFetch } from '../../remotes/network';
import { leadsTo, pushReaches } from './destination';

interface Publication {
  /** The pins that the URL lacks, and the commits that they need. */
  readonly pins: readonly string[];
  readonly commits: readonly Commit[];
  /** Why the URL could not be asked. */
  readonly doubt?: string;
  /** Another remote of the submodule that is known to have those pins. */
  readonly heldBy?: string;
}

/** Asks each URL once, however many submodules have it. */
export class Publications {
  private readonly listings = new Map<string, Promise<string[][]>>();

  constructor(private readonly network: Network) {}

  /** The URL is asked only if what is known here leaves a doubt. Nothing known here holds for a URL that `isNew`. */
  async check(member: Member, pins: readonly string[], url: string, isNew: boolean): Promise<Publication> {
    const { repository } = member;
    const config = await readConfig(repository);
    const matching = listRemotes(config).filter((name) => leadsTo(config, urlOfRemote(config, name), url));
    // A push moves the remote's tracking branches too, wherever it went.
    const trusted = isNew ? [] : matching.filter((name) => pushReaches(config, name, url));
    const reached: string[] = [];
    const look = (remotes = trusted): Promise<Commit[]> =>
      listCommits(repository, {
        tips: pins,
        not: reached,
        notIn: remotes.flatMap((name) => trackingGlobs(config, name)),
      });
    let commits = await look();
    let doubt: string | undefined;
    try {
      if (commits.length > 0) commits = await this.ask(member, url, matching[0] ?? url, reached, look);
    } catch (error) {
      doubt = `${url} could not be asked (${firstLine(keepFailure(error).message)})`;
    }
    let heldBy: string | undefined;
    for (const name of commits.length > 0
      ? listRemotes(config).filter((one) => !pushReaches(config, one, url))
      : [])
      if ((await look([...trusted, name])).length === 0) heldBy ??= name;
    if (doubt !== undefined) return { pins: [], commits: [], doubt, heldBy };
    const ids = new Set(commits.map(({ id }) => id));
    return { pins: pins.filter((pin) => ids.has(pin)), commits, heldBy };
  }

  private async ask(
    member: Member,
    url: string,
    remote: string,
    reached: string[],
    look: () => Promise<Commit[]>,
  ): Promise<Commit[]> {
    const { network, listings } = this;
    // <id> TAB <ref>
    const listing =
      listings.get(url) ??
      network
        .contact(member, ['ls-remote', '--', remote], { remote })
        .then(({ stdout }) => linesOf(stdout).map((line) => line.split('\t')));
    listings.set(url, listing);
    const refs = await listing;
    const presences = await checkCommits(
      member.repository,
      refs.map(([id = '']) => id),
    );
    reached.push(...[...presences].filter(([, presence]) => presence === 'present').map(([id]) => id));
    const commits = await look();
    // Somebody may have pushed on top of the pin since the last fetch.
    const unseen = refs.filter(
      ([id = '', ref = '']) => presences.get(id) === 'missing' && /^refs\/(heads|tags)\/[^^]*$/.test(ref),
    );
    if (commits.length === 0 || unseen.length === 0) return commits;
    const input = asLines(unseen.map(([, ref = '']) => ref));
    await network.contact(member, [...quietFetch, '--refmap=', '--stdin', '--', remote], { remote, input });
    reached.push(...unseen.map(([id = '']) => id));
    return look();
  }
}
