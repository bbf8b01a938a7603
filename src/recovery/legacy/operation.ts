// A merge or rebase that 0.2 has stopped.
import { resolve } from 'node:path';
import { remove } from '../../disk/writes';
import { findCheckoutOf } from '../../git/links';
import { readHead } from '../../git/refs';
import { type Checkout, openGitDir, ownFolder, placeOf, type Repository } from '../../git/repository';
import { readOrigHead, readUnfinished } from '../../git/unfinished';
import { newId, readJson } from '../json-files';
import { blankRecord, type Merge, type Participant } from '../record';
import { RecordFile, releaseCommits } from '../record-file';
import { markOf } from '../relocate';

interface OldOperation extends Merge {
  readonly id: string;
  readonly participants: readonly (Pick<Participant, 'gitDir' | 'start' | 'changes' | 'replay' | 'picks'> & {
    readonly branches?: Readonly<Record<string, string>>;
    readonly reached?: string;
  })[];
}

/** Turns the `operation.json` of a merge that 0.2 has stopped into a record. The caller has the lock. */
export async function migrateStoppedMerge(top: Checkout, leader: Checkout): Promise<void> {
  const path = ownFolder(leader, 'operation.json');
  const old = await readJson<OldOperation>(path);
  if (!old) return;
  const { title, summary, integration } = old;
  const record = { ...blankRecord(newId(), placeOf(top), title), merge: { title, summary, integration } };
  const file = new RecordFile(top, { ...record, isDestructive: true }, false);
  const repositories: Repository[] = [];
  for (const { branches: tips, reached: noted, start, ...rest } of old.participants) {
    const repository =
      rest.gitDir === '' ? leader : await openGitDir(top, resolve(leader.gitDir, rest.gitDir));
    if (!repository) continue;
    const [head, verb] = [await readHead(repository), await readUnfinished(repository)];
    const from = verb ? await readOrigHead(repository) : start;
    // Where 0.2 has not noted a result, the reflog has to show one.
    const git = verb || (tips && noted === undefined) ? { from } : undefined;
    const reached = git ? from : { ...head, commit: noted ?? head.commit };
    const name = reached.branch ?? '';
    const before = tips ? tips[name] : name === start.branch ? start.commit : reached.commit;
    const branches =
      name && before !== reached.commit ? { [name]: { from: before, to: reached.commit } } : {};
    const participant = { ...rest, gitDir: repository.gitDir, start, reached, branches, git };
    if (start.commit !== undefined) await file.hold(repository, start.commit);
    await file.write({
      repositories: await file.locate(repository, {
        workTree: (await findCheckoutOf(repository))?.workTree ?? repository.workTree,
      }),
      participants: { [await markOf(repository)]: participant },
    });
    repositories.push(repository);
  }
  await file.setState('stopped');
  await remove(path);
  for (const repository of repositories)
    await releaseCommits(repository, `refs/superproject/operation/${old.id}`);
}
