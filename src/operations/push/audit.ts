// Would a fresh recursive clone of the outgoing commits work?
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { Branches } from '../../branches/branches';
import { type Member, memberOf, type Submodule, topOf } from '../../family/member';
import { groupByName, listPinsOf, mayHaveSubmodules, type PinUse } from '../../family/pin-history';
import { preferenceOf } from '../../family/preferences';
import { sharedRemoteOf } from '../../family/roles';
import { atTodaysPath, describeHistoric, listSubmodules } from '../../family/submodules';
import { urlFrom } from '../../family/urls';
import { urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { type Commit, listCommitIds, splitAtBoundary } from '../../git/history';
import { checkCommits, readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import { branchRef, readHead } from '../../git/refs';
import { type Checkout, isCheckout } from '../../git/repository';
import { Carried } from './carried';
import { type Destination } from './destination';
import type { Publications } from './published';
import { findBranches, findMainline, findRoute, type Route } from './route';

export interface Finding extends Route {
  readonly submodule: Submodule;
  readonly pins: readonly string[];
  /** Why nothing can be said about its pins. */
  readonly doubt?: string;
  /** An outgoing commit that pins it, but has no URL for it in `.gitmodules`. */
  readonly withoutEntry?: string;
  /** An outgoing commit that pins it, if the index has it no more. */
  readonly onlyIn?: string;
  /** Where a clone of the destination looks for it, and the commits that it would not find there. */
  readonly url?: string;
  readonly unpublished: readonly Commit[];
  /** Another remote that has them. */
  readonly heldBy?: string;
  /** That is the one that everybody shares, so only the fork is behind. */
  readonly isHeldByShared?: boolean;
  /** A relative URL leads nowhere from the fork, for this reason. `url` is then where it leads from upstream. */
  readonly forkDoubt?: string;
  /** Only a topic has them there, which may be deleted, and they are going onto a branch that everybody shares. */
  readonly isFleeting?: boolean;
  /** No branch or tag has them there, but a review ref does. */
  readonly isInReview?: boolean;
  /** The local branches whose push would publish them; empty if that is not clear. */
  readonly branches: readonly string[];
  readonly below: readonly Finding[];
}

/** A repository, with the URL that someone who clones the destination has it from, and someone who clones upstream. */
type Cloned = Member & { readonly url: string; readonly sharedUrl: string };

interface Auditor {
  readonly publications: Publications;
  /** Puts a submodule's unpublished commits on a branch. Resolves to whether it did. */
  readonly attach?: (member: Member<Checkout>) => Promise<boolean>;
  /** The remote that the user has named for the top, if that is a fork. */
  readonly fork?: string;
  /** The top's commits are going onto a branch that everybody shares. */
  readonly isForMainline: boolean;
}

/** At the top, the destination may have some of the commits already, on a topic. */
interface Sent {
  readonly carried: Carried;
  /** The commits that it lacks, as far as is known here. */
  readonly unsent: ReadonlySet<string>;
  readonly tip: string;
}

/** All beyond the shared history is looked at, since a pin that went out with a topic may have died since. */
export async function audit(
  auditor: Auditor,
  leader: Member<Checkout>,
  tip: string,
  destination: Destination,
): Promise<Finding[]> {
  const { repository } = leader;
  const carried = await Carried.read(leader, destination, auditor.publications);
  const unsent = await splitAtBoundary(repository, { tips: [tip], notIn: carried.known });
  const branches = await Branches.read(repository);
  const shared = branches.sharedTips(leader);
  const { url, isFork } = destination;
  const sharedUrl = isFork
    ? urlOfRemote(branches.config, sharedRemoteOf(branches.config, leader) ?? url)
    : url;
  const { inside, boundary } =
    shared.length > 0 ? await splitAtBoundary(repository, { tips: [tip], not: shared }) : unsent;
  const sent = { carried, unsent: new Set(unsent.inside), tip };
  return auditMember(auditor, { ...topOf(repository), url, sharedUrl }, inside, boundary, sent);
}

/** Checks the pins that `commits` have and `baseline` lacks. */
async function auditMember(
  auditor: Auditor,
  member: Cloned,
  commits: readonly string[],
  baseline: readonly string[],
  sent?: Sent,
): Promise<Finding[]> {
  if (commits.length === 0) return [];
  const current = await listSubmodules(member);
  if (current.length === 0 && member.submodule && !(await mayHaveSubmodules(member.repository, commits)))
    return [];
  const old = new Set(baseline);
  const pinned = await listPinsOf(member.repository, [...new Set([...baseline, ...commits])]);
  const uses = groupByName(await underTodaysNames(member, pinned, current));
  const links = [...uses.values()].flatMap((group) =>
    group.filter(({ commit }) => !old.has(commit)).slice(-1),
  );
  const submodules = (await describeHistoric(member, links, current))
    .map(atTodaysPath(current))
    .filter((submodule) => preferenceOf(submodule, 'pushCheck'));
  const lists = await mapLimited(submodules, async (submodule): Promise<Finding[]> => {
    const all = uses.get(submodule.name) ?? [];
    const own = all.filter(({ commit }) => !old.has(commit));
    const [pins, oldPins] = [
      own.map(({ pin }) => pin),
      all.flatMap(({ commit, pin }) => (old.has(commit) ? pin : [])),
    ];
    const listFresh = async (some: readonly string[], one = submodule): Promise<readonly string[]> =>
      sent?.carried.listFresh(one, some) ?? some;
    const onlyIn = current.some(({ name }) => name === submodule.name) ? undefined : own.at(-1)?.commit;
    const check = async (some: readonly string[]): Promise<Finding> => ({
      ...(await auditSubmodule(auditor, submodule, member, { pins: some, oldPins, listFresh })),
      onlyIn,
    });
    const wentOutEarlier = sent && !own.some(({ commit }) => sent.unsent.has(commit));
    if (wentOutEarlier && (await isSettled(auditor, submodule, pins))) return [];
    const orphan = own.find(({ declaration }) => declaration?.url === undefined);
    if (
      orphan &&
      (await listFresh([orphan.pin], { ...submodule, declaration: orphan.declaration })).length > 0
    )
      return [{ ...(await check(submodule.repository ? pins : [])), withoutEntry: orphan.commit }];
    const finding = await check(pins);
    if (!sent || !flatten([finding]).some(({ doubt, unpublished }) => doubt ?? unpublished.length))
      return [finding];
    const fresh = await listFresh(pins);
    if (fresh.length === pins.length) return [finding];
    // What a topic has carried is excused, unless it is certainly gone, and is still in use.
    const atTip = (await readTreePins(member.repository, sent.tip)).get(submodule.path);
    const inUse = await check(
      pins.filter((pin) => auditor.isForMainline || pin === atTip || fresh.includes(pin)),
    );
    const found = flatten([inUse]);
    const isDead = ({ unpublished, heldBy }: Finding): boolean =>
      unpublished.length > 0 && (heldBy === undefined || auditor.isForMainline);
    return [
      found.some(isDead) && found.every(({ doubt }) => doubt === undefined) ? inUse : await check(fresh),
    ];
  });
  return lists.flat();
}

/** A git directory follows its submodule to a new name, so the pins from before that are looked for there. */
async function underTodaysNames(
  member: Member,
  uses: readonly PinUse[],
  current: readonly Submodule[],
): Promise<PinUse[]> {
  const former = groupByName(uses.filter((use) => !current.some(({ name }) => name === use.name)));
  const links = [...former.values()].flatMap((group) => group.slice(-1));
  const renamed = new Map<string, string>();
  for (const old of await describeHistoric(member, links, current)) {
    const pins = (former.get(old.name) ?? []).map(({ pin }) => pin);
    for (const { name, repository, declaration } of old.repository ? [] : current) {
      if (!repository || declaration?.url === undefined || declaration.url !== old.declaration?.url) continue;
      const presences = await checkCommits(repository, pins);
      if (pins.every((pin) => presences.get(pin) === 'present')) renamed.set(old.name, name);
    }
  }
  return uses.map((use) => ({ ...use, name: renamed.get(use.name) ?? use.name }));
}

/** Whether its server need not be asked again about pins that went out earlier: they are released, or nothing could be told. */
async function isSettled(
  { isForMainline }: Auditor,
  submodule: Submodule,
  pins: readonly string[],
): Promise<boolean> {
  const { repository } = submodule;
  if (!repository) return true;
  const not = (await Branches.read(repository)).sharedTips(memberOf(submodule, repository));
  // A tag may be only here, which is too little to go by for a branch that everybody clones.
  const notIn = isForMainline ? [] : ['--tags'];
  return (await listCommitIds(repository, { tips: pins, not, notIn, limit: 1 })).length === 0;
}

interface Pins {
  readonly pins: readonly string[];
  readonly oldPins: readonly string[];
  /** Those of them that the destination does not carry already. */
  readonly listFresh: (pins: readonly string[]) => Promise<readonly string[]>;
}

async function auditSubmodule(
  auditor: Auditor,
  submodule: Submodule,
  parent: Cloned,
  { pins, oldPins, listFresh }: Pins,
): Promise<Finding> {
  const finding = { submodule, pins, unpublished: [], branches: [], below: [] };
  const { repository, problem } = submodule;
  if (pins.length === 0) return finding;
  if (!repository) return { ...finding, doubt: problem ?? 'it is not cloned' };
  const presences = await checkCommits(repository, [...pins, ...oldPins]);
  const lacking = pins.filter((pin) => presences.get(pin) !== 'present');
  const present = (ids: readonly string[]): string[] => ids.filter((id) => presences.get(id) === 'present');
  const member = memberOf(submodule, repository);
  try {
    const declared = submodule.declaration?.url;
    if (declared === undefined) return finding;
    const sharedUrl = urlFrom(submodule.parent, parent.sharedUrl, declared);
    let url = urlFrom(submodule.parent, parent.url, declared);
    let unpublished = await auditor.publications.check(member, present(pins), url);
    // A fork seldom has all submodules beside it. Pins that no remote has must still get out, and so upstream counts.
    const forkDoubt = url !== sharedUrl && unpublished.heldBy === undefined ? unpublished.doubt : undefined;
    if (forkDoubt !== undefined) {
      url = sharedUrl;
      unpublished = await auditor.publications.check(member, present(pins), url);
    }
    const isFleeting = auditor.isForMainline && unpublished.onlyOn === 'topic';
    let branches = await (isFleeting
      ? findMainline(member, present(pins))
      : findBranches(repository, unpublished.pins));
    // Commits beyond the pins may be private.
    const { commit: head = '' } = await readHead(repository);
    const needsBranch =
      branches.length === 0 && unpublished.pins.includes(head) && (await listFresh([head])).length > 0;
    if (needsBranch && isCheckout(repository) && (await auditor.attach?.(memberOf(submodule, repository))))
      branches = await findBranches(repository, unpublished.pins);
    // Pushing a branch publishes its other commits too, and their pins must hold as well.
    const alongside = await listCommitIds(repository, {
      tips: branches.map(branchRef),
      notIn: ['--remotes'],
    });
    const below = await auditMember(
      auditor,
      { ...member, url, sharedUrl },
      [...alongside.reverse(), ...present(pins)],
      present(oldPins),
    );
    const doubt =
      lacking.length > 0
        ? `${listOf(lacking.map(shortId))} ${lacking.length > 1 ? 'are' : 'is'} not in its repository here`
        : unpublished.doubt;
    const route = await findRoute(member, branches, { url, sharedUrl }, auditor.fork);
    // Its own push of that branch would not reach the URL.
    if (isFleeting && route.pushesTo !== undefined) branches = [];
    const heldBy = lacking.length > 0 ? undefined : unpublished.heldBy;
    return {
      ...finding,
      ...route,
      doubt,
      url,
      unpublished: unpublished.commits,
      heldBy,
      isHeldByShared: heldBy !== undefined && heldBy === sharedRemoteOf(await readConfig(repository), member),
      forkDoubt,
      isFleeting,
      isInReview: unpublished.onlyOn === 'review',
      branches,
      below,
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...finding, doubt: error.message };
  }
}

export const flatten = (findings: readonly Finding[]): Finding[] =>
  findings.flatMap((finding) => [finding, ...flatten(finding.below)]);
