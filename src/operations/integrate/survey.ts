// Looks ahead at the submodules in which a verb is going to run too, so that it is refused before anything moves.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { fetchAllFix } from '../../family/fixes';
import { type Member, populatedMember, topLocationOf } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { describeCommit, findMergeBase, isAncestor } from '../../git/history';
import { checkCommits, isGitlink, readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { diffTrees } from '../../git/tree-diff';
import type { Unfinished } from '../../git/unfinished';
import { borrowCommit } from '../../git/worktrees';
import { keepHeads } from '../../moving/goal';
import { type Integration, mergeOf, prepareIntegration, rebaseOnto } from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { decide, type PinSides } from './decision';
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
  const author =
    base === undefined ? undefined : (await describeCommit(repository, args.at(-1) ?? commit)).email;
  await mapLimited(moved, async ({ path, before, after }) => {
    const inner = submodules.flatMap((one) => (one.path === path && populatedMember(one)) || [])[0];
    const sides = { base: before?.id ?? '', ours: pins.get(path) ?? '', theirs: after?.id ?? '' };
    const isContested = verb === 'revert' || ![sides.base, sides.theirs].includes(sides.ours);
    if (inner && sides.ours && isContested)
      await action.attempt(inner.location, () => surveyInside(action, mover, inner, verb, sides, author));
  });
}

export async function checkSidesAreHere(member: Member, { base, ours, theirs }: PinSides): Promise<void> {
  const presences = await checkCommits(member.repository, [base, ours, theirs]);
  for (const lacking of [ours, theirs, base].filter((id) => presences.get(id) !== 'present'))
    if (!(await borrowCommit(member.repository, lacking)))
      throw new Refusal(`It lacks commit ${shortId(lacking)}, which one side pins. Fetch first.`, [
        fetchAllFix(topLocationOf(member)),
      ]);
}

/** A new commit on top of these would pin them, which nobody has asked for. */
export async function checkNothingUnpinned({ repository, submodule }: Member, pin: string): Promise<void> {
  const { commit } = await readHead(repository);
  if (commit === undefined || (await isAncestor(repository, commit, pin))) return;
  throw new Refusal(
    'It has commits that its parent does not pin. Commit its pin, or reset it to its pin, first.',
    [{ title: 'Commit…', command: 'commit', args: { repository: submodule?.parent.location } }],
  );
}

async function surveyInside(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  verb: Unfinished,
  sides: PinSides,
  author?: string,
): Promise<void> {
  const { repository } = member;
  await checkSidesAreHere(member, sides);
  if ((await decide(member, verb, sides, author)) !== 'inside') return;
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
