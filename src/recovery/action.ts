// One command that writes: its lock, its record and its report. Nothing writes to a repository without one.
import { mapLimited } from '../base/concurrency';
import { Aborted, type Call, type Fix } from '../base/errors';
import type { Report } from '../base/report';
import { type Context, Task } from '../base/task';
import { count } from '../base/words';
import type { Content } from '../disk/content';
import { findTop } from '../family/locate';
import { shortId } from '../git/records';
import { readHead } from '../git/refs';
import { type Checkout, locationOf, type Place, placeOf, type Repository } from '../git/repository';
import { closeRecord } from './closing';
import { keepCutShort } from './cut-short';
import { newId } from './json-files';
import { migrateStoppedMerge } from './legacy/operation';
import { FamilyLock } from './lock';
import { thisProcess } from './owner';
import { reportRollback, runTask } from './perform';
import { blankRecord, type LeftBehind } from './record';
import { RecordFile } from './record-file';
import { applyStep } from './steps';
import { stepBack } from './steps/checkout';
import { saveBlobs, secure } from './steps/proof';
import type { Phases, Position, Step } from './steps/step';
import { readMerges, type StoppedMerge } from './stopped-merge';
import { revertAll, transact } from './transaction';

type Work = (action: Action) => Promise<void>;

/** Runs a command as the only writer in its family. Never rejects. */
export async function runAction(checkout: Checkout, context: Context, work: Work): Promise<Report> {
  const action = new Action(await findTop(checkout), context);
  return runTask(action, checkout.workTree, () => action.locked(() => workToEnd(action, work)));
}

/** For a command that waits on servers. It has the lock only while it writes, so that it holds up no other. */
export async function runSlowAction(checkout: Checkout, context: Context, work: Work): Promise<Report> {
  const action = new Action(await findTop(checkout), context);
  return runTask(action, checkout.workTree, () => workToEnd(action, work));
}

/** A record that cannot be closed shows as interrupted later, and does not change what has happened. */
const workToEnd = (action: Action, work: Work): Promise<void> =>
  work(action).finally(() => closeRecord(action.file, action.merge).catch(() => undefined));

/** The entry for what an action has left behind, which can come back without the action being undone. */
export const leftSuffix = '.left';

export const undoFix = ({ holder, record }: RecordFile): Fix => ({
  title: 'Undo',
  command: 'undo',
  args: { repository: holder.workTree, entry: record.id },
});

export class Action extends Task {
  /** The merge that this command begins or goes on with. Other stopped ones take in only what concerns them. */
  merge?: StoppedMerge;
  /** Commits that it rewrites on purpose. A detached HEAD that leaves only these has left nothing behind. */
  readonly rewritten = new Set<string>();
  private stopped?: { readonly turn: number; readonly merges: Promise<StoppedMerge[]> };

  constructor(
    /** The outermost repository of the family, which has the lock and the record. */
    readonly top: Checkout,
    context: Context,
    readonly file = new RecordFile(
      top,
      { ...blankRecord(newId(), placeOf(top)), owner: thisProcess() },
      false,
    ),
    private readonly lock = new FamilyLock(top, context),
  ) {
    super(context);
  }

  get id(): string {
    return this.file.record.id;
  }

  locked<T>(work: () => Promise<T>): Promise<T> {
    return this.lock.during(work);
  }

  /** Runs a part of the action with a report of its own, and past a cancel. Never rejects. */
  aside(work: Work): Promise<Report> {
    return runTask(new Action(this.top, {}, this.file, this.lock), this.top.workTree, work);
  }

  describe(title: string): Promise<void> {
    return this.file.note({ title });
  }

  /**
   * From here on a crash is noticed, and `call` finishes the work, unless `checkout` is on another branch by then.
   * A call that acts on HEAD's very commit `needsCommit` too.
   */
  async begin(title: string, call: Call, checkout?: Checkout, { needsCommit = false } = {}): Promise<void> {
    const { branch, commit } = checkout ? await readHead(checkout) : {};
    const premise = checkout && {
      at: placeOf(checkout),
      head: { branch, commit: needsCommit ? commit : undefined },
    };
    await this.file.write({ title, call, premise });
  }

  /** For an action that replaces or removes work. Resolves to its Undo button. */
  markDestructive(): Fix {
    this.file.record = { ...this.file.record, isDestructive: true };
    return undoFix(this.file);
  }

  /** For work that no step takes back, such as a push. */
  markFinal(): Promise<void> {
    return this.file.note({ isFinal: true });
  }

  /** The stopped merges of the family. Those that have ended in a terminal are closed. */
  listStopped(): Promise<StoppedMerge[]> {
    const {
      top,
      merge,
      lock: { turn },
    } = this;
    if (this.stopped?.turn !== turn)
      this.stopped = {
        turn,
        merges: migrateStoppedMerge(top, top).then(async () => {
          const lists = await mapLimited(await readMerges(top, merge), async (one) =>
            (await one.isUnderWay()) ? one : this.closeMerge(one).then(() => []),
          );
          return lists.flat();
        }),
      };
    return this.stopped.merges;
  }

  /** For one that we have not seen to its end. */
  async closeMerge(merge: StoppedMerge): Promise<void> {
    if (merge.awaitsLastPart)
      await keepCutShort(merge, new Action(this.top, {}, merge.file, this.lock), this);
    await merge.end();
  }

