import { GitError } from '../base/errors';
import { isLookalike } from '../disk/spelling';
import { offline } from '../process/environment';
import { readShared, type Split } from '../process/shared-read';
import { readConfig } from './config';
import { canonicalRevision } from './objects';
import { asLines, clashes, linesOf } from './records';
import { readHeadFile, readRefFile, readRefFiles } from './ref-files';
import { upstreamOf } from './remotes';
import { locationOf, type Repository, run, runText } from './repository';
import { readBusyBranches } from './worktree-files';

/** No commit: unborn. No branch: detached. */
export interface Head {
  readonly commit?: string;
  readonly branch?: string;
}

export const isAt = (head: Head, position: Head): boolean =>
  head.commit === position.commit && head.branch === position.branch;

export const branchRef = (name: string): string => `refs/heads/${name}`;
export const shortRef = (ref: string): string => ref.replace(/^refs\/(heads|remotes|tags)\//, '');

/** HEAD's commit and its full name. Nothing if it is unborn. */
async function parseHead(repository: Repository): Promise<string[]> {
  // It prints the -- too, which marks the end of each repository's part.
  const args = ['rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD', '--'];
  const split: Split = (output) =>
    output
      .toString()
      .split(/(?<=\n--\n)/)
      .map((part) => Buffer.from(part));
  const shared = await readShared(repository, args, split);
  const { stdout, exitCode } = shared
    ? { stdout: shared, exitCode: 0 }
    : await run(repository, args, { expect: [0, 128] });
  return exitCode === 0 ? linesOf(stdout) : [];
}

export async function readHead(repository: Repository): Promise<Head> {
  const read = await readHeadFile(repository);
  if (read) return { commit: read.commit, branch: read.ref && shortRef(read.ref) };
  const [commit, ref = ''] = await parseHead(repository);
  if (commit === undefined) return { branch: shortRef(await runText(repository, ['symbolic-ref', 'HEAD'])) };
  return { commit, branch: ref.startsWith('refs/heads/') ? shortRef(ref) : undefined };
}

export interface Ref {
  readonly name: string;
  readonly id: string;
  readonly isHead: boolean;
  /** Each of these is empty where it does not apply. */
  readonly target: string;
  readonly upstream: string;
  /** A branch that another worktree is rebasing or bisecting counts as checked out there, as in git. */
  readonly checkedOutAt: string;
}

async function listPlainRefs(repository: Repository, folders: readonly string[]): Promise<Ref[] | undefined> {
  const files = await readRefFiles(repository, folders);
  if (!files) return undefined;
  const config = await readConfig(repository);
  const refs = files.flatMap((file) => {
    const upstream = file.name.startsWith('refs/heads/') ? upstreamOf(config, file.name) : '';
    return upstream === undefined
      ? []
      : { ...file, upstream, checkedOutAt: file.isHead ? locationOf(repository) : '' };
  });
  return refs.length === files.length ? refs : undefined;
}

/** `filters` are prefixes, or options of `for-each-ref`. */
export async function listRefs(repository: Repository, ...filters: string[]): Promise<Ref[]> {
  const plain = await listPlainRefs(repository, filters.length > 0 ? filters : ['refs']);
  if (plain) return plain;
  const format = '%(refname)%00%(objectname)%00%(HEAD)%00%(symref)%00%(upstream)%00%(worktreepath)%00';
  const output = await runText(repository, ['for-each-ref', `--format=${format}`, ...filters]);
  const busy = await readBusyBranches(repository);
  return (output ? output.split('\0\n') : []).map((line) => {
    const [name = '', id = '', marker, target = '', upstream = '', folder = ''] = line.split('\0');
    const checkedOutAt = folder || (busy.get(name) ?? '');
    return { name, id, isHead: marker === '*', target, upstream, checkedOutAt };
  });
}

export async function readRef(repository: Repository, ref: string): Promise<string | undefined> {
  const read = await readRefFile(repository, ref);
  if (read) return read.id;
  return (
    (await runText(repository, ['rev-parse', '--quiet', '--verify', ref], { expect: [0, 1] })) || undefined
  );
}

/** The ref that a symbolic ref names. */
export async function readRefTarget(repository: Repository, ref: string): Promise<string | undefined> {
  if (await readRefFile(repository, ref)) return undefined;
  return (await runText(repository, ['symbolic-ref', '--quiet', ref], { expect: [0, 1] })) || undefined;
}

/** No `from`: the ref must not exist yet. No `to`: delete it. */
export interface RefMove {
  readonly ref: string;
  readonly from?: string;
  readonly to?: string;
}

export const commandFor = ({ ref, from, to }: RefMove): string => {
  if (to === undefined) return `delete ${ref} ${from ?? ''}`.trimEnd();
  return from === undefined ? `create ${ref} ${to}` : `update ${ref} ${to} ${from}`;
};

/** Why git would refuse these moves, if it would: it takes the locks, asks the hooks, and lets go. */
export async function tryRefs(
  repository: Repository,
  moves: readonly RefMove[],
): Promise<GitError | undefined> {
  const input = asLines(['start', ...moves.map(commandFor), 'prepare', 'abort']);
  // eslint-disable-next-line no-restricted-syntax -- The transaction is aborted.
  const { exitCode, stderr } = await run(repository, ['update-ref', '--stdin'], {
    input,
    env: offline,
    expect: [0, 128],
  });
  return exitCode === 0 ? undefined : new GitError('update-ref', exitCode, stderr);
}

/** Whether two refs would share a file, or a folder that they spell differently, where letter case is ignored. */
export function clashesByCase(one: string, other: string): boolean {
  const others = other.split('/');
  const first = one.split('/').findIndex((part, at) => part !== others[at]);
  return first >= 0 && isLookalike(one.split('/')[first] ?? '', others[first] ?? '/');
}

/** True if the branch can surely be made at `commit`. It costs no process; false says nothing, as when a ref is locked. */
export async function isPlainlyFree(repository: Repository, name: string, commit: string): Promise<boolean> {
  const ref = branchRef(name);
  const [head, branches] = await Promise.all([
    readHeadFile(repository),
    readRefFiles(repository, ['refs/heads']),
  ]);
  // Whether letter case tells two branches apart depends on the file system, so git has to say.
  return (
    head?.commit === commit &&
    branches?.every(({ name: other }) => !clashes(other, ref) && !clashesByCase(other, ref)) === true
  );
}

/** The full name of the local or remote branch that `revision` names, if it names one. */
export async function readBranchRef(repository: Repository, revision: string): Promise<string | undefined> {
  const args = [
    'rev-parse',
    '--verify',
    '--quiet',
    '--symbolic-full-name',
    '--end-of-options',
    canonicalRevision(revision),
  ];
  const ref = await runText(repository, args, { expect: [0, 1] });
  return /^refs\/(heads|remotes)\//.test(ref) ? ref : undefined;
}

/** Why git, or we, would refuse this branch name. Pure, so that it can run on each keystroke. */
export function branchNameProblem(name: string): string | undefined {
  if (name === '') return 'Enter a branch name.';
  if (name === 'HEAD' || name === '@') return `'${name}' means the current commit. Choose another name.`;
  if (name.startsWith('-')) return 'A branch name cannot start with a dash.';
  // eslint-disable-next-line no-control-regex
  const forbidden = /[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\//.exec(name)?.[0];
  if (forbidden)
    return `A branch name cannot contain ${forbidden === ' ' ? 'a space' : JSON.stringify(forbidden)}.`;
  if (/^\/|[/.]$/.test(name)) return 'A branch name cannot start with a slash, or end with a slash or a dot.';
  if (/(^|\/)\.|\.lock(\/|$)/.test(name))
    return 'No part of a branch name can start with a dot or end with .lock.';
  return undefined;
}
