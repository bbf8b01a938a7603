// Changing commits where they stand: their messages, their files, or two into one. Nothing is merged, so nothing can
// conflict. All that builds on a changed commit is made again, and so is each commit of a parent that pins one.
import { basename } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, Refusal, throwIfCancelled } from '../base/errors';
import type { Task } from '../base/task';
import { readIfPresent } from '../disk/files';
import { withScratchFolder } from '../disk/scratch';
import { lineageOf, type Member, populatedMember } from '../family/member';
import { listSubmodules } from '../family/submodules';
import { findMergeBase, isAncestor } from '../git/history';
import { askHook, hasHook } from '../git/hooks';
import { checkCommits, modes } from '../git/objects';
import { branchRef, readHead, readRef } from '../git/refs';
import { type Checkout, isCheckout, type Repository, run } from '../git/repository';
import { readCommit, readCommits, readRange, type WholeCommit, writeCommit } from '../git/rewrite';
import { type IndexEdit, writeTreeWith } from '../git/staging';
import { readUnfinished, settlingFixes } from '../git/unfinished';
import type { Rewording } from '../recovery/rewrite-record';
import { BranchCommits } from './branch-commits';
import { Ledger } from './ledger';
import { listPinned, pinAt, type Pinned, treeIdOf } from './pins';
import { chooseStart, type Destination } from './destinations';
import { checkNotCutOff } from './script';

export interface Amendment extends Rewording {
  /** Files as this very commit is to have them. */
  readonly edits?: readonly IndexEdit[];
}

interface Walk {
  /** By git directory. */
  readonly destinations: Map<string, Destination>;
  /** The top's branch. A submodule's branch of that name goes along. */
  readonly topic?: string;
}

export class Amender {
  /** A caller may note successors that it has made itself. Their descendants follow. */
  readonly ledger = new Ledger();
  private readonly firsts = new Map<string, { member: Member<Checkout>; commits: Set<string> }>();

  constructor(
    private readonly task: Task,
    /** Asked for each commit that is made again. */
    private readonly amendmentOf: (
      member: Member<Checkout>,
      commit: WholeCommit,
    ) => Promise<Amendment | undefined> | Amendment | undefined = () => undefined,
    /** Whether a commit that only moved pins, and no longer does, is left out. */
    private readonly dropsEmptied = false,
  ) {}

  /** Names commits that change. */
  add(member: Member<Checkout>, commits: readonly string[]): void {
    const known = this.firsts.get(member.repository.gitDir) ?? { member, commits: new Set() };
    for (const commit of commits) known.commits.add(commit);
    if (known.commits.size > 0) this.firsts.set(member.repository.gitDir, known);
  }

  /** The same, with the commits that pin them, or pin what builds on them, in each parent up to `top`. */
  addWithParents(member: Member<Checkout>, commits: readonly string[], top?: Repository): Promise<void> {
    this.add(member, commits);
    const changes = async (pin: string): Promise<boolean> =>
      (
        await mapLimited(commits, (id) => isAncestor(member.repository, id, pin).catch(ignoreGitError))
      ).includes(true);
    return this.addParentsOf(member, changes, top);
  }

  /** Names each commit of the parent's branch whose pin `changes`, even if later ones pin something else. */
  async addPinning(member: Member, changes: (pin: string) => boolean, top: Repository): Promise<void> {
    const { commits = [] } = member.submodule ? await new BranchCommits().of(member.submodule.parent) : {};
    await this.addParentsOf(
      member,
      changes,
      top,
      commits.map(({ id }) => id),
    );
  }

