// Git runs the verb in the top. Where it stops at a pin, the same verb runs inside that submodule, at any depth,
// and its result is staged. So the leaves finish first, and each repository is in a state that git knows.
import { throwIfCancelled } from '../../base/errors';
import { conflictFix } from '../../family/fixes';
import type { Member } from '../../family/member';
import { describeCommits } from '../../git/history';
import { readHead } from '../../git/refs';
import type { Checkout, Repository } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { readAutostash } from '../../git/stash';
import { type Change, isTrackedEdit, readStatus } from '../../git/status';
import { diffIndex, diffPairs } from '../../git/tree-diff';
import {
  continueSequencer,
  readTodo,
  readUnfinished,
  settlingFixes,
  type Unfinished,
} from '../../git/unfinished';
import type { Goal } from '../../moving/goal';
import {
  describeStop,
  type GitMove,
  type Integration,
  prepareIntegration,
  seeingAllPins,
  stageAgain,
  Stopped,
  untilStopped,
} from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import type { StoppedMerge } from '../../recovery/stopped-merge';
import { PinResolver } from './pins';

export class Driver {
  readonly goal: Goal;
  private readonly pins: PinResolver;

  constructor(
    private readonly action: Action,
    private readonly mover: Mover,
    readonly merge: StoppedMerge,
    { onlyMoved = true } = {},
  ) {
    const isSettled = (gitDir: string): boolean => this.pins.hasSettled(gitDir);
    this.goal = { onlyMoved, isSettled };
    this.pins = new PinResolver(action, mover, merge, this);
    action.merge = merge;
  }

  /** Resolves to whether it has run to its end. If not, the report says why. */
  async start(member: Member<Checkout>, integration: Integration, since?: string): Promise<boolean> {
    const { action, merge } = this;
    const move = await prepareIntegration(action, member.repository, integration);
    const ending = await this.letGitMove(
      member,
      { ...move, since },
      member.location === merge.leader.workTree,
    );
    return ending instanceof Stopped ? this.proceed(member, ending) : ending;
  }

  /** Goes on from where git has stopped. Without `stop`, the user has asked for that. */
  async proceed(member: Member<Checkout>, stop?: Stopped): Promise<boolean> {
    const { action, merge } = this;
    const { repository, location } = member;
    for (let last = stop, verb; (verb = await readUnfinished(repository));) {
      throwIfCancelled(action.signal);
      const participant = await merge.join(repository);
      const { resolved, isWaiting } = await this.pins.resolveAll(member, verb);
      const conflicts = (await readStatus(repository)).changes.filter(
        ({ path, unstaged }) => unstaged === 'conflicted' && !isWaiting.has(path),
      );
      // A stop that no pin has caused is the user's to look at.
      const isOurs =
        !last ||
        (last.reason === undefined && (resolved > 0 || verb === 'revert' || verb === 'cherry-pick')) ||
        (await isEmptyPick(repository, verb));
      if (conflicts.length > 0 || (!isOurs && isWaiting.size === 0))
        action.add(location, 'failed', await explainStop(repository, verb, conflicts, last?.reason), {
          fixes: [
            ...conflicts.slice(0, 1).map((change) => conflictFix(location, change)),
            ...settlingFixes(merge.leader.workTree),
          ],
        });
      if (conflicts.length > 0 || isWaiting.size > 0 || !isOurs) return false;

      const since = verb === 'rebase' ? participant.start.commit : (await readHead(repository)).commit;
      const ending = await this.letGitMove(member, {
        ...(await prepareRest(action, repository, verb, !last)),
        since,
      });
      if (!(ending instanceof Stopped)) {
        if (!ending) return false;
        await stageAgain(
          action,
          repository,
          (participant.changes ?? []).filter(({ staged }) => staged),
        );
      } else last = ending;
    }
    return true;
  }

  private letGitMove(
    member: Member<Checkout>,
    move: GitMove,
    checksBelow = false,
  ): Promise<boolean | Stopped> {
    return this.mover
      .letGitMove(this.goal, this.merge.details.title, member, { ...move, merge: this.merge }, checksBelow)
      .catch((error: unknown) => {
        if (error instanceof Stopped) return error;
        throw error;
      });
  }
}

/** Git stops at a commit that changes nothing any more. */
const isEmptyPick = async (repository: Repository, verb: Unfinished): Promise<boolean> =>
  verb === 'cherry-pick' && (await diffIndex(repository, 'HEAD')).length === 0;

async function explainStop(
  repository: Repository,
  verb: Unfinished,
  conflicts: readonly Change[],
  reason?: string,
): Promise<string> {
  const aside = (await readAutostash(repository))
    ? ' Your uncommitted edits wait in an autostash until then.'
    : '';
  return `${describeStop(verb, conflicts, reason)}${aside}`;
}

/** What the remaining steps write. The user may have put something in their way since the start. */
async function prepareRest(
  action: Action,
  checkout: Checkout,
  verb: Unfinished,
  isAfterConflict: boolean,
): Promise<GitMove> {
  const { left } = await readTodo(checkout);
  const commits = await describeCommits(checkout, {
    tips: left.map(({ commit }) => commit),
    options: ['--no-walk'],
  });
  const pairs = commits.flatMap(({ id, parents: [parent] }): [string, string][] =>
    parent ? [verb === 'revert' ? [id, parent] : [parent, id]] : [],
  );
  const written = await diffPairs(checkout, pairs);
  const entries = await readIndexEntries(
    checkout,
    written.map(({ path }) => path),
  );
  const inIndex = new Map(entries.map((entry) => [entry.path, entry]));
  const edited =
    verb === 'rebase'
      ? (await readStatus(checkout)).changes.filter(
          (change) => isTrackedEdit(change) && change.unstaged && !change.isSubmodule,
        )
      : [];
  return {
    changes: [],
    tree: 'HEAD',
    passing: written.map(({ path, after }) => ({ path, before: inIndex.get(path), after })),
    edited: edited.map(({ path }) => path),
    byGit: { movesFirst: false },
    run: () =>
      untilStopped(action, checkout, async (git) =>
        continueSequencer(git, checkout, verb, { options: await seeingAllPins(checkout), isAfterConflict }),
      ),
  };
}
