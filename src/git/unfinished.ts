// A merge, rebase, cherry-pick or revert that has stopped: what git keeps about it, and how it goes on.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { type Fix, GitError, Refusal } from '../base/errors';
import { firstLine } from '../base/words';
import { exists, listFolder, readIfPresent } from '../disk/files';
import { withScratchFolder } from '../disk/scratch';
import type { Environment } from '../process/environment';
import { asLines } from './records';
import { branchRef, type Head, readHead, readRef, shortRef } from './refs';
import { type Checkout, type GitCommands, locationOf, type Repository, runText } from './repository';
import { diffIndex } from './tree-diff';

const markers = {
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
} as const;
export type Unfinished = (typeof markers)[keyof typeof markers];

export async function readUnfinished(repository: Repository): Promise<Unfinished | undefined> {
  const names = await listFolder(repository.gitDir);
  // With reftable, CHERRY_PICK_HEAD and REVERT_HEAD are not files. MERGE_MSG still is, and shows when to ask git.
  if (names.includes('reftable') && names.includes('MERGE_MSG'))
    for (const name of ['CHERRY_PICK_HEAD', 'REVERT_HEAD'])
      if (await readRef(repository, name)) names.push(name);
  const marked = Object.entries(markers).find(([name]) => names.includes(name))?.[1];
  // In a series, a commit by hand ends one pick, and the others wait.
  const series =
    !marked && names.includes('sequencer') ? await readState(repository, 'sequencer/todo') : undefined;
  return series ? (series.startsWith('revert') ? 'revert' : 'cherry-pick') : marked;
}

/** What git would offer as the message of an unfinished merge, cherry-pick or revert. */
export async function readPreparedMessage(repository: Repository): Promise<string | undefined> {
  const input = await readIfPresent(join(repository.gitDir, 'MERGE_MSG'));
  return input && runText(repository, ['stripspace', '--strip-comments'], { input });
}

/** The buttons for the whole family's operation. */
export const settlingFixes = (repository: string): Fix[] => [
  { title: 'Continue', command: 'continue', args: { repository } },
  { title: 'Abort', command: 'abort', args: { repository } },
];

export async function checkFinished(repository: Repository): Promise<void> {
  const unfinished = await readUnfinished(repository);
  if (!unfinished) return;
  const { title } = await readTodo(repository);
  throw new Refusal(
    `${title === undefined ? `A ${unfinished}` : `"${title}"`} is in progress. Finish or abort it first.`,
    settlingFixes(locationOf(repository)),
  );
}

const readState = async ({ gitDir }: Repository, name: string): Promise<string | undefined> =>
  (await readIfPresent(join(gitDir, name)))?.toString().trim();

const readRebaseState = async (repository: Repository, name: string): Promise<string | undefined> =>
  (await readState(repository, `rebase-merge/${name}`)) ?? readState(repository, `rebase-apply/${name}`);

/** Where HEAD was when the unfinished operation began. */
export async function readOrigHead(repository: Repository): Promise<Head> {
  const [commit, ref = ''] = [
    await readRebaseState(repository, 'orig-head'),
    await readRebaseState(repository, 'head-name'),
  ];
  if (commit !== undefined) return { commit, branch: ref.startsWith('refs/') ? shortRef(ref) : undefined };
  const head = await readHead(repository);
  return { ...head, commit: (await readState(repository, 'sequencer/head')) ?? head.commit };
}

/** What it brings in: the commit that is merged, picked or reverted, or that a rebase goes onto. */
export async function readTarget(repository: Repository, verb: Unfinished): Promise<string | undefined> {
  if (verb === 'rebase') return readRebaseState(repository, 'onto');
  if (verb === 'merge') return (await readState(repository, 'MERGE_HEAD'))?.split('\n', 1).join();
  // A series of them is one operation, whichever of its commits it has come to.
  return (await readState(repository, 'sequencer/head')) ?? readPicked(repository, verb);
}

/** The commit that is being picked or reverted. Nothing between two commits of a series. */
export async function readPicked(
  repository: Repository,
  verb: 'cherry-pick' | 'revert',
): Promise<string | undefined> {
  const name = verb === 'revert' ? 'REVERT_HEAD' : 'CHERRY_PICK_HEAD';
  return (await readState(repository, name)) ?? readRef(repository, name);
}

/** The files and folders in a git directory that make up a stop. With reftable, some of them are refs instead. */
export const stopState = [
  ...Object.keys(markers),
  ...['sequencer', 'REBASE_HEAD', 'AUTO_MERGE', 'MERGE_AUTOSTASH', 'MERGE_MSG', 'MERGE_MODE', 'MERGE_RR'],
];