  /** Names the parent's commits, from its HEAD and `more` back, for as long as their pin `changes`. */
  private async addParentsOf(
    member: Member,
    changes: (pin: string) => Promise<boolean> | boolean,
    top?: Repository,
    more: readonly string[] = [],
  ): Promise<void> {
    const parent = member.repository.gitDir === top?.gitDir ? undefined : member.submodule?.parent;
    if (!parent || !isCheckout(parent.repository)) return;
    const [pinning, due] = [[] as string[], new Set([(await readHead(parent.repository)).commit, ...more])];
    for (const id of due) {
      const pin = await pinAt(member, id);
      if (id === undefined || pin === undefined || !(await changes(pin))) continue;
      pinning.push(id);
      for (const older of (await readCommit(parent.repository, id)).parents) due.add(older);
    }
    // The oldest are enough to tell what builds on them, and cost fewer questions.
    const commits = await readCommits(parent.repository, pinning);
    const oldest = commits
      .filter(({ parents }) => !parents.some((id) => pinning.includes(id)))
      .map(({ id }) => id);
    await this.addWithParents({ ...parent, repository: parent.repository }, oldest, top);
  }

  list(): { member: Member<Checkout>; commits: string[] }[] {
    return [...this.firsts.values()].map(({ member, commits }) => ({ member, commits: [...commits] }));
  }

  /** Makes the new commits. Resolves to where the HEADs go, given that they are at `destinations` or else where they are. */
  async run(top: Member<Checkout>, destinations: readonly Destination[] = []): Promise<Destination[]> {
    const all = new Map(
      destinations.map((destination) => [destination.member.repository.gitDir, destination]),
    );
    const { branch: topic } = all.get(top.repository.gitDir)?.to ?? (await readHead(top.repository));
    await this.amend(top, [], { destinations: all, topic });
    return [...all.values()].sort((a, b) => lineageOf(a.member).length - lineageOf(b.member).length);
  }

  /** `newPin`: the rewrite has moved its pin there before any amendment, as when a bump is dropped. */
  private async amend(
    member: Member<Checkout>,
    pinned: readonly string[],
    walk: Walk,
    newPin?: string,
  ): Promise<void> {
    const { repository } = member;
    const { destinations, topic } = walk;
    const [given, now] = [destinations.get(repository.gitDir), await readHead(repository)];
    const head = given?.to.commit ?? newPin ?? now.commit;
    const onTopic = given || topic === undefined ? undefined : await readRef(repository, branchRef(topic));
    const commits = await this.listChanging(
      repository,
      [head, onTopic, ...pinned].filter((id) => id !== undefined),
    );
    const inner = (await listSubmodules(member))
      .flatMap((one) => populatedMember(one) ?? [])
      .filter((one) => this.concerns(one));
    const pins = new Map<string, Pinned[]>();
    for (const { id } of inner.length > 0 ? commits : [])
      pins.set(
        id,
        (await listPinned(member, id)).filter((one) => this.concerns(one.member)),
      );
    await mapLimited(inner, async (child) => {
      const own = [...pins.values()]
        .flat()
        .filter((one) => one.member.repository.gitDir === child.repository.gitDir);
      const [from, to] = [await pinAt(child, now.commit), await pinAt(child, head)];
      return this.amend(
        child,
        own.map(({ pin }) => pin),
        walk,
        from === to ? undefined : to,
      );
    });

    const { fates } = this.ledger.open(member);
    for (const commit of commits) {
      throwIfCancelled(this.task.signal);
      if (!fates[commit.id]) await this.remake(member, commit, pins.get(commit.id) ?? []);
    }
    if (this.ledger.hasWorkedIn(repository)) await checkNotStopped(member);
    if (head === undefined) return;
    const commit = fates[head]?.result;
    if (given) destinations.set(repository.gitDir, { ...given, to: { ...given.to, commit: commit ?? head } });
    else if (commit !== undefined) {
      const start = await chooseStart(repository, now, { commit: head, mayBeAhead: false, topic });
      destinations.set(repository.gitDir, { member, to: { ...start, commit }, follower: topic, seen: now });
    } else if (newPin === undefined && this.ledger.hasWorkedIn(repository))
      destinations.set(repository.gitDir, {
        member,
        to: { ...now, commit: head },
        follower: topic,
        seen: now,
      });
  }

  private concerns({ repository }: Member): boolean {
    return (
      this.ledger.hasWorkedIn(repository) ||
      [...this.firsts.values()].some(({ member }) =>
        lineageOf(member).some((one) => one.repository.gitDir === repository.gitDir),
      )
    );
  }

