import { readFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { GitError, Refusal } from '../base/errors';
import { exists, readIfPresent, stampFrom, statIfPresent } from '../disk/files';
import { realPathOf } from '../disk/paths';
import type { Environment } from '../process/environment';
import type { GitResult, Runner, RunOptions } from '../process/git';
import { traitsOf } from '../process/git-commands';
import { memo } from '../process/memo';
import { asOptions, commandIn } from '../process/overrides';
import { isAtLeast } from '../process/version';
import { withLockNamed } from './locks';
import { recordsOf } from './records';

/** All paths are absolute and free of symbolic links. They are spelled as on disk down to the top, and as git does below it. */
export interface Repository extends Runner {
  /** Absent for a submodule that is downloaded but not checked out. */
  readonly workTree?: string;
  readonly gitDir: string;
  /** Differs from `gitDir` in a linked worktree. */
  readonly commonDir: string;
}

export interface Checkout extends Repository {
  readonly workTree: string;
}

/** A repository without its runner. */
export type Place = Pick<Repository, 'gitDir' | 'commonDir' | 'workTree'>;

export const placeOf = ({ gitDir, commonDir, workTree }: Place): Place => ({ gitDir, commonDir, workTree });

/** Runs the commands by which git commits, merges or stashes in one repository. Only an action hands it out. */
export type GitCommands = (
  args: readonly string[],
  options?: RunOptions,
  withoutHooks?: boolean,
) => Promise<GitResult>;

export const isCheckout = (repository: Repository | undefined): repository is Checkout =>
  repository?.workTree !== undefined;

export const locationOf = (repository: Pick<Repository, 'workTree' | 'gitDir'>): string =>
  repository.workTree ?? repository.gitDir;

/** Where Superproject keeps its own files for a repository. */
export const ownFolder = (repository: Repository, name: string): string =>
  join(repository.gitDir, 'superproject', name);

function selectionOf({ workTree, gitDir }: Repository, command: string): Environment {
  // Without a checkout, core.worktree may name a folder that is gone, so GIT_WORK_TREE overrides it.
  if (workTree === undefined) return { GIT_DIR: gitDir, GIT_WORK_TREE: gitDir };
  // If a submodule's .git is damaged, git must fail, not climb up and act on the parent.
  // Leave GIT_CEILING_DIRECTORIES unset where hooks would inherit it. Those commands follow a read of HEAD, which
  // has shown the repository to be whole.
  return traitsOf(command).runsHooks ? {} : { GIT_CEILING_DIRECTORIES: dirname(workTree) };
}

/** Since git 2.54 the config has hooks too, which `core.hooksPath` does not turn off. */
async function hookSwitches(repository: Repository): Promise<string[]> {
  const listing = ['config', '--name-only', '-z', '--get-regexp', '^hook\\..*\\.event$'];
  const keys = (await isAtLeast(repository.git, { major: 2, minor: 54 }))
    ? recordsOf((await run({ ...repository, withoutHooks: false }, listing, { expect: [0, 1] })).stdout)
    : [];
  return asOptions([
    // Below a file, where no system finds a hook, and where git-lfs cannot install its own.
    `core.hooksPath=${join(repository.gitDir, 'HEAD', 'hooks')}`,
    ...keys.map((key) => key.replace(/event$/, 'enabled=false')),
  ]);
}

export async function run(
  repository: Repository,
  args: readonly string[],
  options: RunOptions = {},
): Promise<GitResult> {
  const { git, workTree, gitDir, priority } = repository;
  const [cwd, command] = [workTree ?? gitDir, commandIn(args)];
  const isRollback = repository.withoutHooks === true;
  const all = [
    ...(isRollback ? await hookSwitches(repository) : []),
    // The setting cannot be unset, so it gets a file that is always there and whose one line matches no path.
    ...asOptions(traitsOf(command).ordersFiles ? [`diff.orderFile=${join(gitDir, 'HEAD')}`] : []),
    ...args,
  ];
  const start = (final: RunOptions): Promise<GitResult> =>
    git.run(cwd, all, { ...final, env: { ...selectionOf(repository, command), ...final.env } }, priority);
  const named = (output: string): Promise<string> => withLockNamed({ ...repository, cwd }, command, output);
  try {
    const result = await (git.guard?.(
      { cwd, command, options, isRollback, isBackground: priority === 'background' },
      start,
    ) ?? start(options));
    return result.exitCode === 0 ? result : { ...result, stderr: await named(result.stderr) };
  } catch (error) {
    throw error instanceof GitError
      ? new GitError(command, error.exitCode, await named(error.output))
      : error;
  }
}

/** Git's output without its final newline. */
export async function runText(
  repository: Repository,
  args: readonly string[],
  options?: RunOptions,
): Promise<string> {
  return (await run(repository, args, options)).stdout.toString().replace(/\n$/, '');
}

/** The repository whose work tree holds `path`, which need not exist. */
export async function findCheckout(runner: Runner, path: string): Promise<Checkout | undefined> {
  for (let folder = path; ; folder = dirname(folder)) {
    // Git is still asked for everything that follows, and says so if it rejects this repository.
    const checkout = await openCheckout(runner, folder);
    if (checkout || dirname(folder) === folder) return checkout;
  }
}

/** The repository whose work tree is exactly `folder`. Costs no process, which counts at 200 submodules. */
export async function openCheckout({ git, priority }: Runner, folder: string): Promise<Checkout | undefined> {
  const dotGit = join(folder, '.git');
  const stats = await statIfPresent(dotGit);
  if (!stats) return undefined;
  const workTree = await realPathOf(folder);
  const broken = (): Refusal =>
    new Refusal(`${dotGit} does not lead to a git directory. Run Check Health on its parent to repair it.`);
  const { gitDir, commonDir } = await memo(git, join(workTree, '.git'), stampFrom(stats), async () => {
    const target = stats.isDirectory() ? dotGit : await readGitFile(workTree);
    const stored = target === undefined ? undefined : await openGitDir({ git }, target);
    if (!stored) throw broken();
    return stored;
  });
  if (!(await exists(join(gitDir, 'HEAD')))) throw broken();
  return { git, priority, gitDir, commonDir, workTree };
}

/** Where the `.git` file in `folder` points: `gitdir: <path>`. */
export async function readGitFile(folder: string): Promise<string | undefined> {
  const target = /^gitdir: (.+?)[\r\n]*$/s.exec(await readFile(join(folder, '.git'), 'utf8'))?.[1];
  return target === undefined ? undefined : resolve(folder, target);
}

export async function openGitDir({ git, priority }: Runner, path: string): Promise<Repository | undefined> {
  if (!(await exists(join(path, 'HEAD')))) return undefined;
  const gitDir = await realPathOf(path);
  const common = (await readIfPresent(join(gitDir, 'commondir')))?.toString().trimEnd();
  return { git, priority, gitDir, commonDir: common ? resolve(gitDir, common) : gitDir };
}
