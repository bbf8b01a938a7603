// Replaying commits in the object database. No file, index or branch is touched.
//
// Say P's commit moves the pin of S from a to c, and is replayed where that pin is u:
//
//   S   a ── b ── c          becomes   u ── b' ── c'
//   P   files, S: a → c                the files as git merges them, S: c'
//
// The same happens to b and c, if they move pins of their own. At a conflict the replay is blocked, and says what is
// left. Git then does that rest for real, and the next replay finds git's results in the ledger.
import { mapLimited } from '../base/concurrency';
import { ignoreGitError, throwIfCancelled } from '../base/errors';
import type { Task } from '../base/task';
import type { Member } from '../family/member';
import { findMergeBase, isAncestor, listCommitIds } from '../git/history';
import { askHook, hasHook } from '../git/hooks';
import type { ThreeWay } from '../git/merge';
import { readTreePins } from '../git/objects';
import { readHead } from '../git/refs';
import type { Checkout } from '../git/repository';
import { readCommits, readRange, type WholeCommit, writeCommit } from '../git/rewrite';
import type { Fate, Rewrite, Script } from '../recovery/rewrite-record';
import {
  checkNothingUnpinned,
  checkSidesAreHere,
  decide,
  listApplied,
  listMergedIn,
  type Picked,
} from './decision';
import { listLanded } from './landed';
import type { Ledger } from './ledger';
import {
  areOtherRepositories,
  listPinMoves,
  listPinned,
  mergeFilesOf,
  pinAt,
  treeIdOf,
  withoutFiles,
  withPins,
} from './pins';
import { baseOf, checkNotCutOff, inLine, inShape } from './script';

/** A repository, and the newest of its old commits that the rewrite is going to come to. */
export interface Scope {
  readonly member: Member<Checkout>;
  readonly last: string;
  /** In a cherry-pick or revert: the commit of its parent on whose behalf it runs. */
  readonly picked?: Picked;
}

export type Replay = { readonly result: string } | { readonly rest: Script };

export class Replayer {
  private readonly begun = new Map<string, Promise<boolean>>();

  constructor(
    private readonly task: Task,
    readonly ledger: Ledger,
    readonly verb: Rewrite['verb'],
    /** Git has to do some of it. A `post-rewrite` hook then hears of all at once only if git does all. */
    private readonly isShared = false,
  ) {}

  get isPick(): boolean {
    return this.verb === 'cherry-pick' || this.verb === 'revert';
  }

  /** `byHand` are commits that the user has made of these already. One with the very same tree is taken as it is. */
  async run(scope: Scope, script: Script, byHand: readonly WholeCommit[] = []): Promise<Replay> {
    const { member } = scope;
    const { fates } = this.ledger.open(member);
    const commits = await readCommits(
      member.repository,
      script.steps.map(({ id }) => id),
    );
    const results = new Map<string, string>();
    const now = (id: string): string => results.get(id) ?? id;
    for (const [at, step] of script.steps.entries()) {
      throwIfCancelled(this.task.signal);
      const [commit, known] = [commits[at] as WholeCommit, fates[step.id]];
      const on = await this.withoutContained(member, commit, step.on.map(now));
      const isKnown = known?.on[0] === on[0] && (known?.byGit === true || known?.on.join() === on.join());
      const dropped = step.drops ? ({ on, result: on[0] ?? '', leftOut: 'dropped' } as const) : undefined;
      const fate = dropped ?? (isKnown ? known : await this.remake(scope, commit, on, byHand));
      if (!fate) {
        const steps = script.steps.slice(at + 1).map((later) => ({ ...later, on: later.on.map(now) }));
        return { rest: { steps: [{ id: step.id, on }, ...steps], tip: now(script.tip) } };
      }
      fates[step.id] = fate;
      results.set(step.id, fate.result);
    }
    return { result: now(script.tip) };
  }

