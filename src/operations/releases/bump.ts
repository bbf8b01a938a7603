// Checking a submodule out at another release, with the submodules in it, and staging its pin.
import { resolve } from 'node:path';
import { type Fix, Refusal, withArgs } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { count } from '../../base/words';
import { Branches } from '../../branches/branches';
import { resolvePinFix } from '../../family/fixes';
import { labelOf, requirePopulated, type Submodule, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { type Commit, isAncestor, listCommits } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortRevision } from '../../git/records';
import { readHead, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { isInOtherWorktree } from '../../git/worktrees';
import { type MoveOptions, sourcesFor, takeBranch } from '../../moving/goal';
import { moveFamily } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import { type Action, runSlowAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import { describeUpdate, noteChosenTag } from '../../submodules/releases';
import { readOutdated } from './outdated';
import { describePatches, findPatches, replayPatches } from './replay';

export interface Bump {
  readonly path: string;
  readonly revision: string;
  /** Whether to carry the user's own commits onto it. If that is left open, the report offers it. */
  readonly replay?: boolean;
}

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
      `${labelOf(submodule)} has no commit, tag or branch '${revision}'. Check the name, or look for new releases.`,
      [
        {
          title: 'Look for New Releases',
          command: 'outdated',
          args: { repository: submodule.parent.location },
        },
      ],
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
  const [member, { commit }] = [requirePopulated(submodule), await findTarget(submodule, revision)];
  const only = (tip: string, other: string): Promise<Commit[]> =>
    listCommits(member.repository, { tips: [tip], not: [other] });
  const [gained, left] = [await only(commit, submodule.pin), await only(submodule.pin, commit)];
  const { commits: patches = [] } = (await findPatches(member, commit)) ?? {};
  return { gained, patches, lost: left.filter(({ id }) => !patches.some((patch) => patch.id === id)) };
}

/** To the newest release, or for a submodule without releases to the tip of its branch. */
async function bumpOnward(action: Action, top: Checkout, path: string): Promise<void> {
  const submodule = await findSubmodule(topOf(top), path);
  const { repository, location } = requirePopulated(submodule);
  const {
    newestTag,
    hasNewerRelease,
    isAtTag,
    branch = '',
    behind,
  } = await readOutdated(submodule, repository);
  if (newestTag === undefined ? behind === 0 : !hasNewerRelease)
    return action.add(location, 'unchanged', 'It has nothing newer.');
  const [name, revision] =
    newestTag === undefined ? [branch, `refs/remotes/${branch}`] : [newestTag, `refs/tags/${newestTag}`];
  // One release need not contain another, as each may be on a branch of its own.
  if (isAtTag || (await isAncestor(repository, submodule.pin, revision)))
    return bumpOne(action, top, { path, revision }, `Bumped to ${name}.`);
  const patches = await findPatches(
    requirePopulated(submodule),
    await resolveRevision(repository, revision, 'commit'),
  );
  const args = { repository: top.workTree, path };
  const fixes: Fix[] = [{ title: 'Bump…', command: 'bump', args }];
  if (patches)
    fixes.unshift({ title: 'Bump and Replay', command: 'bump', args: { ...args, revision, replay: true } });
  action.add(location, 'skipped', `It was left as it is, since ${name} lacks commits that its pin has.`, {
    notable: true,
    fixes,
  });
}

export const bump = (top: Checkout, options: Bump & MoveOptions, context: Context = {}): Promise<Report> =>
  runSlowAction(top, context, (action) => bumpOne(action, top, options));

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
