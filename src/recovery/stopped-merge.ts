// A merge, rebase, cherry-pick or revert of the family, from its start until it has ended everywhere. Git keeps
// each repository's own state. The action's record adds where all of them started, and where we left them.
//
// Say P is rebased, its submodule S is rebased for it, and P then stops at a conflict:
//
//        start        reached      branches        git
//   P    topic at a   detached     none            from topic at a, rebase, onto x
//   S    topic at b   topic at c   topic: b to c
//
// Abort takes back that much, and nothing else that has moved meanwhile.
import { mapLimited } from '../base/concurrency';
import { ignoreGitError } from '../base/errors';
import { listFolder } from '../disk/files';
import { afterRename } from '../disk/paths';
import { placeInFamily } from '../family/locate';
import { isAncestor } from '../git/history';
import { findOutcome, isStillStopped, markLog } from '../git/outcome';
import { branchRef, type Head, isAt, listRefs, readHead, readRef, shortRef } from '../git/refs';
import { type Checkout, isCheckout, type Repository } from '../git/repository';
import { readStatus } from '../git/status';
import {
  findMovedBranch,
  readOrigHead,
  readTarget,
  readUnfinished,
  type Unfinished,
} from '../git/unfinished';
import { isInOtherWorktree } from '../git/worktrees';
import { hasMoved, type Merge, type Participant, readRecord } from './record';
import { RecordFile, stoppedFolder } from './record-file';
import { findMarked, markOf, relocateTop } from './relocate';
import { movesHead, type Step, type StepOf } from './steps/step';
import { noteFinish, noteStop } from './stop-facts';

/** All that have not been closed yet, with what has happened in terminals taken in. */
export async function readMerges(holder: Checkout, except?: StoppedMerge): Promise<StoppedMerge[]> {
  const ids = (await listFolder(stoppedFolder(holder))).filter((id) => id !== except?.file.record.id);
  const merges = await mapLimited(ids.sort(), async (id) => {
    const record = await readRecord(holder, id);
    const merge = record && (await StoppedMerge.open(new RecordFile(holder, relocateTop(record, holder))));
    await merge?.refresh();
    return merge ?? [];
  });
  return merges.flat();
}

export class StoppedMerge {
  /** By git directory. The first is the leader's. */
  private readonly members = new Map<string, { mark: string; repository: Repository }>();
  private isOver = false;

  private constructor(
    readonly file: RecordFile,
    /** The repository in which it began. */
    readonly leader: Checkout,
  ) {}

  /** Makes an action's record that of a merge. */
  static async begin(file: RecordFile, leader: Checkout, merge: Merge): Promise<StoppedMerge> {
    await file.note({ merge, title: merge.title, isDestructive: true });
    return new StoppedMerge(file, leader);
  }

  /** Yields nothing if the repository in which it began is not checked out. */
  static async open(file: RecordFile): Promise<StoppedMerge | undefined> {
    const { participants, repositories } = file.record;
    const found = await mapLimited(Object.entries(participants), async ([mark, participant]) => {
      // A record of an earlier release has none, and any path has the family searched for it.
      const workTree = repositories[mark]?.workTree ?? participant.gitDir;
      return {
        mark,
        participant,
        repository: await findMarked(file.holder, mark, participant.gitDir, workTree),
      };
    });
    const leader = found[0]?.repository;
    if (!isCheckout(leader)) return undefined;
    const merge = new StoppedMerge(file, leader);
    for (const { mark, participant, repository } of found) {
      if (!repository) continue;
      participant.gitDir = repository.gitDir;
      merge.members.set(repository.gitDir, { mark, repository });
    }
    return merge;
  }

  get details(): Merge {
    return this.file.record.merge as Merge;
  }

  /** The leader is first. */
  list(): { repository: Repository; participant: Participant }[] {
    return [...this.members.values()].map(({ mark, repository }) => ({
      repository,
      participant: this.file.record.participants[mark] as Participant,
    }));
  }

  find({ gitDir }: Pick<Repository, 'gitDir'>): Participant | undefined {
    return this.file.record.participants[this.members.get(gitDir)?.mark ?? ''];
  }

