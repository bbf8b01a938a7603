// A merge, rebase, cherry-pick or revert that has stopped in one repository: why, and what is left of it.
import { describeCommits } from '../../git/history';
import type { Checkout, Repository } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { readAutostash } from '../../git/stash';
import { type Change, isTrackedEdit, readStatus } from '../../git/status';
import { diffIndex, diffPairs } from '../../git/tree-diff';
import { continueSequencer, readTodo, type Unfinished } from '../../git/unfinished';
import { describeStop, type GitMove, seeingAllPins, untilStopped } from '../../moving/integration';
import type { Action } from '../../recovery/action';

/** What the remaining steps write. The user may have put something in their way since the start. */
export async function prepareRest(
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

/** Git stops at a commit that changes nothing any more. */
export const isEmptyPick = async (repository: Repository, verb: Unfinished): Promise<boolean> =>
  verb === 'cherry-pick' && (await diffIndex(repository, 'HEAD')).length === 0;

export async function explainStop(
  repository: Repository,
  verb: Unfinished,
  conflicts: readonly Change[],
  reason?: string,
): Promise<string> {
  const aside = (await readAutostash(repository))
    ? '; until then, your uncommitted edits wait in an autostash.'
    : '.';
  // In the same sentence, as a notification shows only the first two.
  return `${(await describeStop(repository, verb, conflicts, reason)).slice(0, -1)}${aside}`;
}
