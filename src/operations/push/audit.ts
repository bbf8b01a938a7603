// Would a fresh recursive clone of the outgoing commits work?
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { type Member, memberOf, type Submodule, topOf } from '../../family/member';
import { groupByName, listPinsOf, mayHaveSubmodules, type PinUse } from '../../family/pin-history';
import { preferenceOf } from '../../family/preferences';
import { atTodaysPath, describeHistoric, listSubmodules } from '../../family/submodules';
import { urlFrom } from '../../family/urls';
import { readConfig } from '../../git/config';
import { type Commit, describeCommits, listCommitIds, splitAtBoundary } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { shortId } from '../../git/records';
import { branchRef, listRefs, readHead, type Ref, shortRef } from '../../git/refs';
import { trackingGlobs } from '../../git/remotes';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import { type Destination, destinationOf, leadsTo, pushReaches } from './destination';
import type { Publications } from './published';

export interface Finding {
  readonly submodule: Submodule;
  readonly pins: readonly string[];
  /** Why nothing can be said about its pins. */
  readonly doubt?: string;
  /** An outgoing commit that pins it, but has no URL for it in `.gitmodules`. */
  readonly withoutEntry?: string;
  /** Where a clone of the destination looks for it, and the commits that it would not find there. */
  readonly url?: string;
  readonly unpublished: readonly Commit[];
  /** Another remote that has them, and one that its own push goes to instead of that URL. */
  readonly heldBy?: string;
  readonly pushesTo?: string;
  /** Its push goes by another address, so only asking afterwards shows whether that URL has them. */
  readonly isIndirect?: boolean;
  /** The local branches whose push would publish them; empty if that is not clear. */
  readonly branches: readonly string[];
  readonly below: readonly Finding[];
}

/** How far back a remote's history is searched for a pin that it already carries. */
const historyLimit = 10_000;
const day = 86_400;

/** A repository, with the URL that someone who clones the destination has it from. */
type Cloned = Member & { readonly url: string };

/** Those of the pins that the remote's history does not have already. */
type ListFresh = (submodule: Submodule, pins: readonly string[]) => Promise<readonly string[]>;

interface Auditor {
  readonly publications: Publications;
  /** Puts a submodule's unpublished commits on a branch. Resolves to whether it did. */
  readonly attach?: (member: Member<Checkout>) => Promise<boolean>;
}

export async function audit(
  auditor: Auditor,
  top: Checkout,
  tip: string,
  destination: Destination,
): Promise<Finding[]> {
  const config = await readConfig(top);
  // What only a fork has is still new to the shared repository.
  const own = destination.isFork ? [] : trackingGlobs(config, destination.remote);
  const known = (await listCommitIds(top, { tips: own, limit: 1 })).length > 0 ? own : ['--remotes'];
  const { inside, boundary } = await splitAtBoundary(top, { tips: [tip], notIn: known });
  const carried = new Map<number, Promise<PinUse[]>>();
  const listFresh: ListFresh = async ({ name, declaration, repository }, pins) => {
    if (pins.length === 0) return [];
    const here = repository ? await describeCommits(repository, { tips: pins, options: ['--no-walk'] }) : [];
    // No commit pins one that is younger than itself. The day before allows for a wrong clock.
    const oldest =
      here.length === new Set(pins).size
        ? here.reduce((least, { time }) => Math.min(least, time), Infinity)
        : 0;
    const since = Math.max(0, Math.floor(oldest / day) - 1) * day;
    const range = { tips: known, limit: historyLimit, options: [`--max-age=${since}`] };
    const uses = carried.get(since) ?? listCommitIds(top, range).then((commits) => listPinsOf(top, commits));
    carried.set(since, uses);
    const old = new Set(
      (await uses).flatMap((use) =>
        use.name === name && use.declaration?.url === declaration?.url ? use.pin : [],
      ),
    );
    return pins.filter((pin) => !old.has(pin));
  };
  return auditMember(auditor, { ...topOf(top), url: destination.url }, inside, boundary, listFresh);
}