  /** To be called after a participant's fields are changed. */
  async save(participant: Participant): Promise<void> {
    const member = this.members.get(participant.gitDir);
    if (!member) return;
    const repositories = await this.file.locate(member.repository, { workTree: member.repository.workTree });
    await this.file.write({ repositories, participants: { [member.mark]: participant } });
  }

  private async add(repository: Repository, start: Head): Promise<Participant> {
    const { gitDir } = repository;
    if (this.members.size === 0) await this.file.setState('running');
    const participant = { gitDir, start, reached: start, branches: {} };
    this.members.set(gitDir, { mark: await markOf(repository), repository });
    await this.save(participant);
    return participant;
  }

  /** To be called before git works in a repository. One that git has stopped in already is taken over. */
  async join(checkout: Checkout): Promise<Participant> {
    const known = this.find(checkout);
    if (known?.changes) return known;
    const [verb, start] = await Promise.all([readUnfinished(checkout), readOrigHead(checkout)]);
    const changes = verb ? [] : (await readStatus(checkout)).changes;
    const participant = known ?? (await this.add(checkout, start));
    if (start.commit !== undefined) await this.file.hold(checkout, start.commit);
    participant.changes = changes;
    if (verb) participant.git = { from: start };
    await (verb ? this.noteGit(checkout, participant) : this.save(participant));
    return participant;
  }

  /** Runs git's own operation in a repository, or goes on with it, and notes just what that moves. */
  async aroundGit(checkout: Checkout, work: () => Promise<void>): Promise<void> {
    const participant = await this.join(checkout);
    const before = new Map((await listRefs(checkout, 'refs/heads')).map(({ name, id }) => [name, id]));
    participant.git ??= { from: await readOrigHead(checkout), logged: await markLog(checkout) };
    await this.save(participant);
    try {
      await work();
    } finally {
      for (const ref of await listRefs(checkout, 'refs/heads')) {
        const from = before.get(ref.name);
        if (from === undefined || from === ref.id || isInOtherWorktree(ref)) continue;
        await this.file.hold(checkout, from);
        noteBranch(participant, shortRef(ref.name), from, ref.id);
      }
      await this.noteGit(checkout, participant);
    }
  }

  private async noteGit(repository: Repository, participant: Participant): Promise<void> {
    const [verb, { git }] = [await readUnfinished(repository), participant];
    participant.git = verb &&
      git && {
        from: git.from,
        verb,
        target: await readTarget(repository, verb),
        logged: await markLog(repository),
      };
    await (verb ? noteStop(repository, participant) : noteFinish(repository, participant, git));
    await this.noteReached(repository);
  }

  /** For a submodule whose HEAD the merge is about to pin. The user may have finished its work there by hand. */
  async noteResult(repository: Repository): Promise<void> {
    if (this.find(repository)?.changes) await this.noteReached(repository);
  }

  private async noteReached(repository: Repository, head?: Head): Promise<void> {
    const participant = this.find(repository);
    if (!participant) return;
    const reached = head ?? (await readHead(repository));
    const before = [participant.reached, participant.start].find(({ branch }) => branch === reached.branch);
    if (before && reached.branch !== undefined && reached.branch !== (await findMovedBranch(repository)))
      noteBranch(participant, reached.branch, before.commit, reached.commit);
    participant.reached = { commit: reached.commit, branch: reached.branch };
    await this.save(participant);
  }

  /**
   * Takes in the HEADs that steps have moved. Of another command, that is a submodule which goes to its pin in a
   * participant, and a commit on top of the merge's own work.
   */
  async takeIn(steps: readonly Step[], isOwn: boolean): Promise<void> {
    for (const step of steps) {
      if (step.kind === 'folder') this.followRename(step.from, step.to);
      if (isOwn && step.kind === 'ref') await this.takeInBranch(step);
      if (!movesHead(step)) continue;
      const repository = { ...this.file.runner, ...step.at };
      const from = { commit: step.from.commit, branch: step.from.branch };
      const known = this.find(repository);
      // One that is new here has no start to go back to. One that is cleared away returns to where it was.
      if (!known && step.kind === 'checkout' && step.from.empty) continue;
      // Our own commit has concluded git's operation there.
      const concludes =
        known?.git !== undefined &&
        step.kind === 'head' &&
        isAt(known.reached, from) &&
        !(await readUnfinished(repository));
      if (concludes) Object.assign(known, { git: undefined, finishedAt: step.to.commit });
      const isOnTop = step.kind === 'head' && known?.changes !== undefined && (concludes || hasMoved(known));
      const isWhereLeft = !known || (known.git === undefined && isAt(known.reached, from));
      if (!isOwn && !(isWhereLeft && (isOnTop || (await this.followsPin(repository, step))))) continue;
      const participant = known ?? (await this.add(repository, from));
      const ref = steps.find(
        (other) =>
          other.kind === 'ref' &&
          other.at.gitDir === step.at.gitDir &&
          shortRef(other.ref) === step.to.branch,
      );
      if (ref?.kind === 'ref') noteBranch(participant, shortRef(ref.ref), ref.from, ref.to);
      participant.reached = from;
      await this.noteReached(repository, step.to);
    }
  }

