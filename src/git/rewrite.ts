// Making commits again with other trees, without touching the index or a file.
import type { Span } from '../hunks/lines';
import { readConfig } from './config';
import type { CommitDetails } from './history';
import { type Repository, runText } from './repository';
import { type IndexEdit, writeTreeWith } from './staging';

/** The commits that last changed these lines of HEAD's file. */
export async function blameLines(
  repository: Repository,
  path: string,
  { start, end }: Span,
): Promise<string[]> {
  const args = [
    'blame',
    '--porcelain',
    '--no-textconv',
    '--ignore-revs-file=',
    `-L${start + 1},${end}`,
    'HEAD',
    '--',
    path,
  ];
  // <commit> <line then> <line now> [<lines>] LF, then what is known of the commit
  return [...new Set((await runText(repository, args)).match(/^[0-9a-f]{40,}(?= \d+ \d+)/gm) ?? [])];
}

/** The commit with its author and message, these edits, and parents as `rewritten` maps them. */
export async function rewriteCommit(
  repository: Repository,
  { id, parents, message }: CommitDetails,
  edits: readonly IndexEdit[],
  rewritten: ReadonlyMap<string, string>,
): Promise<string> {
  const author = await runText(repository, [
    'log',
    '--max-count=1',
    '--date=raw',
    '--format=%an%n%ae%n%ad',
    id,
    '--',
  ]);
  const [GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE] = author.split('\n');
  const args = [
    'commit-tree',
    ...((await readConfig(repository)).boolean('commit.gpgSign') ? ['--gpg-sign'] : []),
    ...parents.flatMap((parent) => ['-p', rewritten.get(parent) ?? parent]),
    await writeTreeWith(repository, id, edits),
  ];
  return runText(repository, args, {
    input: `${message}\n`,
    env: { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE },
    slow: true,
  });
}
