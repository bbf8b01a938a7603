// Rewriting what a remote has asks first.
import { basename } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { type Fix, Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { readConfig } from '../git/config';
import { fromRemotes, listCommitIds } from '../git/history';
import { branchRef, listRefs, shortRef } from '../git/refs';
import { readCommit } from '../git/rewrite';
import { isInOtherWorktree } from '../git/worktrees';
import { isOnDefaultBranch } from './decision';
import type { Rewritten } from './ledger';

/** Refuses, with `anyway` as its button, if a remote is known to have any of them. */
export async function checkUnpublished(all: readonly Rewritten[], anyway: Fix): Promise<void> {
  const found = await mapLimited(all, async ({ member, commits }) => {
    const unpublished = new Set(
      await listCommitIds(member.repository, { tips: commits, notIn: fromRemotes }),
    );
    const published = commits.filter((id) => !unpublished.has(id));
    const shared = await mapLimited(published, (id) => isOnDefaultBranch(member, id));
    const [first] = published;
    return first === undefined ? [] : [{ member, first, isShared: shared.includes(true) }];
  });
  const [one] = found.flat();
  if (!one) return;
  const namesOf = (some: (typeof one)[]): string =>
    listOf([...new Set(some.map(({ member }) => basename(member.location)))]);
  const [others, shared] = [
    found.flat().filter(({ member }) => member.location !== one.member.location),
    found.flat().filter(({ isShared }) => isShared),
  ];
  const { subject } = await readCommit(one.member.repository, one.first);
  const also = others.length > 0 ? `, and so are commits in ${namesOf(others)}` : '';
  const warning =
    shared.length > 0 ? ` In ${namesOf(shared)}, that is the default branch, which everybody shares.` : '';
  throw new Refusal(
    `"${subject}" in ${namesOf([one])} is published${also}. Rewriting that needs a force push, and others may have built on it.${warning}`,
    [anyway],
  );
}

/** Refuses, with `anyway` as its button, if another branch or a tag has any of them, and is not going to follow. */
export async function checkOnNoOtherBranch(
  all: readonly Rewritten[],
  topic: string | undefined,
  anyway: Fix,
): Promise<void> {
  for (const {
    member: { repository, location },
    commits,
  } of all) {
    const follow = (await readConfig(repository)).boolean('rebase.updateRefs');
    for (const commit of commits) {
      const holders = await listRefs(
        repository,
        `--contains=${commit}`,
        'refs/tags',
        ...(follow ? [] : ['refs/heads']),
      );
      const holder = holders.find(
        (ref) => !ref.isHead && (ref.name !== branchRef(topic ?? '') || isInOtherWorktree(ref)),
      );
      if (holder)
        throw new Refusal(
          `"${(await readCommit(repository, commit)).subject}" in ${basename(location)} is on ${shortRef(holder.name)} too, which would keep the old commit.`,
          [anyway],
        );
    }
  }
}
