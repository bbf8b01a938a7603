// A merge, rebase, cherry-pick or revert of the family, from its start until it has ended everywhere. Git keeps
// each repository's own state. This record adds where all of them started, for Abort and Undo.
import { resolve } from 'node:path';
import PQueue from 'p-queue';
import { mapLimited } from '../base/concurrency';
import { remove } from '../disk/held';
import { gitPath } from '../disk/paths';
import { isAncestor } from '../git/history';
import { type Head, listRefs, moveRefs, readHead, shortRef } from '../git/refs';
import { type Checkout, openGitDir, ownFolder, type Repository, run } from '../git/repository';
import { type Change, isTrackedEdit, readStatus } from '../git/status';
import { readOrigin, readUnfinished } from '../git/unfinished';
import { isAt } from './checkout-step';
import { forget, type MoveItem, record, revise } from './journal';
import { readRecord, writeRecord } from './records';
import type { Place } from './steps';

export interface Participant {
  /** From the top's git directory. */
  readonly gitDir: string;
  readonly start: Head;
  /** The tips of its branches at the start. Absent for one that has only followed its pin. */
  readonly branches?: Readonly<Record<string, string>>;
  /** The user's changes to tracked files at the start. */
  readonly changes?: readonly Change[];
  /** Where our last work in it has ended. */
  reached?: string;
  /** In a rebase: its commits up to `tip` are replayed onto `onto`. */
  replay?: { readonly tip: string; readonly onto: string };
  /** In a cherry-pick or revert: for which change of its pin, the commits still to apply, and HEAD before the first. */
  picks?: { readonly key: string; readonly left: readonly string[]; readonly at?: string };
}

export interface OperationRecord {
  readonly id: string;
  readonly title: string;
  /** What the report says at the end. */
  readonly summary: string;
  /** How it began at the top, unless that was in a terminal. */
  readonly integration?: {
    readonly args: readonly string[];
    readonly commit: string;
    readonly base?: string;
  };
  /** The top is first. */
  readonly participants: Participant[];
}

const fileOf = (top: Repository): string => ownFolder(top, 'operation.json');
const keeper = 'refs/superproject/operation';

export class Operation {
  private readonly saving = new PQueue({ concurrency: 1 });
  private isOver = false;

  constructor(
    readonly top: Checkout,
    readonly record: OperationRecord,
  ) {}

  static async read(top: Checkout): Promise<Operation | undefined> {
    const record = await readRecord<OperationRecord>(fileOf(top));
    return record && new Operation(top, record);
  }

  find({ gitDir }: Pick<Place, 'gitDir'>): Participant | undefined {
    const path = gitPath(this.top.gitDir, gitDir);
    return this.record.participants.find((one) => one.gitDir === path);
  }

  gitDirOf({ gitDir }: Participant): string {
    return resolve(this.top.gitDir, gitDir);
  }

  save(): Promise<void> {
    return this.saving.add(async () =>
      this.isOver ? undefined : writeRecord(fileOf(this.top), this.record),
    );
  }

  /** To be called before a repository is changed. */
  async join(checkout: Checkout): Promise<Participant> {
    const known = this.find(checkout);
    if (known?.branches) return known;
    const isStopped = (await readUnfinished(checkout)) !== undefined;
    const [start, refs, { changes }] = await Promise.all([
      readOrigin(checkout),
      listRefs(checkout, 'refs/heads'),
      readStatus(checkout),
    ]);
    const branches = Object.fromEntries(refs.map(({ name, id }) => [shortRef(name), id]));
    const participant = Object.assign(known ?? { gitDir: gitPath(this.top.gitDir, checkout.gitDir), start }, {
      branches,
      changes: isStopped ? [] : changes.filter(isTrackedEdit),
    });
    const { branch, commit } = participant.start;
    if (branch !== undefined && commit !== undefined) branches[branch] = commit;
    if (commit !== undefined)
      await run({ ...checkout, withoutHooks: true }, ['update-ref', `${keeper}/${this.record.id}`, commit]);
    if (!known) this.record.participants.push(participant);
    await this.save();
    return participant;
  }

  async noteReached(repository: Repository): Promise<void> {
    const participant = this.find(repository);
    if (!participant) return;
    participant.reached = (await readHead(repository)).commit;
    await this.save();
  }

  /** For those that are about to follow their pins. */
  async noteFollowers(followers: readonly { readonly place: Place; readonly head?: Head }[]): Promise<void> {
    const fresh = followers.flatMap(({ place, head }) =>
      head && !this.find(place) ? { gitDir: gitPath(this.top.gitDir, place.gitDir), start: head } : [],
    );
    this.record.participants.push(...fresh);
    if (fresh.length > 0) await this.save();
  }

  /** What has become of each participant that is still there. The top is first. */
  async listMoves(): Promise<Moved[]> {
    const lists = await mapLimited(this.record.participants, async (participant) => {
      const repository =
        participant.gitDir === '' ? this.top : await openGitDir(this.top, this.gitDirOf(participant));
      return repository ? [{ repository, item: await readMove(repository, participant) }] : [];
    });
    return lists.flat().filter(({ item }, at) => at === 0 || hasMoved(item));
  }

  async end(): Promise<void> {
    this.isOver = true;
    await this.saving.onIdle();
    for (const participant of this.record.participants.filter(({ branches }) => branches)) {
      const repository = await openGitDir(this.top, this.gitDirOf(participant));
      if (repository)
        await moveRefs(
          { ...repository, withoutHooks: true },
          [{ ref: `${keeper}/${this.record.id}` }],
          'superproject',
        );
    }
    await remove(fileOf(this.top));
  }
}

export interface Moved {
  readonly repository: Repository;
  readonly item: MoveItem;
}

export const hasMoved = ({ from, to, branches }: MoveItem): boolean => !isAt(from, to) || branches.length > 0;

async function readMove(repository: Repository, { start, branches }: Participant): Promise<MoveItem> {
  const head = await readHead(repository);
  const move = { kind: 'move', from: start, to: head } as const;
  if (!branches) {
    const hasAdvanced =
      head.branch !== undefined && head.branch === start.branch && head.commit !== start.commit;
    return {
      ...move,
      branches: hasAdvanced ? [{ name: head.branch, from: start.commit, to: head.commit }] : [],
    };
  }
  const changed = (await listRefs(repository, 'refs/heads'))
    .map(({ name, id }) => ({ name: shortRef(name), from: branches[shortRef(name)], to: id }))
    .filter(({ name, from, to }) => from !== to && (from !== undefined || name === head.branch));
  // The user may have worked on other branches while it was stopped.
  const isMerged = await mapLimited(
    changed,
    async ({ to }) => head.commit !== undefined && isAncestor(repository, to, head.commit),
  );
  return { ...move, branches: changed.filter((_, at) => isMerged[at]) };
}

/** As one action. Journaling it again only tells where it has led since. */
export async function journalMoves(title: string, moves: readonly Moved[], id: string): Promise<void> {
  await mapLimited(moves, async ({ repository, item }) => {
    if (await revise(repository, id, [item])) return;
    // A try that was interrupted may have left its refs.
    await forget({ repository, id, items: [item] });
    await record(repository, title, [item], id);
  });
}
