import { join, posix } from 'node:path';
import { Cancelled, Refusal } from '../base/errors';
import { failureOf, type Result } from '../base/report';
import { listOf } from '../base/words';
import { gitPath } from '../disk/paths';
import { PathSet } from '../disk/same-place';
import { reviewFix } from '../family/fixes';
import { listBlockingPaths } from '../git/in-the-way';
import type { Link } from '../git/links';
import type { Head } from '../git/refs';
import { isCheckout, type Place } from '../git/repository';
import { readIndexEntries } from '../git/staging';
import type { PathChange } from '../git/tree-diff';
import type { Plan } from '../recovery/plan';
import type { PlannedRepository } from './planned-repository';

/** A post-checkout hook that has to run once the whole family has moved. */
export interface DueHook {
  readonly place: Place & Link;
  /** Where it was, if it was checked out. */
  readonly head?: Head;
  readonly to: string;
}

/** A move of the family while it is planned: its steps, or all the reasons why not. */
export class Draft {
  readonly reasons: Result[] = [];
  readonly dueHooks: DueHook[] = [];
  /** The submodules that are left out because the user has not initialised them. */
  readonly uninitialised: string[] = [];
  /** Something has to be downloaded before the plan can be completed. */
  awaitsDownload = false;
  /** The files and folders that earlier steps take away, as they are named now. */
  private readonly leaving = new Set<string>();

  constructor(
    readonly plan: Plan,
    /** The plan for the steps that get submodules out of the way of a checkout. Where git checks out, it runs first. */
    public way = plan,
  ) {}

  /** A failure becomes a reason, so that planning goes on to find the others. */
  async attempt<T>(location: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      this.reasons.push(failureOf(location, error));
      return undefined;
    }
  }

  takesAway(folder: string, paths: readonly string[]): void {
    for (const path of paths) this.leaving.add(join(folder, path));
  }

  /** What would still be where `changes` write in a repository's folder. The paths are relative to that. */
  async listBlockingPaths(
    { member, nearestWorkTree }: PlannedRepository,
    changes: readonly PathChange[],
  ): Promise<string[]> {
    const prefix = gitPath(nearestWorkTree, member.location);
    const leaving = new PathSet('', this.leaving);
    const blocking = await listBlockingPaths(
      nearestWorkTree,
      changes.map((change) => ({ ...change, path: posix.join(prefix, change.path) })),
      (path) => leaving.has(join(nearestWorkTree, path)),
    );
    return blocking.map((path) => (path.startsWith(`${prefix}/`) ? path.slice(prefix.length + 1) : path));
  }

  /** Refuses if the user's edits, or files that no commit has, are in the way. */
  async checkWayIsFree(
    planned: PlannedRepository,
    changes: readonly PathChange[],
    edited: readonly string[] = [],
  ): Promise<void> {
    const { repository, location } = planned.member;
    const blocking = await this.listBlockingPaths(planned, changes);
    const files = [...new Set([...edited, ...blocking])].sort();
    if (files.length === 0) return;
    if (!isCheckout(repository))
      throw new Refusal(
        `It cannot be checked out, as ${listOf(files)} would be overwritten. Move that away first.`,
      );
    const sides = (await readIndexEntries(repository, edited)).filter(({ stage }) => stage > 0);
    // Those can be neither committed nor stashed, and a discard leaves them unresolved.
    if (sides.length > 0)
      throw new Refusal(
        `The conflict in ${listOf([...new Set(sides.map(({ path }) => path))])} is in the way. Resolve and stage that first.`,
        [reviewFix(location)],
      );
    const advice =
      files.length > edited.length
        ? 'Move them away, or commit or stash them, first.'
        : 'Commit, stash or discard them first.';
    throw new Refusal(`Local changes to ${listOf(files)} are in the way. ${advice}`, [reviewFix(location)]);
  }
}
