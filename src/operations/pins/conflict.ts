import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { fetchFix } from '../../family/fixes';
import { type PinConflict, type Submodule, topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { type Commit, isAncestor, listCommits } from '../../git/history';
import { checkCommits } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout, Repository } from '../../git/repository';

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
