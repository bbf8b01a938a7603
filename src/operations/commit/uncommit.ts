import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import type { Checkout } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { pinStep } from '../../recovery/steps/entries';
import { headStep } from '../../recovery/steps/step';
import { checkUnpublished } from '../../rewriting/published';
import { asRewritten, findLastCommits, type LastCommit } from './last';

/** Takes the last commit back, and leaves its changes staged in each repository. */
export function uncommit(
  top: Checkout,
  { force = false }: { force?: boolean },
  context: Context = {},
): Promise<Report> {
  return runAction(top, context, async (action) => {
    // Of several commits that were made by hand and then pinned, none is the parent's to take back.
    const commits = await findLastCommits(top, {
      fits: ({ sharesMessage, isAlone }) => sharesMessage || isAlone,
    });
    const { subject, parents } = (commits[0] as LastCommit).commit;
    if (parents.length === 0)
      throw new Refusal('That is the first commit, so there is none to go back to. Amend it instead.');
    if (parents.length > 1)
      throw new Refusal('The last commit is a merge. Undo it in the Recovery view, or revert it.');
    if (!force)
      await checkUnpublished(asRewritten(commits), {
        title: 'Undo Anyway',
        command: 'uncommit',
        args: { repository: top.workTree, force: true },
      });
    const plan = new Plan(action, `Undo the commit "${subject}"`);
    for (const last of commits) {
      const {
        member: { repository, location, submodule },
        head,
        commit: {
          id,
          parents: [parent],
        },
      } = last;
      await checkFinished(repository);
      plan.add(when.first, headStep(repository, head, { ...head, commit: parent }));
      if (location !== top.workTree && submodule?.pin === id)
        plan.add(when.last, pinStep(submodule.parent.repository, submodule.path, id, parent));
      plan.note(location, 'done', `Took back "${subject}". Its changes are staged.`, {
        fixes: [action.markDestructive()],
      });
    }
    await plan.apply();
  });
}