  private async takeInBranch({ at, ref, from, to }: StepOf<'ref'>): Promise<void> {
    const participant = this.find(at);
    if (!participant || !ref.startsWith('refs/heads/')) return;
    noteBranch(participant, shortRef(ref), from, to);
    await this.save(participant);
  }

  private async followsPin(
    repository: Repository,
    { kind, from, to }: StepOf<'checkout' | 'head'>,
  ): Promise<boolean> {
    if (kind !== 'checkout' || from.commit === to.commit || !isCheckout(repository)) return false;
    const { submodule } = await placeInFamily(repository);
    return (
      submodule !== undefined &&
      submodule.pin === to.commit &&
      this.find(submodule.parent.repository) !== undefined
    );
  }

  /** HEAD goes along when its branch is renamed, so the old name is gone and the commit is the same. */
  private async followBranchName(repository: Repository, participant: Participant): Promise<void> {
    const [{ branch: old, commit }, head] = [participant.reached, await readHead(repository)];
    if (old === undefined || head.branch === undefined || head.branch === old || head.commit !== commit)
      return;
    if ((await readRef(repository, branchRef(old))) !== undefined) return;
    const renamed = (one: Head): Head => (one.branch === old ? { ...one, branch: head.branch } : one);
    const {
      start,
      git,
      branches: { [old]: moved, ...others },
    } = participant;
    Object.assign(participant, {
      ...{ start: renamed(start), reached: head, git: git && { ...git, from: renamed(git.from) } },
      branches: moved ? { ...others, [head.branch]: moved } : others,
    });
    await this.save(participant);
  }

  private followRename(from: string, to: string): void {
    const moved = (path: string): string => afterRename(path, from, to);
    const members = [...this.members.values()];
    this.members.clear();
    for (const { mark, repository: old } of members) {
      const [gitDir, commonDir] = [moved(old.gitDir), moved(old.commonDir)];
      const repository = { ...old, gitDir, commonDir, workTree: old.workTree && moved(old.workTree) };
      (this.file.record.participants[mark] as Participant).gitDir = gitDir;
      this.members.set(gitDir, { mark, repository });
    }
  }

  /** Finds out what has become of each stop. A terminal may have gone on, finished, aborted or begun another. */
  async refresh(): Promise<void> {
    for (const { repository, participant } of this.list()) {
      await this.followBranchName(repository, participant);
      const { git } = participant;
      if (!git) continue;
      if (await isStillStopped(repository, git)) {
        if (!isAt(await readHead(repository), participant.reached)) await this.noteReached(repository);
        continue;
      }
      const { args: [begun] = [], commit } = this.details.integration ?? {};
      const known = git.verb ? git : { ...git, verb: begun as Unfinished | undefined, target: commit };
      participant.git = undefined;
      const results = this.list().flatMap((one) =>
        hasMoved(one.participant) ? [one.participant.reached.commit] : [],
      );
      const noted = await readNoted(repository, participant);
      const outcome = (await findOutcome(repository, known, new Set(results), noted)) ?? git.from.commit;
      Object.assign(participant, { reached: git.from, finishedAt: outcome });
      for (const [ref, from] of Object.entries(participant.replayed?.handed?.along ?? {})) {
        const to =
          (await readNoted(repository, participant, from)) ?? participant.replayed?.fates[from]?.result;
        if (to !== undefined && to === (await readRef(repository, ref)))
          noteBranch(participant, shortRef(ref), from, to);
      }
      await this.noteReached(repository, { ...git.from, commit: outcome });
    }
  }

