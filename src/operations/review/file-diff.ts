// Changes, file by file. A pin stands for the files that changed inside its submodule.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { fetchFix, updateFix } from '../../family/fixes';
import { labelOf, type Member, memberOf, type Submodule, topLocationOf } from '../../family/member';
import { listSubmodulesAt } from '../../family/submodules';
import type { Sides } from '../../git/diff';
import { checkCommits, emptyTree } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Change, ChangeKind } from '../../git/status';
import { diffTrees, isPin, type PathChange, pinOf } from '../../git/tree-diff';

export interface FileDiff extends Sides {
  readonly member: Member;
  readonly path: string;
  /** Where the left side had it, if that differs. */
  readonly from?: string;
  readonly kind: ChangeKind;
}

export const kindOf = ({ before, after }: PathChange): ChangeKind =>
  before && after ? 'modified' : after ? 'added' : 'deleted';

export function diffOfChange(
  member: Member,
  { path, from, staged, unstaged }: Change,
  isStaged: boolean,
): FileDiff {
  return {
    member,
    path,
    staged: isStaged,
    from: isStaged ? from : undefined,
    kind: (isStaged ? staged : unstaged) ?? 'modified',
  };
}

/** `revision` is the commit of the top whose pins a fetch would have to bring. */
export async function requireCommits(
  submodule: Submodule,
  ids: readonly (string | undefined)[],
  revision = 'HEAD',
): Promise<Member> {
  const { repository, parent, path } = submodule;
  if (!repository)
    throw new Refusal(`${labelOf(submodule)} is not cloned, so its changes cannot be shown.`, [
      updateFix(parent.location, path),
    ]);
  const presences = await checkCommits(
    repository,
    ids.flatMap((id) => id ?? []),
  );
  const [lacking] = [...presences].find(([, presence]) => presence !== 'present') ?? [];
  if (lacking === undefined) return memberOf(submodule, repository);
  throw new Refusal(
    `${labelOf(submodule)} lacks commit ${shortId(lacking)}, so its changes cannot be shown. Fetch first.`,
    [fetchFix(topLocationOf(parent), revision)],
  );
}

/** The files that differ between two commits of a member, through its pins. No commit stands for no files. */
export async function listCommitDiffs(
  member: Member,
  from: string | undefined,
  to: string | undefined,
  /** The commit of the top that leads here. */
  origin?: string,
  /** Hears of each submodule whose files cannot be shown. Without it, a missing commit refuses the whole. */
  onGap?: (location: string, why: Refusal) => void,
): Promise<FileDiff[]> {
  const { repository } = member;
  const [revision, target] = [from ?? (await emptyTree(repository)), to ?? (await emptyTree(repository))];
  const changes = await diffTrees(repository, revision, target);
  const submodules = changes.some(isPin)
    ? [...(await listSubmodulesAt(member, revision)), ...(await listSubmodulesAt(member, target))]
    : [];
  const lists = await mapLimited(changes, async (change): Promise<FileDiff[]> => {
    const submodule = isPin(change) ? submodules.findLast(({ path }) => path === change.path) : undefined;
    if (!submodule) return [{ member, path: change.path, kind: kindOf(change), revision, target }];
    const pins = [pinOf(change.before), pinOf(change.after)] as const;
    if (!submodule.repository && !onGap) return [];
    const inner = await requireCommits(submodule, pins, origin).catch((error: unknown) => {
      if (!onGap || !(error instanceof Refusal)) throw error;
      onGap(submodule.location, error);
    });
    return inner ? listCommitDiffs(inner, ...pins, origin, onGap) : [];
  });
  return lists.flat();
}
