// Making commits again with other trees, without touching the index or a file.
import { readConfig } from './config';
import type { CommitDetails } from './history';
import { type Repository, run, runText } from './repository';
import { type IndexEdit, writeTreeWith } from './staging';

/** Nothing reads this ref's value. Its reflog records the commits that were made here. */
const rewrittenRef = 'refs/superproject/rewritten';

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
  const made = await runText(repository, args, {
    input: `${message}\n`,
    env: { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE },
    slow: true,
  });
  // Force Push reads in the reflogs which commits were made here, and `commit-tree` writes to none.
  const reason = `superproject (pick): copy of ${id}`;
  // eslint-disable-next-line no-restricted-syntax -- This ref is ours, and only its log is read.
  await run(repository, ['update-ref', '--create-reflog', '-m', reason, rewrittenRef, made]);
  return made;
}
