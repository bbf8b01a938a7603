// What git says about commits and trees by their ids stays true, and an operation asks much of it several times.
import { join } from 'node:path';
import { stampOf } from '../disk/files';
import type { GitResult, RunOptions } from '../process/git';
import { memo } from '../process/memo';
import { isId } from './records';
import { type Repository, run } from './repository';

const sizeLimit = 4 * 1024;

/** The files through which git can give a commit other parents or another tree. */
const historyOverrides = [
  'config',
  'shallow',
  'info/grafts',
  'refs/replace',
  'packed-refs',
  'reftable/tables.list',
];

/** For a command whose output follows from `revisions` alone. Where those are ids, a recent answer is reused. */
export async function runCached(
  repository: Repository,
  revisions: readonly string[],
  args: readonly string[],
  options?: RunOptions,
): Promise<GitResult> {
  if (!revisions.every(isId)) return run(repository, args, options);
  const { git, commonDir } = repository;
  const stamps = await Promise.all(historyOverrides.map((name) => stampOf(join(commonDir, name))));
  return memo(git, JSON.stringify([commonDir, args]), stamps.join(), () => run(repository, args, options), {
    // Where a commit on the way is missing, git complains and answers all the same. That answer may change.
    keeps: ({ stdout, stderr }) => stdout.length <= sizeLimit && stderr === '',
  });
}
