// The branch's own commits, as the editor lists them. It only reads.
import { mapLimited } from '../../base/concurrency';
import { ignoreGitError } from '../../base/errors';
import { gitPath } from '../../disk/paths';
import { placeInFamily } from '../../family/locate';
import type { Member } from '../../family/member';
import { fromRemotes, listCommitIds } from '../../git/history';
import { emptyTree } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { readRange } from '../../git/rewrite';
import { diffTrees, isPin } from '../../git/tree-diff';
import { listBrought } from '../../rewriting/pins';
import type { ListedCommit, Touched } from './groups';
import { runsOf } from './steps';

/** As for git's rebase, this base stands for all commits. */
export const fromRoot = '--root';

/** Oldest first. */
export async function listOwnCommits(top: Checkout, base: string, head: string): Promise<ListedCommit[]> {
  const not = base === fromRoot ? [] : [base];
  const [member, commits, unpublished] = await Promise.all([
    placeInFamily(top),
    readRange(top, [head], not),
    listCommitIds(top, { tips: [head], not, notIn: fromRemotes }),
  ]);
  const [runs, local] = [runsOf(commits), new Set(unpublished)];
  const touched = async (one: Member, from: string, to: string): Promise<Touched[]> => {
    const [changes, brought] = await Promise.all([
      diffTrees(one.repository, from, to),
      listBrought(one, { id: to, parents: [from] }),
    ]);
    // A pin counts as a file where we cannot look inside.
    const inner = await mapLimited(brought, ({ member: below, base: old, pin }) =>
      touched(below, old, pin).catch(ignoreGitError),
    );
    const seen = new Set(brought.filter((_, at) => inner[at]).map(({ path }) => path));
    const files = changes
      .filter((change) => !isPin(change) || !seen.has(change.path))
      .map(({ path }) => path);
    return [{ path: gitPath(top.workTree, one.location), files }, ...inner.flatMap((list) => list ?? [])];
  };
  return mapLimited(
    commits,
    async ({ id, parents, message, author }) => ({
      id,
      message: message.trim(),
      author: author?.[0] ?? '',
      parents: parents.length,
      run: runs.get(id)?.[0]?.id ?? id,
      isPublished: !local.has(id),
      touches: await touched(member, parents[0] ?? (await emptyTree(top)), id),
    }),
    4,
  );
}
