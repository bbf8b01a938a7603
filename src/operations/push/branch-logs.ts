// What the reflogs of a branch, and of its tracking branch, say of the commits that a force push would replace.
import { readConfig } from '../../git/config';
import { type CommitDetails, describeCommits, listCommitIds } from '../../git/history';
import { linesOf } from '../../git/records';
import { branchRef, readRef, shortRef } from '../../git/refs';
import { trackingRef } from '../../git/remotes';
import { type Repository, run } from '../../git/repository';
import { listSiblings } from '../../git/worktrees';
import type { Lease } from './lease';

/** Where a ref has been, and what put it there. The newest first. */
async function readLog(repository: Repository, ref: string): Promise<{ id: string; action: string }[]> {
  if (!(await readRef(repository, ref))) return [];
  const log = await run(repository, ['log', '--walk-reflogs', '--format=%H%x00%gs', ref, '--']);
  const lines = linesOf(log.stdout);
  // Once older entries have expired, only the oldest one that is left says where the ref was before it.
  const { stdout } = await run(repository, ['rev-parse', '--verify', '--quiet', `${ref}@{${lines.length}}`], {
    expect: [0, 1, 128],
  });
  const before = linesOf(stdout).filter((id) => !lines.at(-1)?.startsWith(id));
  return [...lines, ...before].map((line) => {
    const [id = '', action = ''] = line.split('\0');
    return { id, action };
  });
}

/** A branch that is only behind lacks commits too, but nobody has rewritten them or taken them back. */
export async function listNeverHad({ member, branch, commit, tip }: Lease): Promise<CommitDetails[]> {
  const had = (await readLog(member.repository, branchRef(branch))).map(({ id }) => id);
  return describeCommits(member.repository, { tips: [commit], not: [tip, ...had] });
}

/**
 * Those of `ids` that this clone put on the server's branch, from any worktree. The user's commit that came with
 * a fetch was put there by somebody else, as when a pull request is merged, and is no longer the user's to drop.
 */
export async function listPushedHere(lease: Lease, ids: readonly string[]): Promise<Set<string>> {
  const { member, branch, remote, target } = lease;
  const tracking = trackingRef(await readConfig(member.repository), remote, shortRef(target));
  const siblings = await listSiblings(member.repository, member.repository.gitDir);
  const pushed = new Set<string>();
  for (const repository of [member.repository, ...siblings]) {
    // A narrow clone keeps no log of its pushes. There, the commit must have been written on this very branch.
    const log = await readLog(repository, tracking ?? branchRef(branch));
    const ours = tracking
      ? /^update by push$/
      : /^(commit|revert|cherry-pick|rebase|branch: Created)|\(finish\): /;
    const open = new Set(ids.filter((id) => !pushed.has(id)));
    for (const [at, { id, action }] of log.entries()) {
      if (open.size === 0) break;
      const not = log.slice(at + 1, at + 2).map((earlier) => earlier.id);
      for (const arrived of await listCommitIds(repository, { tips: [id], not }))
        if (open.delete(arrived) && ours.test(action)) pushed.add(arrived);
    }
  }
  return pushed;
}
