// Putting one hunk into an earlier commit.
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { findTop, locationOfFile, placeFromTop, type WorkFile } from '../../family/locate';
import { lineageOf } from '../../family/member';
import { describeCommit, isAncestor, listCommitIds } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { checkFinished } from '../../git/unfinished';
import { applyChoices, type Choice } from '../../hunks/apply';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';
import { storeComposed } from './conversion';
import { applyFixups, changedSince, type Edited, FileFixups, listOwners } from './fixups';
import { choose, compareLines, describeChoices, ontoHead, type Selection } from './selection';

export async function fixupHunk(
  file: WorkFile,
  { revision, force, ...selection }: Selection & { revision?: string; force?: boolean },
): Promise<Report> {
  return runAction(await findTop(file.repository), {}, async (action) => {
    const member = await placeFromTop(file.repository);
    const { repository, path } = file;
    for (const one of lineageOf(member)) await checkFinished(one.repository);
    const [comparison, staged] = [await compareLines(file, {}), await compareLines(file, { staged: true })];
    const choices = choose(comparison, selection);
    const [choice] = choices.map((one) => ontoHead(one, staged, 'fixed up'));
    if (!choice || !comparison.right || staged.left?.path !== path || !comparison.index)
      throw new Refusal(
        `${path} is new, renamed or deleted, so no commit has those lines. Commit or amend instead.`,
      );
    const edited = { member, path, comparison, inHead: staged.diff.left };
    const target = await (revision === undefined
      ? findTarget(edited, choice)
      : resolveRevision(repository, revision, 'commit'));
    const { subject } = await describeCommit(repository, target);
    const plan = new Plan(action, `Fix up "${subject}"`);
    if (!(await isAncestor(repository, target, 'HEAD')))
      throw new Refusal(`${shortId(target)} is not on this branch. Name a commit that is.`);
    const fixups = await FileFixups.trace(edited, [{ choice, target }]);
    if (fixups.placed.length === 0) throw changedSince(path, target);

    const id = await storeComposed(comparison, (form) => applyChoices(form, choices));
    plan.add(when.last, entryStep(repository, path, comparison.index, { ...comparison.index, id }));
    const anyway: Fix = {
      title: 'Fix Up Anyway',
      command: 'fixupHunk',
      args: { ...selection, file: locationOfFile(file), revision: target, force: true },
    };
    await applyFixups(plan, [fixups], force ? undefined : anyway);
    action.add(
      repository.workTree,
      'done',
      `Put ${describeChoices(comparison, selection, choices)} into "${subject}".`,
      {
        fixes: [action.markDestructive()],
      },
    );
  });
}

async function findTarget(edited: Edited, choice: Choice): Promise<string> {
  const [tips = []] = await listOwners(edited, [choice]);
  const [newest] = await listCommitIds(edited.member.repository, {
    tips,
    limit: 1,
    options: ['--topo-order'],
  });
  if (newest === undefined)
    throw new Refusal(`No commit has changed those lines of ${edited.path}. Commit or amend instead.`);
  return newest;
}