/** One line of git's list of what to do. */
interface TodoLine {
  readonly action: string;
  readonly commit: string;
  readonly subject: string;
}

// <action> [-C] <commit> [#] <subject>
const parseSteps = (todo = ''): TodoLine[] =>
  [...todo.matchAll(/^(\w+) (?:-[Cc] )?([0-9a-f]{4,})\b(?: # | )?(.*)$/gm)].map(
    ([, action = '', commit = '', subject = '']) => ({ action, commit, subject }),
  );

/** A line for a rebase's list that does nothing but name the command for which it runs. A comment's mark would depend on a setting. */
export const titleLine = (title: string): string =>
  `exec true 'Superproject: ${title.replaceAll("'", "'\\''")}'`;

const parseTitle = (todo: string): string | undefined =>
  /^exec true 'Superproject: (.*)'$/m.exec(todo)?.[1]?.replaceAll("'\\''", "'");

export interface Progress {
  /** The command for which a rebase runs, such as Edit Commits. */
  readonly title?: string;
  /** The branch that is rebased. */
  readonly branch?: string;
  /** The subject of the commit that is being made. */
  readonly subject?: string;
  /** Includes the line that git has stopped at. */
  readonly done: readonly TodoLine[];
  readonly left: readonly TodoLine[];
}

/** Costs no process. */
export async function readTodo(repository: Repository): Promise<Progress> {
  const [ref, message, done, todo, picks] = await mapLimited(
    [
      'rebase-merge/head-name',
      'MERGE_MSG',
      'rebase-merge/done',
      'rebase-merge/git-rebase-todo',
      'sequencer/todo',
    ],
    (name) => readState(repository, name),
  );
  const steps = [...parseSteps(done), ...parseSteps(picks).slice(0, 1)];
  return {
    title: parseTitle(`${done ?? ''}\n${todo ?? ''}`),
    branch: ref?.startsWith('refs/') ? shortRef(ref) : undefined,
    subject: message === undefined ? steps.at(-1)?.subject : firstLine(message),
    done: steps,
    left: [...parseSteps(todo), ...parseSteps(picks).slice(1)],
  };
}

/** Runs a git command that asks for the list of a rebase, and answers with these lines. */
export async function withTodo<T>(
  lines: readonly string[] | undefined,
  work: (env?: Environment) => Promise<T>,
): Promise<T> {
  if (!lines) return work();
  return withScratchFolder(async (folder) =>
    work({
      GIT_SEQUENCE_EDITOR: 'cp "$SUPERPROJECT_TODO"',
      SUPERPROJECT_TODO: await folder.write('todo', asLines(lines)),
    }),
  );
}

/** The line of its list at which a rebase has stopped. */
export const readLastLine = async (repository: Repository): Promise<string> =>
  (await readState(repository, 'rebase-merge/done'))?.split('\n').at(-1) ?? '';

/** The branch that is rebased, if it has been moved during the stop. Git itself moves it only at its very end. */
export async function findMovedBranch(repository: Repository): Promise<string | undefined> {
  const { branch, commit } = await readOrigHead(repository);
  if (branch === undefined || !(await readState(repository, 'rebase-merge/git-rebase-todo')))
    return undefined;
  const tip = await readRef(repository, branchRef(branch));
  return tip === undefined || tip === commit ? undefined : branch;
}

/** Git would go on all the same: it would commit on that branch, and lose what it had replayed. */
export async function checkStillDetached(checkout: Checkout): Promise<void> {
  const [head, start] = [await readHead(checkout), await readOrigHead(checkout)];
  const moved = await findMovedBranch(checkout);
  if (moved !== undefined)
    throw new Refusal(
      `${moved} has been moved in the middle of its rebase, which therefore cannot end. Abort, which leaves ${moved} as it is, and begin again.`,
      settlingFixes(checkout.workTree).slice(1),
    );
  // At its very end, git itself returns to the branch.
  if (head.branch === undefined || (head.branch === start.branch && head.commit !== start.commit)) return;
  throw new Refusal(
    `${head.branch} has been checked out in the middle of the rebase, whose commits would go there. Abort, or check out the commit at which it had stopped, which git reflog shows.`,
    settlingFixes(checkout.workTree),
  );
}

/** Git marks a line as done before it begins it. If it was killed then, going on would pass that commit over. */
async function repeatIfInterrupted(git: GitCommands, checkout: Checkout, isEmpty: boolean): Promise<void> {
  const [last, stoppedAt, todo = ''] = [
    await readLastLine(checkout),
    await readState(checkout, 'rebase-merge/stopped-sha'),
    await readState(checkout, 'rebase-merge/git-rebase-todo'),
  ];
  const [[step], [next]] = [parseSteps(last), parseSteps(todo)];
  if (
    !step ||
    !/^(p|pick|r|reword|e|edit|s|squash|f|fixup)$/.test(step.action) ||
    step.commit === next?.commit
  )
    return;
  if (stoppedAt && (stoppedAt.startsWith(step.commit) || step.commit.startsWith(stoppedAt))) return;
  if (!isEmpty)
    throw new Refusal(
      `Git was interrupted while it applied "${step.subject}", so what is staged may be only a part of that. Discard it and continue, which applies the commit again, or abort.`,
    );
  await withTodo([last, todo], (env) => git(['rebase', '--edit-todo'], { env }));
}

/** After `--no-commit`, git notes a revert as unfinished, but not a cherry-pick. */
export async function markingPick(
  git: GitCommands,
  commit: string,
  pick: () => Promise<unknown>,
): Promise<void> {
  const mark = (): Promise<unknown> =>
    git(['update-ref', '--no-deref', 'CHERRY_PICK_HEAD', commit], {}, true);
  await pick().then(mark, async (error: unknown) => {
    if (error instanceof GitError && error.exitCode === 1) await mark();
    throw error;
  });
}

/** `git am` keeps its state where a rebase may. */
export const isApplyingPatches = ({ gitDir }: Repository): Promise<boolean> =>
  exists(join(gitDir, 'rebase-apply/applying'));

/**
 * Commits what is staged, and goes on. The commit is made here where possible: after a conflict git would drop
 * the message's lines that start with `#`, and a change of an ignored pin.
 */
export async function continueSequencer(
  runGit: GitCommands,
  checkout: Checkout,
  unfinished: Unfinished,
  { options, isAfterConflict }: { options: readonly string[]; isAfterConflict: boolean },
): Promise<void> {
  const git = async (
    args: readonly string[],
    more?: { input?: string; env?: Environment },
  ): Promise<void> => {
    await runGit([...options, ...args], { ...more, slow: true });
  };
  const commit = ['commit', '--quiet', '--allow-empty', '--allow-empty-message', '--cleanup=whitespace'];
  const isEmpty = (await diffIndex(checkout, 'HEAD')).length === 0;
  if (unfinished === 'rebase') {
    await repeatIfInterrupted(runGit, checkout, isEmpty);
    const [step] = parseSteps(await readLastLine(checkout));
    const signing = await readState(checkout, 'rebase-merge/gpg_sign_opt');
    const isPlainPick =
      /^p(ick)?$/.test(step?.action ?? '') &&
      (await readState(checkout, 'rebase-merge/signoff')) === undefined;
    if (step && isPlainPick && !isEmpty)
      await git([...commit, '--no-verify', ...(signing ? [signing] : []), `--reuse-message=${step.commit}`], {
        // The reflog must show a copy, as git's own would. Force Push takes a plain commit for the user's work.
        env: { GIT_REFLOG_ACTION: 'rebase (continue)' },
      });
    return git(['rebase', '--continue']);
  }
  if (unfinished !== 'merge' && !(await readPicked(checkout, unfinished)))
    return git([unfinished, '--continue']);
  if (isEmpty && unfinished !== 'merge') return git([unfinished, '--skip']);
  const message = (await readState(checkout, 'MERGE_MSG')) ?? '';
  await git([...commit, ...(unfinished === 'merge' || isAfterConflict ? [] : ['--no-verify']), '--file=-'], {
    input: message.replace(/\n(\S+) (-+ >8 -+|Conflicts:)(\n\1.*)*$/, ''),
  });
  if (await exists(join(checkout.gitDir, 'sequencer'))) await git([unfinished, '--continue']);
}

/** Whose the two sides of a conflict are. In a rebase, git's "ours" is not the user's. */
export async function nameSides(repository: Repository): Promise<{ ours: string; theirs: string }> {
  const [verb, { subject = '', branch, title }, head] = await Promise.all([
    readUnfinished(repository),
    readTodo(repository),
    readHead(repository),
  ]);
  const here = `Yours, on ${head.branch ?? 'this commit'}`;
  if (title !== undefined) return { ours: 'What now comes before it', theirs: `Yours, from "${subject}"` };
  if (verb === 'rebase')
    return { ours: 'Upstream, the new base', theirs: `Yours, from ${branch ?? 'your commit'}` };
  if (verb === 'merge')
    return { ours: here, theirs: `Incoming, from ${/'(.+?)'/.exec(subject)?.[1] ?? 'the merged commit'}` };
  if (verb === 'revert') return { ours: here, theirs: 'From before the reverted commit' };
  return { ours: here, theirs: verb ? 'From the cherry-picked commit' : 'From the stash' };
}
