// `git.branchProtection`, for each repository that a commit goes to.
import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import { listOf } from '../../base/words';
import { readBranchAbove } from '../../branches/attachment';
import type { Checkout } from '../../git/repository';
import { previewCommit } from '../../operations/commit/preview';
import { gitSettings, isProtected } from '../git-settings';
import { choose, Dismissed } from '../prompts';
import { runFix } from '../reports';
import type { Invocation } from './command';

/** Resolves once the commit may go on, perhaps on a new branch. */
export async function checkProtection(
  top: Checkout,
  { all = false, amend }: { all?: boolean; amend?: boolean },
  { interactive, workspace }: Invocation,
): Promise<void> {
  const settings = gitSettings(top.workTree);
  const wish = settings.get<string>('branchProtectionPrompt');
  if (settings.get<string[]>('branchProtection', []).length === 0 || wish === 'alwaysCommit') return;
  const parts = (await previewCommit(top, all, { amend: amend ? {} : undefined })).filter(
    ({ commits }) => commits,
  );
  const found = await mapLimited(parts, async ({ member, head }) => {
    // A detached submodule mostly gets the name of the branch above it.
    const branch = head.branch ?? (await readBranchAbove(member))?.name;
    return branch !== undefined && isProtected(member.location, branch)
      ? [`${branch} of ${workspace.labelOf(member.location)}`]
      : [];
  });
  const names = found.flat();
  if (names.length === 0) return;
  const message = `${listOf(names, 3)} ${names.length > 1 ? 'are' : 'is'} protected by the setting git.branchProtection.`;
  const creating = { command: 'createBranch', args: { repository: top.workTree } } as const;
  if (!interactive)
    throw new Refusal(`${message} Create a branch first.`, [{ ...creating, title: 'Create Branch…' }]);
  const answer =
    wish === 'alwaysCommitToNewBranch'
      ? undefined
      : await choose(message, 'Nothing is committed yet.', 'Commit to a New Branch', 'Commit Anyway');
  if (answer !== 'Commit Anyway' && !(await runFix(creating)).ok) throw new Dismissed();
}
