// Putting a hunk into an earlier commit. The commits are made anew beside the old ones, so no file is touched,
// and nothing moves until all of them exist.
import { type Fix, Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { findTop, locationOfFile, placeFromTop, type WorkFile } from '../../family/locate';
import { lineageOf, topOf } from '../../family/member';
import { patchBetweenBlobs } from '../../git/diff';
import { describeCommit, isAncestor, listCommitIds } from '../../git/history';
import { blameLines } from '../../git/log';
import { type Entry, readBlob, readTreeEntry, resolveRevision, writeBlob } from '../../git/objects';
import { shortId } from '../../git/records';
import { checkFinished } from '../../git/unfinished';
import { applyChoices, type Choice, transplant } from '../../hunks/apply';
import { lengthOf } from '../../hunks/lines';
import { parsePatch } from '../../hunks/patch';
import { narrow } from '../../hunks/wide-text';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';
import { Amender } from '../../rewriting/amend';
import { amendInPlace } from '../../rewriting/land';
import { checkOnNoOtherBranch, checkUnpublished } from '../../rewriting/published';
import type { LineComparison } from './comparison';
import { storeComposed, storeLines } from './conversion';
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
    const target = await (revision === undefined
      ? findTarget(file, choice, staged)
      : resolveRevision(repository, revision, 'commit'));
    const { subject } = await describeCommit(repository, target);
    const plan = new Plan(action, `Fix up "${subject}"`);
    if (!(await isAncestor(repository, target, 'HEAD')))
      throw new Refusal(`${shortId(target)} is not on this branch. Name a commit that is.`);

    const amender = new Amender(action, async (one, { id }) =>
      one.repository.gitDir === repository.gitDir
        ? { edits: [{ path, entry: await withHunkAt(id, choice, comparison, staged) }] }
        : undefined,
    );
    await amender.addWithParents(member, [target]);
    const anyway: Fix = {
      title: 'Fix Up Anyway',
      command: 'fixupHunk',
      args: { ...selection, file: locationOfFile(file), revision: target, force: true },
    };
    if (!force)
      await checkUnpublished(amender.list(), anyway).then(() => checkOnNoOtherBranch(amender.list(), anyway));
    const id = await storeComposed(comparison, (form) => applyChoices(form, choices));
    plan.add(when.last, entryStep(repository, path, comparison.index, { ...comparison.index, id }));
    await amendInPlace(plan, amender, topOf(action.top));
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

/** Lines that are only added belong with those around them. */
async function findTarget(
  { repository, path }: WorkFile,
  { hunk: { left } }: Choice,
  { diff }: LineComparison,
): Promise<string> {
  const lines =
    lengthOf(left) > 0
      ? left
      : { start: Math.max(0, left.start - 1), end: Math.min(left.end + 1, diff.left.count) };
  const tips = lengthOf(lines) > 0 ? await blameLines(repository, path, lines, 'HEAD') : [];
  const [newest] = await listCommitIds(repository, { tips, limit: 1, options: ['--topo-order'] });
  if (newest === undefined)
    throw new Refusal(`No commit has changed those lines of ${path}. Commit or amend instead.`);
  return newest;
}

/** The file as a commit has it, with the hunk. */
async function withHunkAt(
  commit: string,
  choice: Choice,
  comparison: LineComparison,
  { diff: { left: inHead } }: LineComparison,
): Promise<Entry> {
  const { repository, path } = comparison.file;
  const entry = await readTreeEntry(repository, commit, path);
  const then = entry && narrow(await readBlob(repository, entry.id), comparison.wide);
  const ids = then && (await Promise.all([writeBlob(repository, then), writeBlob(repository, inHead.bytes)]));
  const since = ids && parsePatch(then, await patchBetweenBlobs(repository, ...ids));
  const moved = since && transplant(choice, since);
  if (!entry || !moved)
    throw new Refusal(
      `Those lines of ${path} have changed or moved since ${shortId(commit)}. Choose a later commit, or commit the hunk by itself.`,
    );
  return {
    ...entry,
    id: await storeLines(
      comparison,
      applyChoices({ left: since.left, right: comparison.diff.right, hunks: [] }, [moved]),
    ),
  };
}