  /** A merge has no need of a parent that its first one has taken in by now. */
  private async withoutContained(
    { repository }: Member,
    commit: WholeCommit,
    on: string[],
  ): Promise<string[]> {
    if (on.join() === commit.parents.join()) return on;
    const [first = '', ...others] = on;
    const needed = await mapLimited(others, async (id) =>
      (await isAncestor(repository, id, first)) ? [] : [id],
    );
    return [...on.slice(0, 1), ...needed.flat()];
  }

  /** Yields nothing where git has to do it. */
  private async remake(
    scope: Scope,
    commit: WholeCommit,
    on: string[],
    byHand: readonly WholeCommit[],
  ): Promise<Fate | undefined> {
    const { repository } = scope.member;
    const [ours, isMerge] = [on[0], commit.parents.length > 1];
    if (ours === undefined || (!this.isPick && on.join() === commit.parents.join()))
      return { on, result: commit.id };
    await checkNotCutOff(repository, commit);
    if (!(await this.begin(scope, ours))) return undefined;
    this.task.progress(commit.subject);

    const isLanded = this.ledger.open(scope.member).landed?.includes(commit.id) === true;
    let tree: string | undefined;
    if (on.length > 1) tree = await this.remerge(scope, commit, on);
    else {
      // A picked merge stands for all that it brought.
      const parents = this.isPick ? commit.parents.slice(0, 1) : commit.parents;
      const before = await baseOf(repository, { ...commit, parents });
      const [base, theirs] = this.verb === 'revert' ? [commit.id, before] : [before, commit.id];
      const picked = { email: commit.author?.[1].toLowerCase() ?? '', subject: commit.subject };
      tree = await this.apply({ ...scope, picked }, { base, ours, theirs }, isLanded);
      const wasEmpty = !this.isPick && !isMerge && commit.tree === (await treeIdOf(repository, before));
      if (tree === (await treeIdOf(repository, ours)) && !wasEmpty)
        return { on, result: ours, leftOut: isMerge && !this.isPick ? 'merge' : 'there' };
    }
    if (tree === undefined) return undefined;
    const same = byHand.find((one) => one.tree === tree && one.parents.join() === on.join());
    if (same) return { on, result: same.id, byGit: true };
    const made = {
      ...(this.verb === 'revert' ? { message: revertMessage(commit) } : commit),
      tree,
      parents: on,
    };
    return { on, result: await writeCommit(repository, made, this.verb === 'revert' ? [] : [commit.id]) };
  }

  /** Once for each repository. Resolves to false if it has a hook that expects git to be at each new commit. */
  private begin({ member: { repository } }: Scope, onto: string): Promise<boolean> {
    const start = async (): Promise<boolean> => {
      if (
        await hasHook(
          repository,
          'prepare-commit-msg',
          'post-commit',
          ...(this.isShared && !this.isPick ? ['post-rewrite'] : []),
        )
      )
        return false;
      if (!this.isPick) await askHook(repository, 'pre-rebase', [onto], { signal: this.task.signal });
      return true;
    };
    const begun = this.begun.get(repository.gitDir) ?? start();
    this.begun.set(repository.gitDir, begun);
    return begun;
  }

  /** The tree with a change applied, through its pins. Nothing in a conflict. */
  private async apply(scope: Scope, sides: ThreeWay, isLanded: boolean): Promise<string | undefined> {
    const { repository } = scope.member;
    const pins = await mapLimited(await listPinMoves(repository, sides), async (move) => {
      if (
        move.ours !== move.theirs &&
        (await areOtherRepositories(repository, move.path, [sides.ours, sides.theirs]))
      )
        return move.ours === move.base ? [[move.path, move.theirs] as const] : undefined;
      const pin = await this.carryAt(scope, sides.theirs, move);
      return pin === undefined ? undefined : pin === move.ours ? [] : [[move.path, pin] as const];
    });
    if (pins.includes(undefined)) return undefined;
    const theirs = isLanded ? await withoutFiles(repository, sides.base, sides.theirs) : sides.theirs;
    const files = await mergeFilesOf(repository, { ...sides, theirs });
    return (
      files &&
      withPins(
        repository,
        files,
        pins.flatMap((one) => one ?? []),
      )
    );
  }

