// After upstream has taken a submodule's pull request: the branch's commits pin upstream's commit instead of the user's.
import { mapLimited } from '../base/concurrency';
import { type Fix, GitError, Refusal, withArgs } from '../base/errors';
import type { Report } from '../base/report';
import type { Context } from '../base/task';
import { count, listOf } from '../base/words';
import { gitPath } from '../disk/paths';
import { placeFromTop } from '../family/locate';
import { lineageOf, type Member, requirePopulated } from '../family/member';
import { findSubmodule } from '../family/submodules';
import { parentsFirst, readFamily } from '../family/walk';
import { describeCommit, findMergeBase, isAncestor, listCommitIds } from '../git/history';
import { resolveRevision } from '../git/objects';
import { shortId } from '../git/records';
import { type Ref, shortRef } from '../git/refs';
import type { Checkout } from '../git/repository';
import { checkFinished } from '../git/unfinished';
import { type MoveOptions, sourcesFor } from '../moving/goal';
import { moveFamily } from '../moving/mover';
import { type Action, runSlowAction } from '../recovery/action';
import { networkFor, ordinaryFetch } from '../remotes/network';
import { BranchCommits } from '../rewriting/branch-commits';
import { findLanding, hasChange, hasWork } from '../rewriting/landed';
import { type Library, type Proposed, readLibrary, readProposed } from '../rewriting/library';
import { checkNothingUnderWay, rewriteFamily } from './integrate';

interface Options {
  readonly path: string;
  readonly revision?: string;
  readonly force?: boolean;
  /** Also if `revision` lacks the work, which the branch then loses. */
  readonly dropWork?: boolean;
}

/** Upstream's commit `ours` stands for `base` and all before it. */
interface Replacement {
  readonly base: string;
  readonly ours: string;
  readonly doubt?: string;
}

const dropFix = (again: Fix<'repin'>): Fix => ({
  ...withArgs(again, { dropWork: true }),
  title: 'Re-pin and Drop That Work',
});

async function findReplacement(
  action: Action,
  member: Member,
  { line, commits }: Proposed,
  main: Ref,
  again: Fix<'repin'>,
): Promise<Replacement> {
  // The pull request's branch may have been merged into another one.
  const unmerged = new Set(
    await listCommitIds(member.repository, { tips: commits.map(({ id }) => id), not: [main.id] }),
  );
  for (const { id } of new Set([...line, ...commits.filter((one) => unmerged.has(one.id))])) {
    const ours = await findLanding(member, id, main.id, action.signal);
    if (ours !== undefined) return { base: id, ours };
  }
  throw new Refusal(
    `No commit of ${shortRef(main.name)} has the work of "${line[0]?.subject ?? ''}" in ${again.args.path ?? ''}. If upstream changed the work when it took it, choose its commit.`,
    [{ ...withArgs(again, { choose: true }), title: 'Choose the Commit…' }],
  );
}

/** The user has named `ours`. Their word decides where a conflict hides the answer, but only for commits that are pinned. */
async function checkReplacement(
  member: Member,
  { line, pin }: Proposed,
  ours: string,
  again: Fix<'repin'>,
): Promise<Replacement> {
  let proven = 0;
  while (proven < line.length && !(await hasWork(member, line[proven]?.id ?? '', ours))) proven++;
  const pinned = line.slice(
    Math.max(
      0,
      line.findIndex(({ id }) => id === pin),
    ),
    proven,
  );
  const [before = ours] = (await describeCommit(member.repository, ours)).parents;
  const answers = await mapLimited(
    pinned,
    async ({ id, subject, parents: [parent] }) => {
      const isLacking = parent === undefined || (await hasChange(member, [parent, id], ours)) === false;
      // If it had a conflict with upstream before that commit too, it may be later work, which is replayed.
      const isTaken = !isLacking && (proven === line.length || (await hasWork(member, id, before)) === false);
      return { id, subject: `"${subject}"`, isLacking, isTaken };
    },
    2,
  );
  const newest = answers.findIndex(({ isTaken }) => isTaken);
  const exact = line[proven];
  if (newest < 0 && exact) return { base: exact.id, ours };
  const replaced = answers.slice(Math.max(0, newest)).reverse();
  const [base, lacking] = [replaced.at(-1)?.id ?? pin, replaced.filter(({ isLacking }) => isLacking)];
  const names = listOf((lacking.length > 0 ? lacking : replaced).map(({ subject }) => subject));
  if (lacking.length === 0)
    return { base, ours, doubt: `Where it differs from ${names}, its version counts now.` };
  if (again.args.dropWork) return { base, ours, doubt: `The work of ${names} was dropped.` };
  throw new Refusal(
    `${shortId(ours)} lacks the work of ${names} in ${again.args.path ?? ''}, which the branch would lose. Name the commit that has it.`,
    [dropFix(again)],
  );
}

