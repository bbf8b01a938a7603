// Whether a server has commits now. A tracking branch only says what it had at the last fetch.
import { firstLine } from '../../base/words';
import { Branches } from '../../branches/branches';
import type { Member } from '../../family/member';
import { remotesAt } from '../../family/roles';
import { pushUrlsOf, urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { type Commit, listCommitIds, listCommits } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { asLines } from '../../git/records';
import { listRefs, shortRef } from '../../git/refs';
import { listRemotes, trackingGlobs, trackingRef } from '../../git/remotes';
import { keepFailure } from '../../remotes/failures';
import { listRemoteRefs, type RemoteRef } from '../../remotes/listing';
import { type Network, quietFetch } from '../../remotes/network';
import { pushReaches } from './destination';

interface Publication {
  /** The pins that the URL lacks, and the commits that they need. */
  readonly pins: readonly string[];
  readonly commits: readonly Commit[];
  /** Why the URL could not be asked. */
  readonly doubt?: string;
  /** Another remote of the submodule that has those pins. */
  readonly heldBy?: string;
  /** It has them, but not on a tag or a branch that everybody shares: on a topic, or only on a review ref. */
  readonly onlyOn?: 'topic' | 'review';
}

const isBranch = ({ name }: RemoteRef): boolean => name.startsWith('refs/heads/');
const isTag = ({ name }: RemoteRef): boolean => name.startsWith('refs/tags/');
const idsOf = (refs: readonly { id: string }[]): string[] => refs.map(({ id }) => id);

/** Asks each URL once, however many submodules have it. */
export class Publications {
  private readonly listings = new Map<string, Promise<RemoteRef[]>>();

  constructor(private readonly network: Network) {}

  async check(member: Member, pins: readonly string[], url: string): Promise<Publication> {
    if (pins.length === 0) return { pins, commits: [] };
    const { repository } = member;
    const [remote = url] = remotesAt(await readConfig(repository), url);
    try {
      const refs = await this.list(member, remote);
      const lasting = refs.filter(isTag);
      const lacks = (held: readonly { id: string }[]): Promise<Commit[]> =>
        listCommits(repository, { tips: pins, not: idsOf(held) });
      const branches = await Branches.read(repository);
      lasting.push(
        ...refs.filter((ref) => isBranch(ref) && branches.isMainline(shortRef(ref.name), member.submodule)),
      );
      if ((await lacks(lasting)).length === 0) return { pins: [], commits: [] };
      if (await this.reaches(member, remote, pins, true))
        return { pins: [], commits: [], onlyOn: (await lacks(lasting)).length > 0 ? 'topic' : undefined };
      const commits = await lacks(refs);
      if (commits.length === 0) return { pins: [], commits, onlyOn: 'review' };
      const ids = new Set(idsOf(commits));
      const lacking = pins.filter((pin) => ids.has(pin));
      return { pins: lacking, commits, heldBy: await this.findHolder(member, lacking, url) };
    } catch (error) {
      const doubt = `${url} could not be asked (${firstLine(keepFailure(error).message)})`;
      return { pins: [], commits: [], doubt, heldBy: await this.findHolder(member, pins, url) };
    }
  }

  /** The commits at a remote's branches and tags. They need not be here. */
  async listTips(member: Member, remote: string): Promise<string[]> {
    const refs = (await this.list(member, remote)).filter((ref) => isBranch(ref) || isTag(ref));
    const [tracked] = await this.listUnseen(member, remote);
    await this.fetch(member, remote, tracked);
    return idsOf(refs);
  }

  private async list(member: Member, remote: string): Promise<RemoteRef[]> {
    const url = urlOfRemote(await readConfig(member.repository), remote);
    const listing = this.listings.get(url) ?? listRemoteRefs(this.network, member, remote);
    this.listings.set(url, listing);
    return listing;
  }

  /** Whether a branch or tag there reaches all of `pins`. Somebody may have pushed on top of them since the last fetch. */
  private async reaches(
    member: Member,
    remote: string,
    pins: readonly string[],
    isThorough: boolean,
  ): Promise<boolean> {
    const not = idsOf((await this.list(member, remote)).filter((ref) => isBranch(ref) || isTag(ref)));
    const look = async (): Promise<boolean> =>
      (await listCommitIds(member.repository, { tips: pins, not, limit: 1 })).length === 0;
    if (await look()) return true;
    // Those that were fetched before cost little, and are the likeliest.
    for (const unseen of (await this.listUnseen(member, remote)).slice(0, isThorough ? 2 : 1)) {
      await this.fetch(member, remote, unseen);
      if (unseen.length > 0 && (await look())) return true;
    }
    return false;
  }

  /** The branches and tags whose commits are not here: those with a tracking branch, and the others. */
  private async listUnseen(member: Member, remote: string): Promise<[RemoteRef[], RemoteRef[]]> {
    const { repository } = member;
    const refs = (await this.list(member, remote)).filter((ref) => isBranch(ref) || isTag(ref));
    const presences = await checkCommits(repository, idsOf(refs));
    const unseen = refs.filter(({ id }) => presences.get(id) === 'missing');
    const [config, local] = await Promise.all([readConfig(repository), listRefs(repository, 'refs/remotes')]);
    const names = new Set(local.map(({ name }) => name));
    const isTracked = (ref: RemoteRef): boolean =>
      isBranch(ref) && names.has(trackingRef(config, remote, shortRef(ref.name)) ?? '');
    return [unseen.filter(isTracked), unseen.filter((ref) => !isTracked(ref))];
  }

  private async fetch(member: Member, remote: string, refs: readonly RemoteRef[]): Promise<void> {
    const input = asLines(refs.map(({ name }) => name));
    if (refs.length > 0)
      await this.network.contact(member, [...quietFetch, '--refmap=', '--stdin', '--', remote], {
        remote,
        input,
      });
  }

  /** Only a remote that had them at the last fetch or push is asked. If it does not answer, that stands. */
  private async findHolder(
    member: Member,
    pins: readonly string[],
    url: string,
  ): Promise<string | undefined> {
    const config = await readConfig(member.repository);
    for (const name of listRemotes(config).filter((one) => !pushReaches(config, one, url))) {
      const notIn = [name, ...remotesAt(config, url)].flatMap((one) => trackingGlobs(config, one));
      if ((await listCommitIds(member.repository, { tips: pins, notIn, limit: 1 })).length > 0) continue;
      // A push moves the remote's tracking branches too, wherever it went.
      const [server = name] = pushReaches(config, name, urlOfRemote(config, name))
        ? []
        : pushUrlsOf(config, name);
      if ((await this.reaches(member, server, pins, false).catch(keepFailure)) !== false) return name;
    }
    return undefined;
  }
}
