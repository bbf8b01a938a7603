// A branch that is only behind lacks commits too, but nobody has rewritten them or taken them back.
import { type CommitDetails, describeCommits } from '../../git/history';
import { linesOf } from '../../git/records';
import { branchRef } from '../../git/refs';
import { run } from '../../git/repository';
import type { Lease } from './lease';

/** The replaced commits that the local branch never reached, by its reflog, which follows it through a rename. */
export async function listNeverHad({ member, branch, commit, tip }: Lease): Promise<CommitDetails[]> {
  const { repository } = member;
  const ref = branchRef(branch);
  const tips = linesOf((await run(repository, ['rev-list', '--walk-reflogs', ref, '--'])).stdout);
  // Once older entries have expired, only the oldest one that is left says where the branch was before it.
  const { stdout } = await run(repository, ['rev-parse', '--verify', '--quiet', `${ref}@{${tips.length}}`], {
    expect: [0, 1, 128],
  });
  return describeCommits(repository, { tips: [commit], not: [tip, ...tips, ...linesOf(stdout)] });
}
