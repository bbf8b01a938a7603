// Splitting a commit in two, at every level that the chosen part reaches. No file is touched.
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { placeFromTop } from '../../family/locate';
import { lineageOf, topOf } from '../../family/member';
import { isAncestor } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { readCommit, type WholeCommit } from '../../git/rewrite';
import { checkFinished } from '../../git/unfinished';
import { runAction } from '../../recovery/action';
import { Plan } from '../../recovery/plan';
import { Amender } from '../../rewriting/amend';
import { amendInPlace } from '../../rewriting/land';
import { checkUnpublished } from '../../rewriting/published';
import { checkNotCutOff } from '../../rewriting/script';
import { type Chosen, leavesOf, type Level, readChosen, readLevel, shareOf } from './changes';
import { Cutter } from './cut';

/** Refuses a commit that cannot be split, whatever is chosen. */
export async function readSplittable(
  checkout: Checkout,
  revision: string,
): Promise<{ commit: WholeCommit; level: Level }> {
  const member = await placeFromTop(checkout);
  for (const { repository } of lineageOf(member)) await checkFinished(repository);
  const commit = await readCommit(checkout, await resolveRevision(checkout, revision, 'commit'));
  const { id, subject, parents } = commit;
  if (!(await isAncestor(checkout, id, 'HEAD')))
    throw new Refusal(`${shortId(id)} is not on this branch. Switch to a branch that has it.`);
  if (parents.length > 1)
    throw new Refusal(
      `"${subject}" is a merge, which cannot be split. Split one of the commits that it brought.`,
    );
  await checkNotCutOff(checkout, commit);
  return { commit, level: await readLevel(member, parents[0], id) };
}

export function splitCommit(
  checkout: Checkout,
  options: Chosen & { revision: string; message: string; force?: boolean },
  context: Context = {},
): Promise<Report> {
  return runAction(checkout, context, async (action) => {
    const { commit, level } = await readSplittable(checkout, options.revision);
    const chosen = await readChosen(level, options);
    const share = shareOf(level, chosen);
    if (share === 'none')
      throw new Refusal('Nothing is chosen. Choose the files or hunks that go into the new commit.');
    if (share === 'all')
      throw new Refusal(
        `That is all of "${commit.subject}", so nothing would be left of it. Choose only a part, or reword it.`,
      );
    for (const one of new Set(
      leavesOf(level).flatMap((leaf) => (chosen.has(leaf.path) ? lineageOf(leaf.level.member) : [])),
    ))
      await checkFinished(one.repository);

    const amender = new Amender(action, (member, later) => cutter.checkUnaffected(member, later));
    const cutter: Cutter = new Cutter(amender, chosen, options.message, action.signal);
    await amender.addWithParents(level.member, [commit.id]);
    const first = await cutter.cut(level);
    const args = { ...options, repository: checkout.workTree, revision: commit.id, force: true };
    if (!options.force)
      await checkUnpublished(amender.list(), { title: 'Split Anyway', command: 'splitCommit', args });
    await amendInPlace(new Plan(action, `Split "${commit.subject}"`), amender, topOf(action.top));
    const { subject } = await readCommit(checkout, first);
    action.add(checkout.workTree, 'done', `Split "${subject}" off "${commit.subject}".`, {
      fixes: [action.markDestructive()],
    });
  });
}

export { type Leaf, leavesOf, sidesOf } from './changes';
