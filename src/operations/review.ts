// The changes of a family, file by file. A pin stands for the files that changed inside its submodule.
import { ignoreModeOf, visibleChanges } from '../family/changes';
import { placeInFamily } from '../family/locate';
import { labelOf, lineageOf, type Member, memberOf, populatedMember, type Submodule } from '../family/member';
import { listSubmodules, listSubmodulesAt } from '../family/submodules';
import { mapLimited } from '../git/concurrency';
import { Refusal } from '../git/errors';
import { type Commit, diffTrees, diffWorkTree, listCommits, type TreeChange } from '../git/history';
import { checkCommits, emptyTree, type Entry, hasCommit, modes, resolveRevision } from '../git/objects';
import { shortId } from '../git/records';
import { readHead } from '../git/refs';
import { type Checkout, isCheckout } from '../git/repository';
import { type Change, type ChangeKind, readStatus } from '../git/status';
import { isFile } from './files';
import type { Sides } from './hunks/comparison';
import type { Task } from './task';

export interface FileDiff extends Sides {
  readonly member: Member;
  readonly path: string;
  /** Where the left side had it, if that differs. */
  readonly from?: string;
  readonly kind: ChangeKind;
  /** The right side is this commit, not the index or the disk. */
  readonly target?: string;
}

const kindOf = ({ before, after }: TreeChange): ChangeKind =>
  before && after ? 'modified' : after ? 'added' : 'deleted';
const isPin = ({ before, after }: TreeChange): boolean =>
  before?.mode === modes.gitlink || after?.mode === modes.gitlink;
const pinOf = (entry: Entry | undefined): string | undefined =>
  entry?.mode === modes.gitlink ? entry.id : undefined;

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

async function requireCommits(
  submodule: Submodule,
  ids: readonly (string | undefined)[],
  fetchArgs: object = {},
): Promise<Member> {
  const { repository, parent, path } = submodule;
  if (!repository)
    throw new Refusal(`${labelOf(submodule)} is not cloned, so its changes cannot be shown.`, [
      { title: 'Initialise', command: 'update', args: { repository: parent.location, paths: [path] } },
    ]);
  const [lacking] =
    [
      ...(await checkCommits(
        repository,
        ids.flatMap((id) => id ?? []),
      )),
    ].find(([, presence]) => presence !== 'present') ?? [];
  if (lacking === undefined) return memberOf(submodule, repository);
  const args = {
    repository: lineageOf(parent).at(-1)?.location,
    mode: 'on-demand',
    revision: 'HEAD',
    ...fetchArgs,
  };
  throw new Refusal(
    `${labelOf(submodule)} lacks commit ${shortId(lacking)}, so its changes cannot be shown. Fetch first.`,
    [{ title: 'Fetch', command: 'fetch', args }],
  );
}

/** The files that differ between two commits of a member, through its pins. No commit stands for no files. */
export async function listCommitDiffs(
  member: Member,
  from: string | undefined,
  to: string | undefined,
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
    return submodule.repository ? listCommitDiffs(await requireCommits(submodule, pins), ...pins) : [];
  });
  return lists.flat();
}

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

/** Everything that is not committed at the top; with a revision, everything that changed since then. */
export async function listReview(task: Task, top: Checkout, revision?: string): Promise<FileDiff[]> {
  const base = await resolveRevision(top, revision ?? 'HEAD', 'tree');
  const visit = async (member: Member<Checkout>, since: string, name: string): Promise<FileDiff[]> => {
    const { repository } = member;
    const [status, submodules] = await Promise.all([readStatus(repository), listSubmodules(member)]);
    const changes = visibleChanges(member, submodules, status.changes).filter(isFile);
    const own: FileDiff[] = [];
    if (revision === undefined) {
      const committed =
        member.submodule && status.commit !== undefined && status.commit !== since
          ? await diffTrees(repository, since, status.commit)
          : [];
      own.push(
        ...committed
          .filter((change) => !isPin(change))
          .map((change) => ({
            member,
            path: change.path,
            kind: kindOf(change),
            revision: since,
            target: status.commit,
          })),
      );
      own.push(
        ...changes.flatMap((change) =>
          [true, false].flatMap((staged) =>
            (staged ? change.staged : change.unstaged) ? [diffOfChange(member, change, staged)] : [],
          ),
        ),
      );
    } else {
      const tracked = (await diffWorkTree(repository, since)).filter((change) => !isPin(change));
      own.push(
        ...tracked.map((change) => ({ member, path: change.path, kind: kindOf(change), revision: name })),
      );
      own.push(
        ...changes
          .filter(({ unstaged }) => unstaged === 'untracked')
          .map(({ path }) => ({ member, path, kind: 'untracked' as const, revision: name })),
      );
    }

    const old = submodules.length > 0 || revision !== undefined ? await listSubmodulesAt(member, since) : [];
    const fetchArgs = { revision: revision ?? 'HEAD' };
    const pins = new Map(old.map(({ name: key, pin }) => [key, pin]));
    const names = new Set(submodules.map((submodule) => submodule.name));
    const gone = old.filter((submodule) => !names.has(submodule.name) && submodule.repository);
    const below = await mapLimited(
      [...submodules.filter((submodule) => ignoreModeOf(submodule) !== 'all'), ...gone],
      (submodule) =>
        task.attempt(submodule.location, async () => {
          const [from, to] = [pins.get(submodule.name), gone.includes(submodule) ? undefined : submodule.pin];
          const child = to === undefined ? undefined : populatedMember(submodule);
          if (from !== to) await requireCommits(submodule, [from, child ? undefined : to], fetchArgs);
          if (!child)
            return from === to ? [] : listCommitDiffs(await requireCommits(submodule, []), from, to);
          // A pin that has not arrived yet must not hide the edits on top of what is checked out.
          const start =
            from === to && !(await hasCommit(child.repository, submodule.pin))
              ? (await readHead(child.repository)).commit
              : from;
          const tree = start ?? (await emptyTree(child.repository));
          return visit(child, tree, tree);
        }),
    );
    return [
      ...own.sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path))),
      ...below.flatMap((diffs) => diffs ?? []),
    ];
  };
  return visit(await placeInFamily(top), base, revision ?? 'HEAD');
}
