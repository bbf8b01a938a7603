import { Refusal } from '../../base/errors';
import type { Member } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { type Commit, listCommits } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { readHead } from '../../git/refs';
import { isCheckout } from '../../git/repository';
import type { Change } from '../../git/status';
import { type FileDiff, listCommitDiffs, pinOf, requireCommits } from './file-diff';

export interface PinDiff {
  readonly member: Member;
  readonly gained: readonly Commit[];
  readonly lost: readonly Commit[];
  readonly files: readonly FileDiff[];
}

/** What the staged or unstaged change of a pin amounts to. */
export async function describePin(parent: Member, change: Change, staged: boolean): Promise<PinDiff> {
  const candidates = change.inIndex
    ? await listSubmodules(parent)
    : await listSubmodulesAt(parent, await resolveRevision(parent.repository, 'HEAD', 'commit'));
  const submodule = candidates.find(({ path }) => path === change.path);
  if (!submodule) throw new Refusal(`${change.path} is no longer a submodule. Refresh the view.`);
  const head =
    !staged && isCheckout(submodule.repository) ? (await readHead(submodule.repository)).commit : undefined;
  const [from, to] = staged ? [pinOf(change.inHead), pinOf(change.inIndex)] : [pinOf(change.inIndex), head];
  const member = await requireCommits(submodule, [from, to]);
  const only = async (tip: string | undefined, other: string | undefined): Promise<Commit[]> =>
    tip && other ? listCommits(member.repository, { tips: [tip], not: [other], limit: 1000 }) : [];
  return {
    member,
    gained: await only(to, from),
    lost: await only(from, to),
    files: await listCommitDiffs(member, from, to),
  };
}