  /** The step that gives a file other content. Both versions are in the record when this resolves. */
  async fileStep({ workTree, ...rest }: Checkout, path: string, from?: Content, to?: Content): Promise<Step> {
    const [before, after] = [await this.file.save(from), await this.file.save(to)];
    return {
      kind: 'file',
      at: placeOf({ ...rest, workTree }),
      folder: workTree,
      path,
      from: before,
      to: after,
    };
  }

  /** The step that takes a folder or file away, by moving it into the record. Empty folders below `within` go too. */
  keepStep(at: Place, path: string, within: string): Step {
    return { kind: 'folder', at: placeOf(at), from: path, to: this.file.newPath(), within };
  }

  /** Keeps something for the Recovery view. Resolves to the function that lets go of it, once it is safe elsewhere. */
  async leaveBehind(item: LeftBehind): Promise<() => Promise<void>> {
    const key = this.file.nextNumber();
    if ('commit' in item) await this.file.hold({ ...this.file.runner, ...item.at }, item.commit);
    else if (item.step.kind === 'index')
      await saveBlobs(this.file, { ...this.file.runner, ...item.step.at }, item.step.from);
    await this.file.write({ left: { [key]: item } }, !('step' in item) || this.file.record.keeps === true);
    return () => this.file.write({ left: { [key]: null } }, false);
  }

  get recoverFix(): Fix {
    const args = { repository: this.top.workTree, entry: `${this.id}${leftSuffix}` };
    return { title: 'Recover', command: 'undo', args };
  }

  /** All or nothing. If `conclude` rejects, which it may only while it has changed nothing, that holds for it too. */
  apply(phases: Phases, conclude?: () => Promise<void>): Promise<void> {
    return this.locked(async () => {
      if (phases.length === 0) return conclude?.();
      await this.listStopped();
      const number = this.file.nextNumber();
      const stranded = await transact(this.file, { number, phases, signal: this.signal, conclude });
      await this.joinMerges(phases.flat());
      // A step that changes no file rewrites a commit on purpose, and Undo is the way back to that.
      for (const [step, commits] of this.file.record.isReversal ? [] : stranded)
        if (step.kind === 'checkout' && !commits.every((id) => this.rewritten.has(id)))
          await this.reportStranded(step.at, commits, step.to.commit);
    });
  }

  /** Keeps the commits that a detached HEAD has left, and says so. */
  async reportStranded(at: Place, [commit, ...older]: readonly string[], movedTo?: string): Promise<void> {
    if (commit === undefined) return;
    await this.leaveBehind({ at: placeOf(at), commit, movedTo });
    const message = `Only its detached HEAD held ${count(older.length + 1, 'commit')}, up to ${shortId(commit)}. The Recovery view keeps ${older.length > 0 ? 'them' : 'it'}.`;
    this.add(locationOf(at), 'done', message, { notable: true, fixes: [this.recoverFix] });
  }

  private async joinMerges(steps: readonly Step[]): Promise<void> {
    if (this.file.record.isReversal && this.merge) return;
    await this.merge?.takeIn(steps, true);
    for (const merge of await this.listStopped()) await merge.takeIn(steps, false);
  }

  /** Notes a step that git, or a hook, has taken by itself. */
  async noteTaken(step: Step): Promise<void> {
    const number = this.file.nextNumber();
    await this.file.write({ transactions: { [number]: [[step]] }, progress: { [number]: 'taken' } }, false);
    await this.joinMerges([step]);
  }

  /** For a step that only mends a side effect of git's, or keeps our own books. Undo does not take it back. */
  applyUnlisted(step: Step): Promise<void> {
    return this.locked(async () => {
      await secure(this.file, step);
      await applyStep(this.file.runner, step);
    });
  }

  /** The option with which a push may replace a server's ref: only while it is at `commit`, which the record then holds. */
  async leaseFor(repository: Repository, ref: string, commit: string): Promise<string> {
    await this.file.hold(repository, commit);
    return `--force-with-lease=${ref}:${commit}`;
  }

  /** After git has failed half way through a checkout: takes back the files that are as it was to write them. */
  takeBackCheckout(checkout: Checkout, from: Position, to: Position): Promise<unknown> {
    return this.locked(() => stepBack({ ...checkout, withoutHooks: true }, from, to));
  }

  /** For work in several transactions: if any of it fails, all of them are taken back. */
  async allOrNothing(work: () => Promise<void>): Promise<void> {
    const [first, failures, told]: [number, unknown[], number] = [
      Number(this.file.nextNumber()),
      [],
      this.results.length,
    ];
    await work().catch((error: unknown) => failures.push(error));
    if (failures.length === 0 && this.ok) return;
    const [failure] = failures;
    if (failure instanceof Aborted && failure.rollback.stuck.length > 0) throw failure;
    const rollback = await revertAll(
      this.file,
      Object.keys(this.file.record.progress).filter((number) => Number(number) > first),
    );
    this.results.push(...this.results.splice(told).filter(({ outcome }) => outcome === 'failed'));
    reportRollback(this, this.top.workTree, rollback);
    if (failures.length > 0) throw failure;
  }
}