/** A failure is told, and what was fetched before is used. */
async function fetchLibrary(action: Action, member: Member): Promise<void> {
  const { remote } = await readLibrary(member);
  if (remote === undefined) return;
  try {
    await (
      await networkFor(action, action.top)
    ).contact(member, [...ordinaryFetch, '--', remote], { remote });
  } catch (error) {
    if (!(error instanceof GitError || error instanceof Refusal)) throw error;
    action.add(
      member.location,
      'skipped',
      `${remote} could not be fetched, so what was known of it counts.`,
      {
        notable: true,
        output: error.message,
      },
    );
  }
}

/** The commit that the user has named, which upstream must have. */
async function resolveUpstream(member: Member, { refs }: Library, revision: string): Promise<string> {
  const commit = await resolveRevision(member.repository, revision, 'commit');
  if (
    (await listCommitIds(member.repository, { tips: [commit], not: refs.map(({ id }) => id), limit: 1 }))
      .length > 0
  )
    throw new Refusal(
      `No branch of upstream has ${shortId(commit)}, so a clone may not find it. Name one of upstream's commits.`,
    );
  return commit;
}

/** Nothing if the branch pins no work of the user's there. */
async function planRepin(
  action: Action,
  member: Member,
  again: Fix<'repin'>,
): Promise<(Replacement & { tip: string; replaced: string[]; later: number }) | undefined> {
  const { repository } = member;
  const { revision, dropWork, path = '' } = again.args;
  const library = await readLibrary(member);
  const named = revision === undefined ? undefined : await resolveUpstream(member, library, revision);
  const { main } = library;
  const upstream = main?.id ?? named;
  if (upstream === undefined)
    throw new Refusal(
      `Upstream's default branch is not known in ${path}. Name the commit that has the work.`,
    );
  const proposed = await readProposed(member, upstream);
  if (!proposed) return undefined;

  const found = await (named === undefined && main
    ? findReplacement(action, member, proposed, main, again)
    : checkReplacement(member, proposed, named ?? upstream, again));
  const { tip, commits } = proposed;
  // The branch may have gone on to a later commit of upstream, and must not fall back behind that.
  const reached = (await findMergeBase(repository, tip, upstream)) ?? found.ours;
  const isTrueMerge = commits.some(({ id }) => id === reached);
  const ours = !isTrueMerge && (await isAncestor(repository, found.ours, reached)) ? reached : found.ours;
  if (!dropWork && !isTrueMerge && !(await isAncestor(repository, reached, ours)))
    throw new Refusal(
      `${shortId(ours)} lacks ${shortId(reached)}, which ${path} builds on. Name a commit that has both.`,
      [dropFix(again)],
    );
  const later = new Set(await listCommitIds(repository, { tips: [tip], not: [found.base, ours] }));
  return {
    ...found,
    ours,
    tip,
    replaced: commits.flatMap(({ id }) => (later.has(id) || id === ours ? [] : id)),
    later: commits.filter(({ id, parents }) => later.has(id) && parents.length < 2).length,
  };
}

/** It begins at the top, wherever it is asked for, since each rewritten commit is pinned further up. */
export function repin(
  checkout: Checkout,
  options: Options & MoveOptions,
  context: Context = {},
): Promise<Report> {
  return runSlowAction(checkout, context, async (action) => {
    const { top } = action;
    const member = requirePopulated(await findSubmodule(await placeFromTop(checkout), options.path));
    const path = gitPath(top.workTree, member.location);
    const again: Fix<'repin'> = {
      title: 'Re-pin Without It',
      command: 'repin',
      args: { ...options, repository: top.workTree, path },
    };
    // Upstream may have squashed the work further in too, and pins those commits now.
    const own = new BranchCommits();
    await mapLimited(
      parentsFirst(await readFamily(member)),
      async (one, at) => {
        if (at === 0 || (await own.of(one)).commits.length > 0) await fetchLibrary(action, one);
      },
      4,
    );
    await moveFamily(action, top, { ...sourcesFor(options, again), downloads: true }, async (mover) => {
      await checkNothingUnderWay(action, top);
      for (const { repository } of lineageOf(member)) await checkFinished(repository);
      const planned = await planRepin(action, member, again);
      if (!planned)
        return action.add(
          member.location,
          'unchanged',
          "No commit of this branch pins work of yours there, beyond upstream's default branch and the releases. Bump moves its pin to another of upstream's commits.",
          { notable: true },
        );
      const { base, ours, tip, replaced, later, doubt } = planned;
      const { subject } = await describeCommit(member.repository, ours);
      const [title, rest] = [
        `Re-pin ${path}`,
        later > 0 ? `, with ${count(later, 'later commit')} on top` : '',
      ];
      await action.begin(title, again, top);
      await rewriteFamily(action, mover, top, {
        title,
        summary: `Re-pinned ${path} to ${shortId(ours)} "${subject}"${rest}.${doubt === undefined ? '' : ` ${doubt}`}`,
        rewrite: {
          verb: 'rebase',
          inside: { path, sides: { base, ours, theirs: tip }, replaced, parents: 'repin' },
        },
        anyway: options.force ? undefined : { ...withArgs(again, { force: true }), title: 'Re-pin Anyway' },
      });
    });
  });
}