  /** The named commits and all that builds on them, as far as `tips` reach them. Parents first. */
  private async listChanging(repository: Repository, tips: readonly string[]): Promise<WholeCommit[]> {
    const changing = new Set(this.firsts.get(repository.gitDir)?.commits);
    if (changing.size === 0) return [];
    let floor: string | undefined = [...changing][0];
    for (const id of changing) floor = floor && (await findMergeBase(repository, floor, id));
    const below = floor === undefined ? [] : (await readCommit(repository, floor)).parents;
    const presences = await checkCommits(repository, tips);
    const range = await readRange(
      repository,
      tips.filter((id) => presences.get(id) === 'present'),
      below,
    );
    for (const { id, parents } of range) if (parents.some((parent) => changing.has(parent))) changing.add(id);
    return range.filter(({ id }) => changing.has(id));
  }

  private async remake(
    member: Member<Checkout>,
    commit: WholeCommit,
    pins: readonly Pinned[],
  ): Promise<void> {
    const { repository } = member;
    const { fates } = this.ledger.open(member);
    const { message: typed, joins = [], edits = [] } = (await this.amendmentOf(member, commit)) ?? {};
    const repins = pins.flatMap(({ member: inner, path, pin }) => {
      const id = this.ledger.successorOf(inner.repository, pin) ?? pin;
      return id === pin ? [] : { path, entry: { mode: modes.gitlink, id } };
    });
    const tree =
      edits.length + repins.length > 0
        ? await writeTreeWith(repository, commit.tree, [...edits, ...repins])
        : commit.tree;
    const on = [...new Set(commit.parents.map((id) => fates[id]?.result ?? id))];
    const [[parent = '', second], [before = '']] = [commit.parents, on];
    if (
      this.dropsEmptied &&
      parent &&
      !second &&
      tree === (await treeIdOf(repository, before)) &&
      commit.tree !== (await treeIdOf(repository, parent))
    ) {
      fates[commit.id] = { on, result: before, leftOut: 'there' };
      return;
    }

    const joined = !second && joins.includes(parent) ? await readCommit(repository, before) : undefined;
    const model = joined ?? { ...commit, parents: on };
    const isReworded = typed !== undefined && typed.trim() !== model.message.trim();
    if (!joined && !isReworded && tree === commit.tree && on.join() === commit.parents.join()) return;
    await checkNotCutOff(repository, model);
    const message = isReworded
      ? await checkMessage(repository, typed, commit.id, this.task.signal)
      : model.message;
    this.task.progress(commit.subject);
    const group = joined
      ? [parent, ...joins.filter((id) => id !== parent && fates[id]?.result === before)]
      : [];
    const result = await writeCommit(repository, { ...model, tree, message }, [...group, commit.id]);
    for (const id of [...group, commit.id]) fates[id] = { on: model.parents, result };
  }
}

/** Git cannot end a rebase whose branch has been moved under it. */
async function checkNotStopped({ repository, location }: Member): Promise<void> {
  const unfinished = await readUnfinished(repository);
  if (unfinished)
    throw new Refusal(
      `A ${unfinished} is in progress in ${basename(location)}, whose commits would change. Finish or abort it first.`,
      settlingFixes(location),
    );
}

/** Resolves to a new message as git and the user's hooks leave it. Rejects if a hook refuses it. */
export async function checkMessage(
  checkout: Checkout,
  typed: string,
  commit: string,
  signal?: AbortSignal,
): Promise<string> {
  const tidy = async (input: Buffer | string): Promise<string> => {
    const message = (await run(checkout, ['stripspace'], { input })).stdout.toString();
    if (message === '') throw new Refusal('A commit message cannot be empty. Write one.');
    return message;
  };
  const message = await tidy(typed);
  if (!(await hasHook(checkout, 'prepare-commit-msg', 'commit-msg'))) return message;
  return withScratchFolder(async (folder) => {
    const file = await folder.write('COMMIT_EDITMSG', message);
    await askHook(checkout, 'prepare-commit-msg', [file, 'commit', commit], { signal });
    await askHook(checkout, 'commit-msg', [file], { signal });
    return tidy((await readIfPresent(file)) ?? '');
  });
}