/** Checks the pins that `commits` have and `baseline` lacks. */
async function auditMember(
  auditor: Auditor,
  member: Cloned,
  commits: readonly string[],
  baseline: readonly string[],
  listFresh: ListFresh = (_, pins) => Promise.resolve(pins),
): Promise<Finding[]> {
  if (commits.length === 0) return [];
  const current = await listSubmodules(member);
  if (current.length === 0 && member.submodule && !(await mayHaveSubmodules(member.repository, commits)))
    return [];
  const old = new Set(baseline);
  const uses = groupByName(await listPinsOf(member.repository, [...new Set([...baseline, ...commits])]));
  const links = [...uses.values()].flatMap((group) =>
    group.filter(({ commit }) => !old.has(commit)).slice(-1),
  );
  const submodules = (await describeHistoric(member, links, current))
    .map(atTodaysPath(current))
    .filter((submodule) => preferenceOf(submodule, 'pushCheck'));
  return mapLimited(submodules, async (submodule) => {
    const pinsWhere = (isOld: boolean): string[] =>
      (uses.get(submodule.name) ?? [])
        .filter(({ commit }) => old.has(commit) === isOld)
        .map(({ pin }) => pin);
    const hasNewUrl =
      uses.get(submodule.name)?.some(({ declaration }) => declaration?.url !== submodule.declaration?.url) ??
      false;
    const check = (pins: readonly string[]): Promise<Finding> =>
      auditSubmodule(auditor, submodule, member.url, {
        pins,
        oldPins: pinsWhere(true),
        hasNewUrl,
        listFresh,
      });
    const orphan = uses
      .get(submodule.name)
      ?.find(({ commit, declaration }) => !old.has(commit) && declaration?.url === undefined);
    if (
      orphan &&
      (await listFresh({ ...submodule, declaration: orphan.declaration }, [orphan.pin])).length > 0
    )
      return { ...(await check(submodule.repository ? pinsWhere(false) : [])), withoutEntry: orphan.commit };
    const finding = await check(pinsWhere(false));
    if (!(finding.doubt ?? finding.unpublished.length)) return finding;
    const fresh = await listFresh(submodule, finding.pins);
    return fresh.length === finding.pins.length ? finding : check(fresh);
  });
}

interface Pins {
  readonly pins: readonly string[];
  readonly oldPins: readonly string[];
  readonly hasNewUrl: boolean;
  readonly listFresh: ListFresh;
}

async function auditSubmodule(
  auditor: Auditor,
  submodule: Submodule,
  parentUrl: string,
  { pins, oldPins, hasNewUrl, listFresh }: Pins,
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
    const url = urlFrom(submodule.parent, parentUrl, declared);
    const unpublished = await auditor.publications.check(member, present(pins), url, hasNewUrl);
    let branches = await findBranches(repository, unpublished.pins);
    // Commits beyond the pins may be private.
    const { commit: head = '' } = await readHead(repository);
    const needsBranch =
      branches.length === 0 &&
      unpublished.pins.includes(head) &&
      (await listFresh(submodule, [head])).length > 0;
    if (needsBranch && isCheckout(repository) && (await auditor.attach?.(memberOf(submodule, repository))))
      branches = await findBranches(repository, unpublished.pins);
    // Pushing a branch publishes its other commits too, and their pins must hold as well.
    const alongside = await listCommitIds(repository, {
      tips: branches.map(branchRef),
      notIn: ['--remotes'],
    });
    const below = await auditMember(
      auditor,
      { ...member, url },
      [...alongside.reverse(), ...present(pins)],
      present(oldPins),
    );
    const doubt =
      lacking.length > 0
        ? `${listOf(lacking.map(shortId))} ${lacking.length > 1 ? 'are' : 'is'} not in its repository here`
        : unpublished.doubt;
    const route = await findRoute(repository, branches, url);
    const heldBy = lacking.length > 0 ? undefined : unpublished.heldBy;
    return { ...finding, ...route, doubt, url, unpublished: unpublished.commits, heldBy, branches, below };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...finding, doubt: error.message };
  }
}

async function findRoute(
  repository: Repository,
  branches: readonly string[],
  url: string,
): Promise<Pick<Finding, 'pushesTo' | 'isIndirect'>> {
  const config = await readConfig(repository);
  const others = branches
    .map((branch) => destinationOf(config, branch))
    .filter(({ remote }) => !pushReaches(config, remote, url));
  const fork = others.find((other) => other.isFork && !leadsTo(config, other.url, url));
  return { pushesTo: fork?.remote, isIndirect: !fork && others.length > 0 };
}

/** Local branches that between them reach all of `pins`, the current one first. */
async function findBranches(repository: Repository, pins: readonly string[]): Promise<string[]> {
  const chosen: string[] = [];
  for (let [pin] = pins.slice(-1); pin !== undefined;) {
    const holders = await listRefs(repository, `--contains=${pin}`, 'refs/heads');
    // Any other branch could publish commits that the user means to keep private.
    const shared = holders.filter(({ upstream }) => upstream);
    const isPin = ({ id }: Ref): boolean => id === pin;
    const branch =
      holders.find(({ isHead }) => isHead) ??
      shared.find(isPin) ??
      holders.find(isPin) ??
      [holders, shared].find(({ length }) => length === 1)?.[0];
    if (!branch) return [];
    chosen.push(branch.name);
    [pin] = await listCommitIds(repository, { tips: pins, not: chosen, limit: 1 });
  }
  return chosen.map(shortRef);
}

export const flatten = (findings: readonly Finding[]): Finding[] =>
  findings.flatMap((finding) => [finding, ...flatten(finding.below)]);
