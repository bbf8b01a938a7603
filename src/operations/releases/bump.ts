// Checking a submodule out at another release, with the submodules in it, and staging its pin.
import { resolve } from 'node:path';
import { type Fix, messageOf, Refusal, withArgs } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { count, firstLine } from '../../base/words';
import { Branches } from '../../branches/branches';
import { resolvePinFix } from '../../family/fixes';
import { labelOf, requirePopulated, type Submodule, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { type Commit, isAncestor, isShallow, listCommits } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId, shortRevision } from '../../git/records';
import { readHead, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { isInOtherWorktree } from '../../git/worktrees';
import { type MoveOptions, sourcesFor, takeBranch } from '../../moving/goal';
import { moveFamily } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import { type Action, runSlowAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import { keepFailure } from '../../remotes/failures';
import { networkFor } from '../../remotes/network';
import { describeUpdate, noteChosenTag } from '../../submodules/releases';
import { listCopies } from './copies';
import { readOutdated } from './outdated';
import { describePatches, findPatches, replayPatches } from './replay';
import { deepenFromPin, fetchReleases, fetchRevision, findMovedTag, findUpstreamTag } from './upstream';

export interface Bump {
  readonly path: string;
  readonly revision: string;
  /** Whether to carry the user's own commits onto it. If that is left open, the report offers it. */
  readonly replay?: boolean;
  /** Also the other checkouts of the same library in the family, all or none. */
  readonly copies?: boolean;
}

const brief = (failure: unknown): string => firstLine(messageOf(failure));

/** A local branch is checked out as one. A branch that only a remote has is found by its plain name too. */
async function findTarget(
  submodule: Submodule,
  revision: string,
): Promise<{ commit: string; branch?: string }> {
  const { repository } = requirePopulated(submodule);
  const branches = await Branches.read(repository);
  const commit = await resolveRevision(repository, revision, 'commit').catch((error: unknown) => {
    const remote = branches.remote(revision);
    if (!(error instanceof Refusal)) throw error;
    if (remote) return remote.id;
    throw new Refusal(
      `${labelOf(submodule)} has no commit, tag or branch '${revision}', nor has its remote. Check the name.`,
    );
  });
  const local = branches.local(revision);
  return { commit, branch: local?.id === commit && !isInOtherWorktree(local) ? revision : undefined };
}

export async function previewBump(
  top: Checkout,
  { path, revision }: Bump,
): Promise<{ gained: Commit[]; lost: Commit[]; patches: readonly Commit[] }> {
  const submodule = await findSubmodule(topOf(top), path);
  const member = requirePopulated(submodule);
  const { commit } = await findTarget(submodule, revision);
  const only = (tip: string, other: string): Promise<Commit[]> =>
    listCommits(member.repository, { tips: [tip], not: [other] });
  const [gained, left] = [await only(commit, submodule.pin), await only(submodule.pin, commit)];
  const { commits: patches = [] } = (await findPatches(member, commit)) ?? {};
  return { gained, patches, lost: left.filter(({ id }) => !patches.some((patch) => patch.id === id)) };
}

/** To the newest release, or for a submodule without releases to the tip of its branch. */
async function bumpOnward(action: Action, top: Checkout, path: string): Promise<void> {
  const submodule = await findSubmodule(topOf(top), path);
  const member = requirePopulated(submodule);
  const { repository, location } = member;
  const failure = await fetchReleases(await networkFor(action, top), member, submodule).catch(keepFailure);
  if (failure)
    action.add(
      location,
      'unchanged',
      `Its server could not be asked, so this goes by the last fetch: ${brief(failure)}`,
      {
        notable: true,
      },
    );
  const pin = await readOutdated(submodule, repository);
  const { tag, newestTag, hasNewerRelease, isAtTag, otherTag, branch = '', behind } = pin;
  const args = { repository: top.workTree, path };
  const choosing: Fix = { title: 'Bump…', command: 'bump', args };
  if (newestTag === undefined ? behind === 0 : !hasNewerRelease) {
    const doubt = (message: string, ...fixes: Fix[]): void =>
      action.add(location, 'skipped', message, { notable: true, fixes: [...fixes, choosing] });
    const theirs = isAtTag ? findUpstreamTag(repository, tag ?? '') : undefined;
    if (theirs !== undefined && theirs !== submodule.pin)
      return doubt(
        `It has no newer release, but upstream has moved the tag ${tag ?? ''} to ${shortId(theirs)}.`,
        {
          title: "Take Upstream's",
          command: 'bump',
          args: { ...args, revision: theirs },
        },
      );
    if (otherTag !== undefined)
      return doubt(
        `Its own series has nothing newer, and it is not clear whether ${otherTag} continues that.`,
      );
    if (newestTag !== undefined && tag === undefined && (await isShallow(repository)))
      return doubt(`Its history is cut, so it is not known whether ${newestTag} is newer than its pin.`);
    return action.add(location, 'unchanged', 'It has nothing newer.');
  }
  const [name, revision] =
    newestTag === undefined ? [branch, `refs/remotes/${branch}`] : [newestTag, `refs/tags/${newestTag}`];
  await obtainRevision(action, top, { path, revision });
  // One release need not contain another, as each may be on a branch of its own.
  if (isAtTag || (await isAncestor(repository, submodule.pin, revision)))
    return bumpOne(action, top, { path, revision }, `Bumped to ${name}.`);
  const patches = await findPatches(
    requirePopulated(submodule),
    await resolveRevision(repository, revision, 'commit'),
  );
  const fixes = [choosing];
  if (patches)
    fixes.unshift({ title: 'Bump and Replay', command: 'bump', args: { ...args, revision, replay: true } });
  action.add(location, 'skipped', `It was left as it is, since ${name} lacks commits that its pin has.`, {
    notable: true,
    fixes,
  });
}

export const bump = (top: Checkout, options: Bump & MoveOptions, context: Context = {}): Promise<Report> =>
  runSlowAction(top, context, async (action) => {
    await obtainRevision(action, top, options);
    if (!options.copies) return bumpOne(action, top, options);
    const paths = [options.path, ...(await listCopies(top, options.path))];
    await action.describe(`Bump ${count(paths.length, 'copy', 'copies')} of ${options.path}`);
    await action.allOrNothing(async () => {
      for (const path of paths.toSorted()) {
        await obtainRevision(action, top, { ...options, path });
        await bumpOne(action, top, { ...options, path, copies: undefined });
      }
    });
  });

/** Fetches a revision that is not here yet, and its way from the pin. Refuses a tag that is known to be another one upstream. */
export async function obtainRevision(task: Task, top: Checkout, options: Bump): Promise<void> {
  const { path, revision } = options;
  const submodule = await findSubmodule(topOf(top), path);
  const [member, network] = [requirePopulated(submodule), await networkFor(task, top)];
  const find = (): Promise<{ commit: string } | undefined> =>
    findTarget(submodule, revision).catch((error: unknown) => {
      if (error instanceof Refusal) return undefined;
      throw error;
    });
  const known = await find();
  const theirs = known && (await findMovedTag(network, member, shortRef(revision), known.commit));
  if (known && theirs !== undefined && !(await Branches.read(member.repository)).local(revision)) {
    const to = (title: string, commit: string): Fix => ({
      title,
      command: 'bump',
      args: { repository: top.workTree, ...options, revision: commit },
    });
    throw new Refusal(
      `Upstream has moved the tag ${shortRef(revision)} to ${shortId(theirs)}, and yours is still at ${shortId(known.commit)}. Choose one.`,
      [to("Take Upstream's", theirs), to('Take Mine', known.commit)],
    );
  }
  if (!known) await fetchRevision(network, member, revision);
  const target = known ?? (await find());
  if (target) await deepenFromPin(network, member, submodule, target.commit);
}

/** Each by itself, so that one that is refused holds up no other. */
export const bumpToNewest = (
  top: Checkout,
  paths: readonly string[],
  context: Context = {},
): Promise<Report> =>
  runSlowAction(top, context, async (action) => {
    if (paths.length > 1) await action.describe(`Bump ${count(paths.length, 'submodule')}`);
    // Parents first, since each may move the pins of those in it.
    for (const path of paths.toSorted())
      await action.attempt(resolve(top.workTree, path), () => bumpOnward(action, top, path));
  });

function bumpOne(
  action: Action,
  top: Checkout,
  options: Bump & MoveOptions,
  message?: string,
): Promise<void> {
  const again: Fix<'bump'> = {
    title: 'Bump Without It',
    command: 'bump',
    args: { repository: top.workTree, ...options },
  };
  return moveFamily(action, top, { ...sourcesFor(options, again), downloads: true }, async (mover) => {
    const submodule = await findSubmodule(topOf(top), options.path);
    const { parent, path, pin, location } = submodule;
    if (submodule.conflict)
      throw new Refusal(`The pin of ${labelOf(submodule)} has a merge conflict. Resolve that first.`, [
        resolvePinFix(parent.location, path),
      ]);
    const member = requirePopulated(submodule);
    const [target, head] = [await findTarget(submodule, options.revision), await readHead(member.repository)];
    const { commit } = target;
    const patches = await findPatches(member, commit);
    const fixes: Fix[] = [{ title: 'Commit…', command: 'commit', args: { repository: top.workTree } }];
    const name = shortRevision(shortRef(options.revision));
    if (options.replay && patches)
      return replayPatches(action, mover, top, { member, patches, commit, name, again, fixes });
    if (commit === pin && head.commit === pin)
      return action.add(location, 'unchanged', 'It is pinned there already.');
    const to = head.commit === commit && target.branch === undefined ? { ...head, commit } : target;
    noteChosenTag(member.repository, commit, shortRef(options.revision));
    const subject = await describeUpdate(submodule, pin, commit);
    const plan = new Plan(action, subject);
    if (commit !== pin) plan.add(when.last, pinStep(parent.repository, path, pin, commit));
    if (commit === pin) plan.note(location, 'done', 'It is back at its pin.');
    else {
      const isLeaving = patches !== undefined && options.replay === undefined;
      const left = isLeaving ? ` ${name} lacks ${describePatches(patches)}.` : '';
      const replay = isLeaving ? [{ ...withArgs(again, { replay: true }), title: 'Replay Mine' }] : [];
      plan.note(location, 'done', `${message ?? `Staged for the commit "${subject}".`}${left}`, {
        fixes: [...replay, ...fixes],
        gist: isLeaving ? undefined : 'Bumped %.',
      });
    }
    await mover.checkOut(takeBranch({ commit, leaving: head.branch }), plan, asPlanned(member), to);
  });
}
