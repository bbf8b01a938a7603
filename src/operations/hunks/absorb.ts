// Putting every changed hunk into the branch's commit that last changed its lines, at any depth.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Fix, throwIfCancelled } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { count, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { visibleChanges } from '../../family/changes';
import { placeFromTop } from '../../family/locate';
import { lineageOf, type Member } from '../../family/member';
import { parentsFirst, readFamily } from '../../family/walk';
import type { Commit } from '../../git/history';
import type { Checkout } from '../../git/repository';
import { type Change, isFile, readStatus } from '../../git/status';
import { checkFinished } from '../../git/unfinished';
import { applyChoices, wholeHunk } from '../../hunks/apply';
import { lineOf } from '../../hunks/diff';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';
import { BranchCommits, type Own } from '../../rewriting/branch-commits';
import { compare } from './comparison';
import { storeComposed } from './conversion';
import { applyFixups, FileFixups, listOwners } from './fixups';

/** What becomes of a hunk, or of a whole file's change. */
export interface Absorbed {
  readonly member: Member<Checkout>;
  readonly path: string;
  readonly line?: number;
  readonly into?: Commit;
  /** Why it stays as it is. */
  readonly reason?: string;
}

export interface Absorption {
  /** Something is staged, so nothing else is looked at. */
  readonly staged: boolean;
  readonly parts: readonly Absorbed[];
  readonly files: readonly FileFixups[];
}

const notOfBranch = 'no commit of this branch changed those lines';

async function planFile(
  member: Member<Checkout>,
  change: Change,
  staged: boolean,
  { commits, bases }: Own,
): Promise<{ parts: Absorbed[]; file?: FileFixups }> {
  const { path } = change;
  const stays = (reason: string): { parts: Absorbed[] } => ({ parts: [{ member, path, reason }] });
  const kind = staged ? change.staged : change.unstaged;
  if (kind === 'untracked' || kind === 'added') return stays('it is new');
  if (kind === 'deleted') return stays('it is deleted');
  if (commits.length === 0) return stays('this branch has no commit of its own there');
  const comparison = await compare({ repository: member.repository, path }, { staged });
  if (!comparison.diff) return stays(comparison.whyWholeFile);
  const { diff, left, right } = comparison;
  if (!left || !right) return stays(left ? 'it is deleted' : 'it is new');

  const edited = { member, path: left.path, comparison, inHead: diff.left };
  const choices = diff.hunks.map(wholeHunk);
  const owners = (await listOwners(edited, choices, bases)).map((ids) =>
    commits.filter(({ id }) => ids.includes(id)),
  );
  const fixups = choices.flatMap((choice, at) => {
    const [only, other] = owners[at] ?? [];
    return only && !other ? { choice, target: only.id } : [];
  });
  const file = await FileFixups.trace(edited, fixups);
  const placed = new Set(file.placed.map(({ choice }) => choice));
  const parts = choices.map((choice, at): Absorbed => {
    const [part, own = []] = [{ member, path, line: lineOf(diff, choice.hunk) }, owners[at]];
    if (placed.has(choice)) return { ...part, into: own[0] };
    const subjects = listOf(own.map(({ subject }) => `"${subject}"`).reverse(), 2);
    const reason =
      own.length > 1 ? `it belongs to ${subjects} alike` : `a commit after ${subjects} changed that place`;
    return { ...part, reason: own.length === 0 ? notOfBranch : reason };
  });
  if (left.mode !== right.mode) parts.push({ member, path, reason: 'its new mode is no hunk' });
  if (left.path !== path) parts.push({ member, path, reason: 'its new name is no hunk' });
  return { parts, file: placed.size > 0 ? file : undefined };
}

/** It only reads. */
export async function planAbsorb(checkout: Checkout, { signal }: Context = {}): Promise<Absorption> {
  const start = await placeFromTop(checkout);
  const lists = await mapLimited(parentsFirst(await readFamily(start)), async (member) => {
    const { changes } = await readStatus(member.repository);
    return visibleChanges(member, member.submodules, changes, start.location)
      .filter(isFile)
      .map((change) => ({ member, change }));
  });
  const staged = lists.flat().some(({ change }) => change.staged);
  const changed = lists.flat().filter(({ change }) => (staged ? change.staged : change.unstaged));
  for (const { repository } of new Set([start, ...changed.flatMap(({ member }) => lineageOf(member))]))
    await checkFinished(repository);
  const own = new BranchCommits();
  const plans = await mapLimited(
    changed,
    async ({ member, change }) => {
      throwIfCancelled(signal);
      return planFile(member, change, staged, await own.of(member));
    },
    4,
  );
  return {
    staged,
    parts: plans.flatMap(({ parts }) => parts),
    files: plans.flatMap(({ file }) => file ?? []),
  };
}

/** For each commit, and for each reason to stay, the places that it concerns. Paths are from `folder`. */
export function groupParts(
  parts: readonly Absorbed[],
  folder: string,
): (Pick<Absorbed, 'into' | 'reason'> & { places: string[] })[] {
  const groups = new Map<string | undefined, Absorbed & { places: string[] }>();
  for (const part of parts) {
    const { member, path, line, into, reason } = part;
    const group = groups.get(into?.id ?? reason) ?? { ...part, places: [] };
    group.places.push(
      `${gitPath(folder, join(member.location, path))}${line === undefined ? '' : `:${line}`}`,
    );
    groups.set(into?.id ?? reason, group);
  }
  return [...groups.values()];
}

export function absorb(
  checkout: Checkout,
  { force }: { force?: boolean } = {},
  context: Context = {},
): Promise<Report> {
  return runAction(checkout, context, async (action) => {
    const { staged, parts, files } = await planAbsorb(checkout, context);
    if (parts.length === 0)
      return action.add(checkout.workTree, 'unchanged', 'No file is changed, so there is nothing to absorb.');
    const hunks = count(parts.filter(({ into }) => into).length, staged ? 'staged hunk' : 'hunk');
    if (files.length > 0) {
      const plan = new Plan(action, `Absorb ${hunks}`);
      // What is staged is in the index already.
      for (const {
        edited: { comparison },
        placed,
      } of staged ? [] : files) {
        const { file, index } = comparison;
        const id = await storeComposed(comparison, (form) =>
          applyChoices(
            form,
            placed.map(({ choice }) => choice),
          ),
        );
        plan.add(when.last, entryStep(file.repository, file.path, index, index && { ...index, id }));
      }
      const anyway: Fix = {
        title: 'Absorb Anyway',
        command: 'absorb',
        args: { repository: checkout.workTree, force: true },
      };
      await applyFixups(plan, files, force ? undefined : anyway);
      const commits = new Set(parts.flatMap(({ into }) => into?.id ?? []));
      const left = parts.filter(({ into }) => !into).length;
      const rest = left > 0 ? `, and left ${count(left, 'change')}` : '';
      action.add(
        checkout.workTree,
        'done',
        `Absorbed ${hunks} into ${count(commits.size, 'commit')}${rest}.`,
        {
          fixes: [action.markDestructive()],
        },
      );
    }
    for (const location of new Set(parts.map(({ member }) => member.location)))
      for (const { into, reason = '', places } of groupParts(
        parts.filter(({ member }) => member.location === location),
        location,
      ))
        if (into) action.add(location, 'done', `Put ${listOf(places)} into "${into.subject}".`);
        else
          action.add(location, 'skipped', `Left ${listOf(places)}: ${reason}.`, {
            notable: files.length === 0,
          });
  });
}
