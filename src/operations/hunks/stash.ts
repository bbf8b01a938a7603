import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { count } from '../../base/words';
import type { Content } from '../../disk/content';
import type { WorkFile } from '../../family/locate';
import { type Entry, modes, writeBlob } from '../../git/objects';
import { readHead } from '../../git/refs';
import { type Checkout, placeOf } from '../../git/repository';
import { makeStash } from '../../git/stash';
import { applyChoices, coversAll } from '../../hunks/apply';
import { runAction } from '../../recovery/action';
import { newId } from '../../recovery/json-files';
import { takeSteps } from '../../recovery/plan';
import { type DiskVersion, groupStep } from '../../recovery/stash-groups';
import type { LineComparison } from './comparison';
import { revertedContent, storeLines } from './conversion';
import { diskStep } from './replace';
import { choose, compareLines, describeChoices, ontoHead, type Selection } from './selection';

export interface StashedPart extends Selection {
  readonly path: string;
}

interface FilePlan {
  readonly comparison: LineComparison;
  readonly what: string;
  readonly stashed: { readonly path: string; readonly entry?: Entry };
  readonly remaining?: Content;
}

/** Moves hunks or lines of one repository into one stash entry: HEAD plus just those changes. */
export function stashHunks(
  repository: Checkout,
  parts: readonly StashedPart[],
  message?: string,
): Promise<Report> {
  return runAction(repository, {}, async (action) => {
    const { commit } = await readHead(repository);
    if (!commit) throw new Refusal('Git cannot stash before the first commit. Commit something first.');
    const paths = [...new Set(parts.map(({ path }) => path))];
    const plans = await mapLimited(
      paths,
      (path) =>
        planFile(
          { repository, path },
          parts.filter((part) => part.path === path),
        ),
      1,
    );
    const what = parts.length === 1 ? plans.map((plan) => plan.what).join() : count(parts.length, 'hunk');
    const stash = await makeStash(
      repository,
      commit,
      plans.map(({ stashed }) => stashed),
      message ?? what,
    );
    const store = async (content?: Content): Promise<DiskVersion | undefined> =>
      content && { blob: await writeBlob(repository, content.bytes), mode: content.mode };
    const group = {
      id: newId(),
      time: Date.now(),
      message: message ?? what,
      files: await mapLimited(plans, async ({ comparison: { file, disk }, remaining }) => ({
        path: file.path,
        whole: await store(disk),
        remaining: await store(remaining),
      })),
      parts: [{ path: '', stash: stash.commit }],
    };
    action.markDestructive();
    await takeSteps(action, `Stash ${what}`, [
      { kind: 'stash', at: placeOf(repository), ...stash, from: false, to: true },
      await groupStep(repository, group.id, group),
      ...(await mapLimited(plans, ({ comparison, remaining }) => diskStep(action, comparison, remaining), 1)),
    ]);
    action.add(repository.workTree, 'done', `Stashed ${what}.`);
  });
}

async function planFile(file: WorkFile, selections: readonly Selection[]): Promise<FilePlan> {
  const comparison = await compareLines(file, {});
  const staged = await compareLines(file, { staged: true });
  const chosen = selections.flatMap((selection) => choose(comparison, selection));
  const choices = [...new Map(chosen.map((choice) => [choice.hunk, choice])).values()];
  const remaining = await revertedContent(comparison, choices);

  const onHead = choices.map((choice) => ontoHead(choice, staged, 'stashed'));
  const bytes = applyChoices({ left: staged.diff.left, right: comparison.diff.right, hunks: [] }, onHead);
  const isDeleted = !comparison.right && coversAll(comparison.diff, choices);
  const entry = isDeleted
    ? undefined
    : {
        id: await storeLines(comparison, bytes),
        mode: staged.left?.mode ?? comparison.right?.mode ?? modes.file,
      };
  return {
    comparison,
    what: describeChoices(comparison, selections[0] ?? {}, choices),
    stashed: { path: staged.left?.path ?? file.path, entry },
    remaining,
  };
}
