import { mapLimited } from '../base/concurrency';
import { Aborted } from '../base/errors';
import type { Task } from '../base/task';
import { lineageOf, type Member } from '../family/member';
import type { Config } from '../git/config-values';
import { type Entry, modes } from '../git/objects';
import { branchRef, type Head } from '../git/refs';
import type { Repository } from '../git/repository';
import { forget, type Item, type JournalEntry, record, type Settings, type Source } from './journal';
import { inPlaceMove } from './journaling';
import { newId } from './records';
import { type Place, placeOf, type Step } from './steps';
import { transact } from './transaction';

const stages = ['absorbing', 'clearing', 'makingWay', 'checkingOut', 'placing'] as const;
/** More than submodules can nest. */
const levels = 100;

/** The order in which a plan's steps run. */
export const when = {
  first: 0,
  /** A repository goes through all stages before the submodules in it begin. `level` orders steps within one. */
  at: (member: Member, stage: (typeof stages)[number], level = 0): number =>
    (lineageOf(member).length * stages.length + stages.indexOf(stage)) * 2 * levels + level,
  last: Number.MAX_SAFE_INTEGER,
};

/** All that an operation is going to do, collected while it checks. Nothing happens before `apply`. */
export class Plan {
  readonly journalId = newId();
  private readonly phases = new Map<number, Step[]>();
  private readonly kept: { repository: Repository; items: readonly Item<Source>[] }[] = [];
  private readonly notes: Parameters<Task['add']>[] = [];

  constructor(
    private readonly top: Repository,
    readonly title: string,
  ) {}

  add(order: number, ...steps: Step[]): void {
    if (steps.length === 0) return;
    const phase = this.phases.get(order) ?? [];
    phase.push(...steps);
    this.phases.set(order, phase);
  }

  /** Journals these before the first step. */
  keep(repository: Repository, ...items: Item<Source>[]): void {
    const part = this.kept.find((other) => other.repository.gitDir === repository.gitDir);
    if (part) part.items = [...part.items, ...items];
    else if (items.length > 0) this.kept.push({ repository, items });
  }

  /** HEAD goes to another commit first of all, and no file changes. */
  moveInPlace(repository: Repository, head: Head, commit: string | undefined): void {
    const item = inPlaceMove(head, commit);
    this.keep(repository, item);
    this.add(when.first, {
      kind: 'head',
      at: placeOf({ ...repository, workTree: undefined }),
      from: head,
      to: item.to,
    });
  }

  /** A result that holds once the plan has gone through. */
  note(...result: Parameters<Task['add']>): void {
    this.notes.push(result);
  }

  /** All or nothing. If `conclude` rejects, which it may only while it has changed nothing, that holds for it too. */
  async apply(task: Task, conclude?: () => Promise<void>): Promise<void> {
    const phases = [...this.phases].sort(([a], [b]) => a - b).map(([, steps]) => steps);
    const entries: JournalEntry[] = [];
    try {
      await mapLimited(this.kept, async ({ repository, items }) =>
        entries.push(await record(repository, this.title, items, this.journalId)),
      );
      await transact(this.top, this.title, phases, task.signal, conclude);
    } catch (error) {
      if (!(error instanceof Aborted) || error.isUndone) await mapLimited(entries, forget);
      throw error;
    }
    for (const note of this.notes) task.add(...note);
  }

  /** For one of several plans: a failure that was rolled back is an ordinary one, so the others go on. */
  async applyAlone(task: Task, conclude?: () => Promise<void>): Promise<void> {
    await this.apply(task, conclude).catch((error: unknown) => {
      throw error instanceof Aborted && error.isUndone ? error.failure.error : error;
    });
  }
}

/** Gives keys these values in a repository's own config. No values unsets a key. */
export function configSteps(
  repository: Place,
  config: Config,
  wanted: Iterable<readonly [key: string, values: readonly string[]]>,
): Step[] {
  return [...wanted].flatMap(([key, to]): Step[] => {
    const from = config.local.getAll(key);
    return JSON.stringify(from) === JSON.stringify(to)
      ? []
      : [{ kind: 'config', at: placeOf(repository), key, from, to }];
  });
}

export function valuesByKey(settings: Settings): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const { key, value } of settings) values.set(key, [...(values.get(key) ?? []), value]);
  return values;
}

export const unsetting = (settings: Settings): [string, string[]][] =>
  [...valuesByKey(settings).keys()].map((key) => [key, []]);

export const branchStep = (
  repository: Repository,
  branch: string,
  from: string | undefined,
  to: string | undefined,
): Step => ({ kind: 'ref', at: placeOf(repository), ref: branchRef(branch), from, to });

export const pinStep = (
  parent: Repository,
  path: string,
  from: string | undefined,
  to: string | undefined,
): Step => {
  const entry = (id: string | undefined): Entry | undefined =>
    id === undefined ? undefined : { mode: modes.gitlink, id };
  return { kind: 'index', at: placeOf(parent), path, from: entry(from), to: entry(to) };
};