  /** Whether it is a rewrite that has made commits, and that only Continue can bring to its end. */
  get awaitsLastPart(): boolean {
    const [leader, ...others] = this.list().map(({ participant }) => participant);
    const { rewrite, isHeldUp = false } = this.details;
    if (!rewrite || !leader) return false;
    if (!hasMoved(leader))
      return (
        rewrite.inside !== undefined && others.some(({ start, reached }) => start.commit !== reached.commit)
      );
    // A terminal may take git past the pause after which an edit rewords, and moves the submodules' branches.
    const isEditLeft =
      rewrite.verb === 'edit' &&
      (Object.keys(rewrite.rewordings ?? {}).length > 0 || others.some(({ replayed }) => replayed));
    return isHeldUp || isEditLeft || others.some(({ git }) => git);
  }

  /** Whether git is stopped for it somewhere, its end is held up, or its leader is back at the start while a submodule is not. */
  async isUnderWay(): Promise<boolean> {
    const [leader, ...others] = this.list();
    if (!leader || leader.participant.git) return leader !== undefined;
    const isAsLeft = async ({ repository, participant }: typeof leader): Promise<boolean> =>
      isAt(await readHead(repository), participant.reached);
    const isStoppedBelow = others.some(({ participant }) => participant.git);
    // In a re-pin or bump, git is not stopped in the leader, so the user may commit there.
    if (isStoppedBelow && this.details.rewrite?.inside) return true;
    const { rewrite, isHeldUp } = this.details;
    if (hasMoved(leader.participant) && this.awaitsLastPart)
      return buildsOn(leader.repository, leader.participant.reached);
    const hasStayed = rewrite?.inside
      ? buildsOn(leader.repository, leader.participant.reached)
      : isAsLeft(leader);
    if (!(await hasStayed)) return false;
    if (isStoppedBelow || isHeldUp) return true;
    const moved = others.filter(({ participant }) => hasMoved(participant));
    return !hasMoved(leader.participant) && (await mapLimited(moved, isAsLeft)).includes(true);
  }

  /** Whether git has ended it, and nothing has happened in its leader since. */
  async hasJustFinished(): Promise<boolean> {
    const leader = this.find(this.leader);
    return leader !== undefined && hasMoved(leader) && isAt(await readHead(this.leader), leader.reached);
  }

  /** Whether Continue has anything left to do, which may be just that the submodules follow. */
  async isOpen(): Promise<boolean> {
    const leader = this.find(this.leader);
    return !this.isOver && leader !== undefined && (hasMoved(leader) || this.isUnderWay());
  }

  /** For one that we have finished or aborted: its autostashes are back on disk, or in the stash list. */
  async forgetAutostashes(): Promise<void> {
    const keys = Object.entries(this.file.record.left).filter(([, item]) => item && 'stash' in item);
    await this.file.note({ left: Object.fromEntries(keys.map(([key]) => [key, null])) });
  }

  async end(): Promise<void> {
    this.isOver = true;
    const all = this.list();
    // What is left of a merge that was aborted in a terminal is nobody's latest wish to undo. A bump moves no leader.
    const counting = this.details.rewrite?.inside ? all : all.slice(0, 1);
    await this.file.note({ isDestructive: counting.some(({ participant }) => hasMoved(participant)) });
    await this.file.setState('done');
  }
}

/** What git's rebase has made of a step of our list, or of its last one. Nothing unless it has come that far. */
export async function readNoted(
  repository: Repository,
  { replayed }: Participant,
  step?: string,
): Promise<string | undefined> {
  const { refs, steps = [] } = replayed?.handed ?? {};
  const id = step ?? steps.at(-1)?.id;
  return refs && id && readRef(repository, `${refs}/${id}`);
}

/** Whether HEAD is there, or has only got commits on top. */
async function buildsOn(repository: Repository, { branch, commit }: Head): Promise<boolean> {
  const head = await readHead(repository);
  if (head.branch !== branch || head.commit === undefined || commit === undefined) return false;
  return (await isAncestor(repository, commit, head.commit).catch(ignoreGitError)) === true;
}

function noteBranch({ branches }: Participant, name: string, from?: string, to?: string): void {
  if (from !== to) branches[name] = { from: name in branches ? branches[name]?.from : from, to };
}
