// What git says about commits and trees by their ids stays true, and an operation asks much of it several times.
import { join } from 'node:path';
import { stampOf } from '../disk/files';
import { type GitResult, perWindow, type RunOptions } from '../process/git';
import { isId } from './records';
import { type Repository, run } from './repository';

const factsOf = perWindow(() => new Map<string, GitResult>());
const [countLimit, sizeLimit] = [256, 8 * 1024];

/** What can give a commit other parents or another tree. */
const rewriters = ['config', 'shallow', 'info/grafts', 'refs/replace', 'packed-refs', 'reftable/tables.list'];

/** For a command whose output follows from `revisions` alone. Where those are ids, a recent answer is reused. */
export async function runAbout(
  repository: Repository,
  revisions: readonly string[],
  args: readonly string[],
  options?: RunOptions,
): Promise<GitResult> {
  if (!revisions.every(isId)) return run(repository, args, options);
  const { git, commonDir } = repository;
  const stamps = await Promise.all(rewriters.map((name) => stampOf(join(commonDir, name))));
  const [facts, key] = [factsOf(git), JSON.stringify([commonDir, stamps, args])];
  const result = facts.get(key) ?? (await run(repository, args, options));
  // Git also answers, with a complaint, where a commit on the way is missing.
  if (result.stdout.length <= sizeLimit && result.stderr === '') facts.set(key, result);
  const [oldest = ''] = facts.keys();
  if (facts.size > countLimit) facts.delete(oldest);
  return result;
}
