import { GitError, messageOf, Refusal, throwIfCancelled } from '../base/errors';
import type { Task } from '../base/task';
import { listOf } from '../base/words';
import { resolvePinFix } from '../family/fixes';
import { type Checkout, run } from '../git/repository';
import { readStatus, readUnfinished } from '../git/status';

/** Runs a merge or rebase, and turns a conflict into a refusal that names the next step. */
export async function integrate(
  task: Task,
  checkout: Checkout,
  args: readonly string[],
  afterwards = 'update the submodules',
): Promise<void> {
  throwIfCancelled(task.signal);
  try {
    await run(checkout, ['-c', 'submodule.recurse=false', ...args], { slow: true });
  } catch (error) {
    const unfinished = error instanceof GitError ? await readUnfinished(checkout) : undefined;
    if (!unfinished) throw error;
    const conflicts = (await readStatus(checkout)).changes.filter(
      ({ unstaged }) => unstaged === 'conflicted',
    );
    const cause =
      conflicts.length > 0
        ? `at a conflict in ${listOf(conflicts.map(({ path }) => path))}. Resolve and stage that`
        : `(${messageOf(error)}). Mend that`;
    const next = unfinished === 'rebase' ? 'run git rebase --continue' : 'commit';
    const fixes = conflicts
      .filter(({ isSubmodule }) => isSubmodule)
      .map(({ path }) => resolvePinFix(checkout.workTree, path));
    throw new Refusal(
      `The ${unfinished} stopped ${cause}, ${next}, then ${afterwards}; or run git ${unfinished} --abort.`,
      fixes,
    );
  }
}
