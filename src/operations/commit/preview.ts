// What a commit of the family would do in each repository. It reads only.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { visibleChanges } from '../../family/changes';
import { placeInFamily } from '../../family/locate';
import type { Member, Submodule } from '../../family/member';
import { readPinState } from '../../family/pin-state';
import { type Family, leavesFirst, parentsFirst, readFamily } from '../../family/walk';
import { isAncestor, readReflog } from '../../git/history';
import type { Head } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { type Change, isFile, readStatus, type Status } from '../../git/status';
import { readUnfinished, type Unfinished } from '../../git/unfinished';
import { findLastCommits, type LastCommit } from './last';

interface PinToCommit {
  readonly submodule: Submodule;
  /** `staged`: already in the index. `forward`: will be staged. `left-out`: would go backwards or sideways. */
  readonly kind: 'staged' | 'forward' | 'left-out';
  /** A shallow history does not show which way it moves. */
  readonly isUnknown?: boolean;
}

export interface CommitPart {
  readonly member: Member<Checkout>;
  readonly head: Head;
  readonly files: readonly Change[];
  /** Those of `files` that are staged whole first. */
  readonly toStage: readonly Change[];
  readonly pins: readonly PinToCommit[];
  readonly unfinished?: Unfinished;
  readonly hasConflicts: boolean;
  readonly commits: boolean;
  /** The commit that it replaces. */
  readonly amends?: LastCommit;
}

interface State {
  readonly status: Status;
  readonly unfinished?: Unfinished;
}

interface Previewing {
  readonly survey?: Survey;
  /** The real paths of the changes that may be staged. */
  readonly only?: readonly string[];
  /** While a shallow history may be deepened, a pin that it leaves in doubt is expected to move forward. */
  readonly mayDeepen?: boolean;
  /** With its message, if that is known. */
  readonly amend?: { readonly message?: string };
}

/** The family as it is, from which several previews can be made. */
interface Survey {
  readonly family: Family;
  readonly states: ReadonlyMap<Family, State>;
}

export async function surveyFamily(top: Checkout): Promise<Survey> {
  const family = await readFamily(await placeInFamily(top));
  const states = await mapLimited(parentsFirst(family), async (member) => {
    const [status, unfinished] = await Promise.all([
      readStatus(member.repository),
      readUnfinished(member.repository),
    ]);
    return [member, { status, unfinished }] as const;
  });
  return { family, states: new Map(states) };
}

export const wouldCommit = (parts: readonly CommitPart[]): boolean => parts.some(({ commits }) => commits);

export const filesIn = (parts: readonly CommitPart[]): string[] =>
  parts.flatMap(({ member, files, pins }) => [
    ...files.map(({ path }) => join(member.location, path)),
    ...pins.flatMap(({ kind, submodule }) => (kind === 'left-out' ? [] : submodule.location)),
  ]);

/** Leaves first. */
export async function previewCommit(
  top: Checkout,
  all: boolean,
  { mayDeepen = true, amend, survey, only }: Previewing = {},
): Promise<CommitPart[]> {
  const { family, states } = survey ?? (await surveyFamily(top));
  const isAnyStaged = [...states.values()].some(
    ({ status, unfinished }) => unfinished === 'merge' || status.changes.some(({ staged }) => staged),
  );
  const rules = {
    all,
    takesMovedPins: all || !(isAnyStaged || amend),
    mayDeepen,
    amends: amend !== undefined,
  };
  const allowed = only && new Set(only);
  const lasts = new Map(
    (amend ? await findLastCommits(top, amend) : []).map((last) => [last.member.location, last]),
  );
  return leavesFirst<CommitPart[]>(family, async (member, lists) => {
    const below = lists.flat();
    const { status, unfinished } = states.get(member) as State;
    const changes = visibleChanges(member, member.submodules, status.changes, top.workTree).filter(
      ({ path, staged, unstaged, isSetAside }) =>
        staged ??
        (unstaged === 'conflicted' || (!isSetAside && (allowed?.has(join(member.location, path)) ?? true))),
    );
    const toStage = all ? changes.filter((change) => isFile(change) && change.unstaged) : [];
    const [byPath, parts] = [
      new Map(changes.map((change) => [change.path, change])),
      new Map(below.map((part) => [part.member.location, part])),
    ];
    const pins = (
      await mapLimited(member.submodules, (submodule) =>
        findPinToCommit(submodule, byPath.get(submodule.path), parts.get(submodule.location), rules),
      )
    ).flat();
    const paths = new Set(member.submodules.map(({ path }) => path));
    const files = changes.filter(
      (change) => !paths.has(change.path) && (change.staged ?? (all && isFile(change))),
    );
    const last = lasts.get(member.location);
    // A message that is still being written may change, so the preview lists all that would follow it.
    const isReworded = last !== undefined && last.newMessage?.trim() !== last.commit.message;
    const commits =
      isReworded ||
      (last !== undefined && member === family) ||
      files.length > 0 ||
      pins.some(({ kind }) => kind !== 'left-out') ||
      unfinished === 'merge';
    const hasConflicts = changes.some(({ unstaged }) => unstaged === 'conflicted');
    return [
      ...below,
      {
        member,
        head: status,
        files,
        toStage,
        pins,
        unfinished,
        hasConflicts,
        commits,
        amends: commits ? last : undefined,
      },
    ];
  });
}

async function findPinToCommit(
  submodule: Submodule,
  change: Change | undefined,
  part: CommitPart | undefined,
  {
    all,
    takesMovedPins,
    mayDeepen,
    amends,
  }: Record<'all' | 'takesMovedPins' | 'mayDeepen' | 'amends', boolean>,
): Promise<PinToCommit[]> {
  // By hand, or by a try that was interrupted.
  if (amends && part && change?.unstaged && (await wasAmendedFrom(part.member.repository, submodule.pin)))
    return [{ submodule, kind: 'forward' }];
  if (!part || !(part.commits || (takesMovedPins && change?.unstaged)))
    return change?.staged ? [{ submodule, kind: 'staged' }] : [];
  const { repository } = part.member;
  if (change?.staged && !part.commits) {
    // The user chose this pin. Even "all" must not undo a deliberate step back, such as a revert.
    const isOnward =
      all &&
      (!change.inHead ||
        (await isAncestor(repository, change.inHead.id, submodule.pin).catch(ignoreGitError)));
    if (!isOnward) return [{ submodule, kind: 'staged' }];
  }
  const { kind } = await readPinState(repository, submodule.pin, part.head.commit);
  if (kind === 'at' || kind === 'ahead') return [{ submodule, kind: 'forward' }];
  const isUnknown = kind === 'moved' && part.head.commit !== undefined;
  if (isUnknown && mayDeepen) return [{ submodule, kind: 'forward', isUnknown }];
  return [
    ...(change?.staged ? [{ submodule, kind: 'staged' as const }] : []),
    { submodule, kind: 'left-out', isUnknown },
  ];
}

async function wasAmendedFrom(repository: Checkout, commit: string): Promise<boolean> {
  const log = await readReflog(repository, '--max-count=20', 'HEAD');
  const at = log.findIndex(({ action }) => !action.startsWith('commit (amend)'));
  return at > 0 && log.slice(1, at + 1).some(({ id }) => id === commit);
}
