// Putting a hunk into an earlier commit. The commits are made anew beside the old ones, so no file is touched,
// and nothing moves until all of them exist.
import { basename } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { placeInFamily, type WorkFile } from '../../family/locate';
import { type Member, type Submodule, topOf } from '../../family/member';
import { listPinsOf } from '../../family/pin-history';
import { patchBetweenBlobs } from '../../git/diff';
import {
  type CommitDetails,
  describeCommit,
  describeCommits,
  fromRemotes,
  isAncestor,
  listCommitIds,
} from '../../git/history';
import { blameLines } from '../../git/log';
import {
  type Entry,
  modes,
  readBlob,
  readTreeEntry,
  readTreePins,
  resolveRevision,
  writeBlob,
} from '../../git/objects';
import { shortId } from '../../git/records';
import { listRefs, readHead, shortRef } from '../../git/refs';
import { type Checkout, isCheckout, type Repository } from '../../git/repository';
import { rewriteCommit } from '../../git/rewrite';
import type { IndexEdit } from '../../git/staging';
import { checkFinished } from '../../git/unfinished';
import { applyChoices, type Choice, transplant } from '../../hunks/apply';
import { lengthOf } from '../../hunks/lines';
import { parsePatch } from '../../hunks/patch';
import { narrow } from '../../hunks/wide-text';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';
import { headStep } from '../../recovery/steps/step';
import type { LineComparison } from './comparison';
import { storeComposed, storeLines } from './conversion';
import { choose, compareLines, describeChoices, ontoHead, type Selection } from './selection';

type Rewritten = ReadonlyMap<string, string>;

export async function fixupHunk(
  file: WorkFile,
  { revision, ...selection }: Selection & { revision?: string },
): Promise<Report> {
  const lineage = await listLineage(file.repository);
  const top = lineage.at(-1)?.repository ?? file.repository;
  return runAction(top, {}, async (action) => {
    const { repository, path } = file;
    for (const member of lineage) await checkFinished(member.repository);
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

    let rewritten = await rewriteFrom(plan, lineage[0] ?? topOf(repository), [target], async ({ id }) => [
      { path, entry: await withHunkAt(id, choice, comparison, staged) },
    ]);
    const id = await storeComposed(comparison, (form) => applyChoices(form, choices));
    planEntry(plan, file, comparison.index, id);
    for (const [at, parent] of lineage.slice(1).entries())
      rewritten = await rewritePins(plan, parent, lineage[at]?.submodule, rewritten);
    plan.note(
      repository.workTree,
      'done',
      `Put ${describeChoices(comparison, selection, choices)} into "${subject}".`,
      { fixes: [action.markDestructive()] },
    );
    await plan.apply();
  });
}

/** The repository and those that it is a submodule of, the outermost last. */
async function listLineage(checkout: Checkout): Promise<Member<Checkout>[]> {
  const member = await placeInFamily(checkout).catch(() => topOf(checkout));
  const parent = member.submodule?.parent.repository;
  return [member, ...(isCheckout(parent) ? await listLineage(parent) : [])];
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

function planEntry(
  plan: Plan,
  file: { repository: Repository; path: string },
  { mode, id }: Entry,
  newId: string,
): void {
  plan.add(when.last, entryStep(file.repository, file.path, { mode, id }, { mode, id: newId }));
}

/** Makes `firsts` and all that HEAD has on top of them again, and plans the move there. */
async function rewriteFrom(
  plan: Plan,
  { repository, location }: Member,
  firsts: readonly string[],
  editsFor: (commit: CommitDetails) => Promise<IndexEdit[]>,
): Promise<Rewritten> {
  const head = await readHead(repository);
  const unpublished = await describeCommits(repository, {
    tips: ['HEAD'],
    notIn: fromRemotes,
    options: ['--topo-order'],
  });
  for (const first of firsts) {
    const { subject } = await describeCommit(repository, first);
    const holder = (await listRefs(repository, `--contains=${first}`, 'refs/heads', 'refs/tags')).find(
      ({ isHead }) => !isHead,
    );
    if (!unpublished.some(({ id }) => id === first) && (await isAncestor(repository, first, 'HEAD')))
      throw new Refusal(
        `"${subject}" in ${basename(location)} is published, so it is not rewritten. Commit the hunk by itself.`,
      );
    if (holder)
      throw new Refusal(
        `"${subject}" in ${basename(location)} is on ${shortRef(holder.name)} too, so it is not rewritten. Commit the hunk by itself.`,
      );
  }
  const rewritten = new Map<string, string>();
  for (const commit of unpublished.reverse())
    if (firsts.includes(commit.id) || commit.parents.some((parent) => rewritten.has(parent)))
      rewritten.set(commit.id, await rewriteCommit(repository, commit, await editsFor(commit), rewritten));
  plan.add(
    when.first,
    headStep(repository, head, { ...head, commit: rewritten.get(head.commit ?? '') ?? head.commit }),
  );
  return rewritten;
}

async function rewritePins(
  plan: Plan,
  parent: Member,
  submodule: Submodule | undefined,
  below: Rewritten,
): Promise<Rewritten> {
  const { repository } = parent;
  const staged = submodule && below.get(submodule.pin);
  if (staged)
    planEntry(plan, { repository, path: submodule.path }, { mode: modes.gitlink, id: submodule.pin }, staged);
  const recent = await listCommitIds(repository, {
    tips: ['HEAD', '--branches'],
    limit: 1000,
    options: ['--topo-order'],
  });
  const uses = (await listPinsOf(repository, recent.reverse())).filter(({ pin }) => below.has(pin));
  if (uses.length === 0) return new Map();
  return rewriteFrom(
    plan,
    parent,
    uses.map(({ commit }) => commit),
    async ({ id }) =>
      [...(await readTreePins(repository, id))].flatMap(([path, pin]) => {
        const now = below.get(pin);
        return now === undefined ? [] : { path, entry: { mode: modes.gitlink, id: now } };
      }),
  );
}
