// Looks ahead at the submodules in which a verb is going to run too, so that it is refused before anything moves.
import { mapLimited } from '../../base/concurrency';
import { type Member, populatedMember } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { describeCommit, findMergeBase } from '../../git/history';
import type { ThreeWay } from '../../git/merge';
import { isGitlink, readTreePins } from '../../git/objects';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { diffTrees } from '../../git/tree-diff';
import type { Unfinished } from '../../git/unfinished';
import { keepHeads } from '../../moving/goal';
import { type Integration, mergeOf, prepareIntegration, rebaseOnto } from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { checkNothingUnpinned, checkSidesAreHere, decide, type Picked } from '../../rewriting/decision';
import { areOtherRepositories } from '../../rewriting/pins';
import { checkNoneReplaced } from './replaced';

export async function survey(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  { args, commit, base }: Integration,
): Promise<void> {
  const { repository } = member;
  const verb = args[0] as Unfinished;
  const { commit: head } = await readHead(repository);
  const fork = head && (base ?? (await findMergeBase(repository, head, commit)));
  if (!fork || (base === undefined && [head, commit].includes(fork))) return;
  const [ours, theirs] = verb === 'rebase' ? [commit, head] : [head, commit];
  await checkNoneReplaced(action, member, verb, { base: fork, ours, theirs });
  const moved = (await diffTrees(repository, fork, theirs)).filter(
    ({ before, after }) => isGitlink(before) && isGitlink(after),
  );
  if (moved.length === 0) return;
  const [pins, submodules] = await Promise.all([readTreePins(repository, ours), listSubmodules(member)]);
  const picked = base === undefined ? undefined : await describeCommit(repository, args.at(-1) ?? commit);
  await mapLimited(moved, async ({ path, before, after }) => {
    const inner = submodules.flatMap((one) => (one.path === path && populatedMember(one)) || [])[0];
    const sides = { base: before?.id ?? '', ours: pins.get(path) ?? '', theirs: after?.id ?? '' };
    const isContested = verb === 'revert' || ![sides.base, sides.theirs].includes(sides.ours);
    if (inner && sides.ours && isContested && !(await areOtherRepositories(repository, path, [ours, theirs])))
      await action.attempt(inner.location, () => surveyInside(action, mover, inner, verb, sides, picked));
  });
}

async function surveyInside(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  verb: Unfinished,
  sides: ThreeWay,
  picked?: Picked,
): Promise<void> {
  const { repository } = member;
  await checkSidesAreHere(member, sides);
  if ((await decide(member, verb, sides, picked)) !== 'inside') return;
  if (verb !== 'rebase') await checkNothingUnpinned(member, sides.ours);
  const { base, ours, theirs } = sides;
  const integration = {
    merge: mergeOf(theirs),
    rebase: rebaseOnto(ours),
    'cherry-pick': { args: [verb, theirs], base, commit: theirs },
    revert: { args: [verb, base], base, commit: theirs },
  }[verb];
  await mover.check(keepHeads, member, await prepareIntegration(action, repository, integration));
  await survey(action, mover, member, integration);
}
