import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { fetchFix } from '../../family/fixes';
import {
  type PinConflict,
  populatedMember,
  requirePopulated,
  type Submodule,
  topOf,
} from '../../family/member';
import { findSubmodule, listSubmodules } from '../../family/submodules';
import { type Commit, isAncestor, listCommits } from '../../git/history';
import { checkCommits, modes, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout, Repository } from '../../git/repository';
import { editIndex } from '../../git/staging';
import { checkFinished } from '../../git/status';
import { integrate } from '../../moving/integrate';
import { clearVanished } from '../../moving/leftovers';
import { moveTo } from '../../moving/update-modes';
import { performWrite } from '../../recovery/perform';
import { Updater } from '../update';

export interface ConflictSides {
  readonly submodule: Submodule;
  readonly conflict: PinConflict;
  /** The commits that only that side has. */
  readonly ours: readonly Commit[];
  readonly theirs: readonly Commit[];
  /** The side that contains the other. */
  readonly newer?: string;
  /** The earliest merges in the submodule that contain both. */
  readonly merges: readonly Commit[];
}

export async function describeConflict(top: Checkout, path: string): Promise<ConflictSides> {
  const submodule = await findSubmodule(topOf(top), path);
  const { conflict, repository } = submodule;
  if (!conflict) throw new Refusal(`The pin of ${path} has no conflict. Refresh the view.`);
  const { ours, theirs } = conflict;
  const sides = { submodule, conflict, ours: [], theirs: [], merges: [] };
  if (!repository || ours === undefined || theirs === undefined) return sides;
  const presences = await checkCommits(repository, [ours, theirs]);
  const lacking = [ours, theirs].find((id) => presences.get(id) !== 'present');
  if (lacking)
    throw new Refusal(`${path} lacks commit ${shortId(lacking)}, one side of the conflict. Fetch first.`, [
      fetchFix(top.workTree),
    ]);

  const only = (tip: string, other: string): Promise<Commit[]> =>
    listCommits(repository, { tips: [tip], not: [other], limit: 100 });
  const [onlyOurs, onlyTheirs] = await Promise.all([only(ours, theirs), only(theirs, ours)]);
  const newer = onlyTheirs.length === 0 ? ours : onlyOurs.length === 0 ? theirs : undefined;
  return {
    ...sides,
    ours: onlyOurs,
    theirs: onlyTheirs,
    newer,
    merges: newer ? [] : await findMerges(repository, ours, theirs),
  };
}

async function findMerges(repository: Repository, ours: string, theirs: string): Promise<Commit[]> {
  const after = (side: string): Promise<Commit[]> =>
    listCommits(repository, {
      tips: ['--branches', '--remotes', '--tags', 'HEAD'],
      not: [side],
      options: ['--ancestry-path', '--merges', '--topo-order'],
    });
  const afterOurs = new Set((await after(ours)).map(({ id }) => id));
  const earliest: Commit[] = [];
  for (const merge of (await after(theirs))
    .filter(({ id }) => afterOurs.has(id))
    .reverse()
    .slice(0, 20)) {
    const isLater = await mapLimited(earliest, ({ id }) => isAncestor(repository, id, merge.id));
    if (!isLater.includes(true)) earliest.push(merge);
  }
  return earliest;
}

/** `choice` is `ours`, `theirs`, `newer`, `merge`, or a revision of the submodule. */
export function resolvePin(
  top: Checkout,
  path: string,
  choice: string,
  context: Context = {},
): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const sides = await describeConflict(top, path);
    const { submodule } = sides;
    const member = populatedMember(submodule);
    const before = member && (await listSubmodules(member));
    const pin = await pinFor(task, top, sides, choice);
    if (pin === undefined) {
      await editIndex(submodule.parent.repository, [{ path: submodule.path }]);
      task.add(submodule.location, 'done', 'Resolved: it is removed.');
      return clearVanished(task, top, [submodule], []);
    }
    if (member) await moveTo(task, top, member, pin, 'checkout');
    await editIndex(submodule.parent.repository, [
      { path: submodule.path, entry: { mode: modes.gitlink, id: pin } },
    ]);
    task.add(submodule.location, 'done', `Resolved: its pin is ${shortId(pin)}.`);
    if (member) await (await Updater.create(task, top, { onlyNew: true })).updateBelow(member, before);
  });
}

async function pinFor(
  task: Task,
  top: Checkout,
  { submodule, conflict, newer }: ConflictSides,
  choice: string,
): Promise<string | undefined> {
  if (choice === 'ours' || choice === 'theirs') return conflict[choice];
  const member = requirePopulated(submodule);
  if (choice === 'newer' && !newer)
    throw new Refusal('Neither side contains the other. Choose one, or merge them.');
  if (choice === 'newer' || (choice === 'merge' && newer)) return newer;
  if (choice !== 'merge') return resolveRevision(member.repository, choice, 'commit');

  const { ours, theirs } = conflict;
  if (ours === undefined || theirs === undefined)
    throw new Refusal('One side removes the submodule, so there is nothing to merge. Choose a side.');
  await checkFinished(member.repository);
  const { commit } = await readHead(member.repository);
  const [hasOurs, hasTheirs] = await mapLimited(
    [ours, theirs],
    async (side) => commit !== undefined && isAncestor(member.repository, side, commit),
  );
  // The user may have finished, inside the submodule, a merge that stopped at a conflict.
  if (!hasOurs || !hasTheirs) {
    await moveTo(task, top, member, ours, 'checkout');
    await integrate(task, member.repository, ['merge', '--no-edit', theirs], 'resolve the pin again');
  }
  await attachIfPossible(task, top, member);
  return (await readHead(member.repository)).commit;
}