  /** A merge gets what has changed in each of its parents, so that its resolutions stay. */
  private async remerge(
    scope: Scope,
    commit: WholeCommit,
    on: readonly string[],
  ): Promise<string | undefined> {
    const { repository } = scope.member;
    if (on.length !== commit.parents.length) return undefined;
    let tree: string | undefined = commit.id;
    for (const [at, base] of commit.parents.entries())
      tree = tree && (await mergeFilesOf(repository, { base, ours: tree, theirs: on[at] ?? base }));
    const [merged, before, after] = [
      await readTreePins(repository, commit.id),
      await mapLimited(commit.parents, (id) => readTreePins(repository, id)),
      await mapLimited(on, (id) => readTreePins(repository, id)),
    ];
    const pins: [string, string][] = [];
    for (const [path, theirs] of merged) {
      const sides = before.map((old, at) => ({
        path,
        theirs,
        base: old.get(path),
        ours: after[at]?.get(path),
      }));
      if (sides.every(({ base, ours }) => base === ours)) continue;
      const { base, ours } = sides.find((side) => side.base === theirs) ?? sides[0] ?? {};
      const pin = base && ours && (await this.carryAt(scope, commit.id, { path, base, ours, theirs }, true));
      if (!pin) return undefined;
      pins.push([path, pin]);
    }
    return tree && withPins(repository, tree, pins);
  }

  /** The new pin at a path of `commit`. Nothing if the submodule is blocked, or the user has to choose. */
  private async carryAt(
    parent: Scope,
    commit: string,
    move: ThreeWay & { path: string },
    isMerge = false,
  ): Promise<string | undefined> {
    const { base, ours, theirs } = move;
    const isPlain = ours === base && this.verb !== 'revert' && !isMerge;
    if (isPlain || ours === theirs || base === theirs) return base === theirs ? ours : theirs;
    const { member } = (await listPinned(parent.member, commit)).find(({ path }) => path === move.path) ?? {};
    const carry = async (inner: Member<Checkout>): Promise<Replay | 'choose'> =>
      this.carry({ ...(await scopeIn(parent.last, inner, theirs)), picked: parent.picked }, move);
    const replay = member ? await this.task.attempt(member.location, () => carry(member)) : 'choose';
    if (replay === 'choose') return ours === base ? theirs : undefined;
    return replay && 'result' in replay ? replay.result : undefined;
  }

  /** Applies to `ours`, inside a submodule, what its pin has gained from `base` to `theirs`. */
  async carry(scope: Scope, sides: ThreeWay): Promise<Replay | 'choose'> {
    const { member } = scope;
    const { repository } = member;
    const { base, ours, theirs } = sides;
    if (base === theirs) return { result: ours };
    await checkSidesAreHere(member, sides);
    // The pin was taken back, or its commit amended. It then starts from where the old and the new one part.
    if (!this.isPick && this.ledger.successorOf(repository, base) === ours) {
      const fork = (await findMergeBase(repository, base, theirs)) ?? base;
      const stand = fork === base ? undefined : this.ledger.successorOf(repository, fork);
      if (stand !== undefined) return this.carry(scope, { base: fork, ours: stand, theirs });
    }
    const replayed = this.ledger.open(member);
    replayed.bases[base] ??= ours;
    const decision = await decide(member, this.verb, sides, scope.picked);
    if (decision === 'choose') return decision;
    if (decision !== 'inside') {
      replayed.bases[theirs] ??= decision.pin;
      return { result: decision.pin };
    }
    if (this.isPick) {
      if (!this.ledger.hasWorkedIn(repository) && !replayed.handed) await checkNothingUnpinned(member, ours);
      const commits = await (this.verb === 'revert'
        ? listApplied(repository, base, theirs)
        : listApplied(repository, theirs, base));
      return this.run(scope, inLine(this.verb === 'revert' ? commits : commits.reverse(), ours));
    }
    const byHand = this.verb === 'rebase' ? await this.listMadeByHand(member, sides) : [];
    const replay = await this.replayRange(scope, sides, byHand);
    // Which of those commits stands for one that had a conflict, only the user knows.
    return 'rest' in replay && byHand.length > 0 && !replayed.handed ? 'choose' : replay;
  }

