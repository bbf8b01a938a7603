// Making commits again, without touching the index or a file.
import { isUtf8 } from 'node:buffer';
import { decodeName, encodeName } from '../disk/names';
import { offline } from '../process/environment';
import { readConfig } from './config';
import type { Commit } from './history';
import { asLines, recordsOf } from './records';
import { locationOf, type Repository, run, runText } from './repository';

/** Nothing reads this ref's value. Its reflog records the commits that were made here. */
export const rewrittenRef = 'refs/superproject/rewritten';

/** All that a copy keeps of a commit, to the byte. */
export interface WholeCommit extends Commit {
  readonly tree: string;
  readonly parents: readonly string[];
  readonly author?: readonly [name: string, email: string, date: string];
  readonly message: string;
}

const fields = ['%H', '%T', '%P', '%an', '%ae', '%ad', '%s', '%B'];

async function readWith(
  repository: Repository,
  order: string[],
  revisions: string[],
): Promise<WholeCommit[]> {
  const args = ['log', '-z', '--date=raw', `--format=${fields.join('%x00')}`, ...order, '--stdin', '--'];
  const records = recordsOf(
    (await run(repository, args, { input: asLines(revisions), env: offline })).stdout,
  );
  return Array.from({ length: records.length / fields.length }, (_, at) => {
    const [id = '', tree = '', parents = '', name = '', email = '', date = '', subject = '', message = ''] =
      records.slice(at * fields.length, (at + 1) * fields.length);
    return {
      id,
      tree,
      parents: parents.split(' ').filter(Boolean),
      author: [name, email, date],
      subject,
      message,
    };
  });
}

/** What `tips` reach and `not` does not, parents first. */
export const readRange = async (
  repository: Repository,
  tips: readonly string[],
  not: readonly string[],
): Promise<WholeCommit[]> =>
  tips.length === 0
    ? []
    : readWith(repository, ['--topo-order', '--reverse'], [...tips, ...not.map((id) => `^${id}`)]);

export const readCommits = async (repository: Repository, ids: readonly string[]): Promise<WholeCommit[]> =>
  ids.length === 0 ? [] : readWith(repository, ['--no-walk=unsorted'], [...ids]);

export const readCommit = async (repository: Repository, id: string): Promise<WholeCommit> =>
  (await readCommits(repository, [id]))[0] as WholeCommit;

const isRaw = (text: string): boolean => !isUtf8(encodeName(text));

/** Git takes bytes that are not UTF-8 for Latin-1. A variable of the environment cannot carry them. */
const asGitReads = (text: string): string => (isRaw(text) ? encodeName(text).toString('latin1') : text);

/** `commit-tree` converts such bytes, so they are put back. That would break a signature. */
async function withRawBytes(
  repository: Repository,
  id: string,
  [name, email, date]: NonNullable<WholeCommit['author']>,
  message: string,
): Promise<string> {
  if (![name, email, message].some(isRaw)) return id;
  const text = decodeName((await run(repository, ['cat-file', 'commit', id])).stdout);
  const header = text
    .slice(0, text.indexOf('\n\n'))
    .replace(/\nauthor [^\n]*/, () => `\nauthor ${name} <${email}> ${date}`);
  return runText(repository, ['hash-object', '-t', 'commit', '-w', '--stdin'], {
    input: encodeName(`${header}\n\n${message}`),
  });
}

/** Signed if git is set so. `sources` are the commits whose work it has; none if it is new work of the user's. */
export async function writeCommit(
  repository: Repository,
  { tree, parents, author, message }: Omit<WholeCommit, keyof Commit>,
  sources: readonly string[],
): Promise<string> {
  const [GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, date] = author?.map(asGitReads) ?? [];
  const signs =
    repository.git.wishesAt(locationOf(repository)).signs === true ||
    (await readConfig(repository)).boolean('commit.gpgSign');
  const args = [
    'commit-tree',
    ...(signs ? ['--gpg-sign'] : []),
    ...parents.flatMap((id) => ['-p', id]),
    tree,
  ];
  let made = await runText(repository, args, {
    input: encodeName(message),
    env: author && { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE: `@${date ?? ''}` },
    slow: signs,
  });
  if (author && !signs) made = await withRawBytes(repository, made, author, message);
  // Force Push reads in the reflogs which commits were made here, and `commit-tree` writes to none.
  const reason =
    sources.length > 0 ? `superproject (pick): copy of ${sources.join(' ')}` : 'commit: by superproject';
  // eslint-disable-next-line no-restricted-syntax -- This ref is ours, and only its log is read.
  const noting = ['update-ref', '--create-reflog', '-m', reason, rewrittenRef, made];
  await run({ ...repository, withoutHooks: true }, noting);
  return made;
}

/** As git lists them for its hook, and for notes. */
export const asRewrittenList = (pairs: readonly (readonly [old: string, made: string])[]): string =>
  asLines(pairs.map((pair) => pair.join(' ')));

/** As far as `notes.rewriteRef` and `notes.rewrite.rebase` ask for it. */
export async function copyNotes(
  repository: Repository,
  pairs: readonly (readonly [string, string])[],
): Promise<void> {
  const isWanted =
    repository.git.env.GIT_NOTES_REWRITE_REF ?? (await readConfig(repository)).get('notes.rewriteRef');
  if (pairs.length > 0 && isWanted)
    await run(repository, ['notes', 'copy', '--for-rewrite=rebase'], { input: asRewrittenList(pairs) });
}
