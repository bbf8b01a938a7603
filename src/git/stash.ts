import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists, readIfPresent } from '../disk/files';
import { commitTree, type Entry } from './objects';
import { recordsOf } from './records';
import { readHead, readRef } from './refs';
import { type Repository, run } from './repository';
import { writeTreeWith } from './staging';

export interface StashEntry {
  readonly id: string;
  /** Such as `stash@{2}`. It changes as entries come and go, so it is looked up for each use. */
  readonly name: string;
  readonly subject: string;
}

/** Newest first. */
export async function listStashes(repository: Repository): Promise<StashEntry[]> {
  const { stdout } = await run(repository, [
    'log',
    '-z',
    '--walk-reflogs',
    '--ignore-missing',
    '--format=%H %gs',
    'refs/stash',
    '--',
  ]);
  return recordsOf(stdout).map((record, at) => ({
    id: record.slice(0, record.indexOf(' ')),
    name: `stash@{${at}}`,
    subject: record.slice(record.indexOf(' ') + 1),
  }));
}

/** The stash that a stopped merge or rebase has made of the user's edits. No branch or stash list has it. */
export async function readAutostash(repository: Repository): Promise<string | undefined> {
  const files = await mapLimited(['rebase-merge', 'rebase-apply'], (folder) =>
    readIfPresent(join(repository.gitDir, folder, 'autostash')),
  );
  return files.find(Boolean)?.toString().trim() ?? readRef(repository, 'MERGE_AUTOSTASH');
}

/** False only if it surely has none. Spares a process. */
export const mayHaveStashes = async ({ commonDir }: Repository): Promise<boolean> =>
  (await exists(join(commonDir, 'logs/refs/stash'))) || exists(join(commonDir, 'reftable'));

interface StashCommit {
  readonly commit: string;
  readonly message: string;
}

/** Makes the commit of an ordinary stash that is `head` with these files changed, and nothing staged. */
export async function makeStash(
  repository: Repository,
  head: string,
  edits: readonly { path: string; entry?: Entry }[],
  message: string,
): Promise<StashCommit> {
  const subject = `On ${(await readHead(repository)).branch ?? '(no branch)'}: ${message}`;
  const tree = await writeTreeWith(repository, head, edits);
  const index = await commitTree(repository, `${head}^{tree}`, [head], `index ${subject}`);
  return { commit: await commitTree(repository, tree, [head, index], subject), message: subject };
}