  /** The commits from `base` to `theirs`, with their merges, onto `ours`. */
  async replayRange(scope: Scope, sides: ThreeWay, byHand: readonly WholeCommit[] = []): Promise<Replay> {
    const { member, last } = scope;
    if (this.verb === 'rebase')
      this.ledger.open(member).landed ??= await listLanded(member.repository, last, sides.ours);
    return this.run(scope, await this.scriptInside(member, sides), byHand);
  }

  private async scriptInside(member: Member<Checkout>, { base, ours, theirs }: ThreeWay): Promise<Script> {
    const { repository } = member;
    const { fates } = this.ledger.open(member);
    // In a merge of the parent, one side brings commits that were replayed for the other already.
    const isDue = async ({ id }: WholeCommit): Promise<boolean> => {
      const fate = fates[id];
      return !fate || (fate.leftOut !== 'dropped' && !(await isAncestor(repository, fate.result, ours)));
    };
    const commits = await readRange(repository, [theirs], [base, ours]);
    const kept = this.verb === 'edit' ? await listKeptInMerges(member, commits, { ours, theirs }) : [];
    const due = await mapLimited(commits, async (commit) => !kept.includes(commit.id) && isDue(commit));
    const standIn = async (parent: string): Promise<string> => {
      if (kept.includes(parent)) return parent;
      const known = parent === base ? undefined : this.ledger.successorOf(repository, parent);
      const isSideBranch =
        commits.some(({ parents }) => parents.length > 1) && fates[parent]?.leftOut !== 'dropped';
      const isDone = commits.some(({ id }) => id === parent);
      return known !== undefined && isSideBranch && !isDone && (await isAncestor(repository, known, ours))
        ? known
        : ours;
    };
    return inShape(
      commits.filter((_, at) => due[at]),
      ours,
      standIn,
    );
  }

  /** The commits of a submodule that the user has rebased before its parent. */
  private async listMadeByHand(member: Member<Checkout>, { ours, theirs }: ThreeWay): Promise<WholeCommit[]> {
    const { repository } = member;
    const { commit } = this.ledger.merge?.find(repository)?.start ?? (await readHead(repository));
    const isRebased =
      commit !== undefined &&
      (await isAncestor(repository, ours, commit)) &&
      !(await isAncestor(repository, theirs, commit));
    return isRebased ? readRange(repository, [commit], [ours]) : [];
  }
}

/** Upstream's commits are merged again as they are, unless that would bring back one that `ours` is to be without. */
async function listKeptInMerges(
  member: Member,
  commits: readonly WholeCommit[],
  { ours, theirs }: Omit<ThreeWay, 'base'>,
): Promise<string[]> {
  const ids = (await listMergedIn(member, commits, theirs)).map(({ id }) => id);
  if (ids.length === 0) return [];
  return (await listCommitIds(member.repository, { tips: ids, not: [ours] })).every((id) => ids.includes(id))
    ? ids
    : [];
}

/** For a submodule whose parent's old commits end at `parentLast`. */
export async function scopeIn(
  parentLast: string | undefined,
  member: Member<Checkout>,
  pin: string,
): Promise<Scope> {
  const last = await pinAt(member, parentLast);
  const continues =
    last !== undefined && (await isAncestor(member.repository, pin, last).catch(ignoreGitError));
  return { member, last: continues ? last : pin };
}

const revertMessage = ({ id, subject, parents: [first = '', second] }: WholeCommit): string =>
  `Revert "${subject}"\n\nThis reverts commit ${id}${second ? `, reversing\nchanges made to ${first}` : ''}.\n`;
