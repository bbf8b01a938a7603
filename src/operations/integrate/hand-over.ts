// Where a replay is blocked, git does the rest for real. It stops at the conflict as it always does, so the merge
// editor, rerere and a terminal all work.
import { randomBytes } from 'node:crypto';
import { Branches } from '../../branches/branches';
import type { Member } from '../../family/member';
import { describeCommit, isAncestor } from '../../git/history';
import { emptyTree } from '../../git/objects';
import { readHead, shortRef } from '../../git/refs';
import type { Checkout, Repository } from '../../git/repository';
import { readRange } from '../../git/rewrite';
import { titleLine } from '../../git/unfinished';
import type { Integration } from '../../moving/integration';
import { isAtLeast } from '../../process/version';
import type { RecordFile } from '../../recovery/record-file';
import type { Script } from '../../recovery/rewrite-record';
import { losesSharedCommits } from '../../rewriting/destinations';
import type { Ledger } from '../../rewriting/ledger';
import { inLine, startOf, todoOf } from '../../rewriting/script';

interface HandOver {
  readonly script: Script;
  /** What the rebase goes onto in the end, if the script starts further on. */
  readonly upstream?: string;
  readonly options?: readonly string[];
  /** Work of ours follows, which a terminal must not pass over. */
  readonly pauses?: boolean;
  /** What the user has asked for, if that was no rebase. */
  readonly title?: string;
}

export const pause = 'break';

/** Git's rebase of HEAD, with our script for its list. */
export async function rebaseByScript(
  ledger: Ledger,
  file: RecordFile,
  member: Member<Checkout>,
  { script, upstream, options = [], pauses, title }: HandOver,
): Promise<Integration> {
  const { repository } = member;
  const [replayed, onto] = [ledger.open(member), startOf(script)];
  const refs = `${file.refs}/${randomBytes(3).toString('hex')}`;
  const branches = await Branches.read(repository);
  const followers =
    branches.config.boolean('rebase.updateRefs') && (await isAtLeast(repository.git, { major: 2, minor: 38 }))
      ? branches.locals.filter(
          ({ name, checkedOutAt }) =>
            checkedOutAt === '' && !branches.isMainline(shortRef(name), member.submodule),
        )
      : [];
  // Only a rebase that ends on the branch may take others along.
  const isOnBranch = (await readHead(repository)).branch !== undefined && !pauses;
  const isAhead = (id: string): boolean => script.steps.some((step) => step.id === id);
  const successorOf = (id: string): string => replayed.fates[id]?.result ?? id;
  const along = isOnBranch ? followers.filter(({ id }) => isAhead(id) || successorOf(id) !== id) : [];
  // Git takes a branch only to where its HEAD is, so it first visits the commits that are made already.
  const passed = along.filter(({ id }) => !isAhead(id));
  const visits = passed.flatMap(({ id, name }) => [`reset ${successorOf(id)}`, `update-ref ${name}`]);
  if (passed.length > 0) visits.push(`reset ${onto}`);
  replayed.handed = { ...script, refs, along: Object.fromEntries(along.map(({ name, id }) => [name, id])) };
  const lines = await todoOf(repository, script, {
    refs,
    landed: replayed.landed,
    branchesAt: (commit) => along.flatMap(({ id, name }) => (id === commit ? name : [])),
  });
  const ending = pauses ? ['exec echo "Press Continue in Superproject, which has more to do."', pause] : [];
  return {
    args: ['rebase', '--interactive', '--empty=drop', ...options, `--onto=${onto}`, 'HEAD'],
    commit: upstream ?? onto,
    todo: {
      lines: [...visits, ...lines, ...(title === undefined ? [] : [titleLine(title)]), ...ending],
      commits: script.steps.map(({ id }) => id),
      visited: passed.map(({ id }) => successorOf(id)),
    },
  };
}

/** Git's rebase that only moves HEAD, for the sake of its autostash. */
export const rebaseToMove = (commit: string): Integration => ({
  args: ['rebase', '--interactive', `--onto=${commit}`, 'HEAD'],
  commit,
  todo: { lines: ['noop'], commits: [] },
});

/** The script with all else that HEAD's branch has, so that git may end on that branch. Nothing unless those follow in one line, and the branch may lose its commits. */
export async function withRestOfBranch(
  member: Member<Checkout>,
  script: Script,
): Promise<Script | undefined> {
  const { repository } = member;
  const [{ commit, branch }, last] = [await readHead(repository), script.steps.at(-1)?.id];
  if (
    branch === undefined ||
    commit === undefined ||
    last === undefined ||
    !(await isAncestor(repository, last, commit))
  )
    return undefined;
  const branches = await Branches.read(repository);
  const ref = branches.local(branch);
  if (!ref || (await losesSharedCommits(branches, member, ref, startOf(script)))) return undefined;
  const commits = await readRange(repository, [commit], [last, startOf(script)]);
  // What becomes of a merge depends on its parent's, which is not known yet.
  if (commits.some(({ parents }, at) => parents.join() !== (commits[at - 1]?.id ?? last))) return undefined;
  const later = inLine(commits, script.tip);
  return { steps: [...script.steps, ...later.steps], tip: later.tip };
}

export async function pickOf(
  repository: Repository,
  verb: 'cherry-pick' | 'revert',
  id: string,
): Promise<Integration> {
  const { parents } = await describeCommit(repository, id);
  const parent = parents[0] ?? (await emptyTree(repository));
  const mainline = parents.length > 1 ? ['--mainline=1'] : [];
  // Git may settle a pin without any conflict, so it has to wait for what is applied inside.
  const args = [verb, '--no-commit', ...mainline, id];
  return verb === 'revert' ? { args, base: id, commit: parent } : { args, base: parent, commit: id };
}
