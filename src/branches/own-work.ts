// Whose commits a submodule has. Only the user's own are merged, replayed or rewritten for them.
import { ignoreGitError } from '../base/errors';
import type { Member } from '../family/member';
import { describeCommits, isMaking, knownToRemotes, listCommitIds, readReflog } from '../git/history';
import { listRefs, shortRef } from '../git/refs';
import { type Repository, runText } from '../git/repository';
import { rewrittenRef } from '../git/rewrite';
import { Branches } from './branches';

export async function readUserEmail(repository: Repository): Promise<string | undefined> {
  // <name> <<email>> <time> <zone>
  const ident = await runText(repository, ['var', 'GIT_AUTHOR_IDENT']).catch(ignoreGitError);
  return /<(.*)>/.exec(ident ?? '')?.[1]?.toLowerCase();
}

const listBeyond = (
  repository: Repository,
  tip: string,
  other: string,
  notIn: readonly string[] = [],
): Promise<string[]> => listCommitIds(repository, { tips: [tip], not: [other], notIn });

/** Whether a tag holds some of what `tip` has beyond `other`. */
export async function isReleased(repository: Repository, tip: string, other: string): Promise<boolean> {
  const [all, untagged] = await Promise.all([
    listBeyond(repository, tip, other),
    listBeyond(repository, tip, other, ['--tags']),
  ]);
  return all.length > untagged.length;
}

/** The commits that this clone has made, as far as its reflogs tell. */
export async function listMadeHere(repository: Repository): Promise<Set<string>> {
  const entries = await readReflog(repository, 'HEAD', '--branches', rewrittenRef);
  return new Set(entries.filter(({ action }) => isMaking(action)).map(({ id }) => id));
}

/** Whether what `tip` has beyond `other` is the user's: unpublished, made in this clone, or theirs on a topic branch here. */
export async function isOwnWork(
  { repository, submodule }: Member,
  tip: string,
  other: string,
): Promise<boolean> {
  if ((await listBeyond(repository, tip, other, knownToRemotes)).length > 0) return true;
  const commits = await describeCommits(repository, { tips: [tip], not: [other] });
  const made = await listMadeHere(repository);
  if (commits.some(({ id }) => made.has(id))) return true;
  const email = await readUserEmail(repository);
  const holders = commits.some((commit) => commit.email === email)
    ? await listRefs(repository, `--contains=${tip}`, 'refs/heads')
    : [];
  const branches = await Branches.read(repository);
  return holders.some(({ name }) => !branches.isMainline(shortRef(name), submodule));
}
