import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { exists, readIfPresent } from '../disk/files';
import { commitTree, type Entry } from './objects';
import { recordsOf } from './records';
import { readHead, readRef } from './refs';
import { type Checkout, type Repository, run, runText } from './repository';
import { addToIndex, withScratchIndex, writeTreeWith } from './staging';
import { type Change, isFile } from './status';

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

export async function dropStash(repository: Repository, id: string): Promise<void> {
  const entry = (await listStashes(repository)).find((stash) => stash.id === id);
  if (entry) await run(repository, ['stash', 'drop', '--quiet', entry.name]);
}

/** A commit in the form of a stash, of these changes as they are staged and on disk. It works in a conflict too. */
export async function snapshotChanges(
  checkout: Checkout,
  changes: readonly Change[],
  message: string,
): Promise<string> {
  const staged = changes
    .filter((change) => change.staged)
    .flatMap(({ path, from, inIndex }) => [
      { path, entry: inIndex },
      ...(from === undefined ? [] : [{ path: from }]),
    ]);
  const indexTree = await writeTreeWith(checkout, 'HEAD', staged);
  const tree = await withScratchIndex(checkout, { tree: indexTree, edits: [] }, async (env) => {
    await addToIndex(
      checkout,
      changes.filter(isFile).map(({ path }) => path),
      env,
    );
    return runText(checkout, ['write-tree', '--missing-ok'], { env });
  });
  return commitTree(
    checkout,
    tree,
    ['HEAD', await commitTree(checkout, indexTree, ['HEAD'], `index ${message}`)],
    message,
  );
}

/** Stores an ordinary stash that is `head` with these files changed, and nothing staged. */
export async function storeStash(
  repository: Repository,
  head: string,
  edits: readonly { path: string; entry?: Entry }[],
  message: string,
): Promise<string> {
  const subject = `On ${(await readHead(repository)).branch ?? '(no branch)'}: ${message}`;
  const tree = await writeTreeWith(repository, head, edits);
  const index = await commitTree(repository, `${head}^{tree}`, [head], `index ${subject}`);
  const stash = await commitTree(repository, tree, [head, index], subject);
  await run(repository, ['stash', 'store', `--message=${subject}`, stash]);
  return stash;
}
