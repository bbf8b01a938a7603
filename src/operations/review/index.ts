import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Task } from '../../base/task';
import { ignoreModeOf, visibleChanges } from '../../family/changes';
import { placeInFamily } from '../../family/locate';
import { type Member, populatedMember, type Submodule, topOf } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { listRenames } from '../../git/diff';
import { findMergeBase } from '../../git/history';
import { emptyTree, hasCommit, resolveRevision } from '../../git/objects';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type Change, isFile, readStatus } from '../../git/status';
import { diffTrees, diffWorkTree, isPin } from '../../git/tree-diff';
import { diffOfChange, type FileDiff, kindOf, listCommitDiffs, requireCommits } from './file-diff';

/** The two commits that `A..B` or `A...B` compares, as in `git diff`. Nothing for a single revision. */
export async function resolveRange(
  top: Checkout,
  revision: string,
): Promise<[from: string, to: string] | undefined> {
  const [, left, dots, right] = /^([^:{]*?)(\.{2,3})([^:]*)$/.exec(revision) ?? [];
  if (dots === undefined) return undefined;
  const [one = '', to = ''] = await mapLimited([left, right], (name) =>
    resolveRevision(top, name === '' || name === undefined ? 'HEAD' : name, 'commit'),
  );
  const from = dots === '..' ? one : await findMergeBase(top, one, to);
  if (from === undefined)
    throw new Refusal(`The two sides of ${revision} have no commit in common. Compare them with two dots.`);
  return [from, to];
}

/** Everything that is not committed at the top; with a revision, everything that changed since then; or a range. */
export async function listReview(task: Task, top: Checkout, revision?: string): Promise<FileDiff[]> {
  const range = revision === undefined ? undefined : await resolveRange(top, revision);
  if (range)
    return listCommitDiffs(topOf(top), ...range, range[1], (location, why) => task.fail(location, why));

  const visit = async (member: Member<Checkout>, since: string): Promise<FileDiff[]> => {
    const [status, submodules] = await Promise.all([readStatus(member.repository), listSubmodules(member)]);
    const changes = visibleChanges(member, submodules, status.changes, top.workTree).filter(isFile);
    const own =
      revision === undefined
        ? [...(await listCommitted(member, since, status.commit)), ...listUncommitted(member, changes)]
        : await listSince(member, since, member.location === top.workTree ? revision : since, changes);

    const old = submodules.length > 0 || revision !== undefined ? await listSubmodulesAt(member, since) : [];
    const oldPins = new Map(old.map(({ name, pin }) => [name, pin]));
    const names = new Set(submodules.map(({ name }) => name));
    const gone = new Set(old.filter(({ name, repository }) => !names.has(name) && repository));
    const below = await mapLimited(
      [...submodules.filter((submodule) => ignoreModeOf(submodule) !== 'all'), ...gone],
      (submodule) =>
        task.attempt(submodule.location, () =>
          visitSubmodule(
            submodule,
            oldPins.get(submodule.name),
            gone.has(submodule) ? undefined : submodule.pin,
          ),
        ),
    );
    return [
      ...own.sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path))),
      ...below.flatMap((diffs) => diffs ?? []),
    ];
  };

  /** No `from`: the submodule is new. No `to`: it is gone. */
  const visitSubmodule = async (submodule: Submodule, from?: string, to?: string): Promise<FileDiff[]> => {
    const member = to === undefined ? undefined : populatedMember(submodule);
    if (!member)
      return from === to
        ? []
        : listCommitDiffs(await requireCommits(submodule, [from, to], revision), from, to);
    if (from !== to) await requireCommits(submodule, [from], revision);
    // The next commit takes the staged pin, wherever the submodule has gone since.
    if (revision === undefined && from !== to && to !== undefined && (await isLeftBehind(member, to)))
      return [...(await listCommitDiffs(member, from, to)), ...(await visit(member, to))];
    // A pin that has not arrived yet must not hide the edits on top of what is checked out.
    const isAwaited = from === to && !(await hasCommit(member.repository, submodule.pin));
    const start = isAwaited ? (await readHead(member.repository)).commit : from;
    return visit(member, start ?? (await emptyTree(member.repository)));
  };

  return visit(await placeInFamily(top), await resolveRevision(top, revision ?? 'HEAD', 'tree'));
}

const isLeftBehind = async ({ repository }: Member, pin: string): Promise<boolean> =>
  (await readHead(repository)).commit !== pin && hasCommit(repository, pin);

/** What a submodule has committed beyond its pin. */
async function listCommitted(member: Member, pin: string, head: string | undefined): Promise<FileDiff[]> {
  const changes =
    member.submodule && head !== undefined && head !== pin
      ? await diffTrees(member.repository, pin, head)
      : [];
  return changes
    .filter((change) => !isPin(change))
    .map((change) => ({ member, path: change.path, kind: kindOf(change), revision: pin, target: head }));
}

const listUncommitted = (member: Member, changes: readonly Change[]): FileDiff[] =>
  changes.flatMap((change) => [
    ...(change.staged ? [diffOfChange(member, change, true)] : []),
    ...(change.unstaged ? [diffOfChange(member, change, false)] : []),
  ]);

/** From `tree` to the files on disk. `revision` is the name that the user knows it by. */
async function listSince(
  member: Member<Checkout>,
  tree: string,
  revision: string,
  changes: readonly Change[],
): Promise<FileDiff[]> {
  const tracked = (await diffWorkTree(member.repository, tree)).filter((change) => !isPin(change));
  const renames = tracked.some(({ before }) => !before)
    ? await listRenames(member.repository, tree)
    : new Map<string, string>();
  const sources = new Set(tracked.map(({ path }) => renames.get(path)));
  const diffs = new Map<string, FileDiff>();
  for (const change of tracked.filter(({ path }) => !sources.has(path))) {
    const [path, from] = [change.path, renames.get(change.path)];
    diffs.set(path, { member, path, from, kind: from === undefined ? kindOf(change) : 'renamed', revision });
  }
  // A file that has only left the index is not deleted.
  for (const { path } of changes.filter(({ unstaged }) => unstaged === 'untracked'))
    diffs.set(path, { member, path, kind: 'untracked', revision });
  return [...diffs.values()];
}
