import { Branches } from '../../branches/branches';
import { topOf } from '../../family/member';
import { writeConfig } from '../../git/config-writing';
import { shortId } from '../../git/records';
import { branchRef, moveRefs, readHead } from '../../git/refs';
import { type Checkout, isCheckout, type Repository, run } from '../../git/repository';
import { Mover } from '../../moving/mover';
import { siteOf } from '../../moving/site';
import type { CommitItem } from '../../recovery/journal';
import { perform } from '../../recovery/perform';
import { Plan, valuesByKey } from '../../recovery/plan';

/** Puts the commit on a branch: its old one if that name is free. Resolves to what to tell the user. */
export async function recoverCommit(repository: Repository, item: CommitItem): Promise<string> {
  const { commit, config = [] } = item;
  if (item.stash !== undefined) {
    await run(repository, ['stash', 'store', `--message=${item.stash}`, commit]);
    return 'It is in git stash list again.';
  }
  const branches = await Branches.read(repository);
  const isUsable = (name: string): boolean =>
    branches.local(name)?.id === commit || !branches.obstacleTo(name);
  const branch =
    [item.branch, `recovered-${shortId(commit)}`].find((name) => name !== undefined && isUsable(name)) ??
    `recovered-${commit}`;
  if (!branches.local(branch))
    await moveRefs(repository, [{ ref: branchRef(branch), to: commit }], 'superproject: undo');
  for (const [key, values] of valuesByKey(branch === item.branch ? config : []))
    await writeConfig(repository, key, values);

  const head = await readHead(repository);
  const hasStayed = item.movedTo !== undefined && head.commit === item.movedTo;
  const isBack = hasStayed && isCheckout(repository) && (await tryCheckout(repository, { branch, commit }));
  return `Commit ${shortId(commit)} is on the branch ${branch}${isBack ? ', which is checked out' : ''}.`;
}

/** The commit is safe on its branch by now, so whatever is in the way is no failure. */
async function tryCheckout(checkout: Checkout, to: { branch: string; commit: string }): Promise<boolean> {
  const { ok } = await perform(checkout.workTree, {}, async (task) => {
    const mover = await Mover.create(task, checkout, { skip: 'missing' });
    await mover.checkOut(
      { kind: 'follow' },
      new Plan(checkout, `Check out ${to.branch}`),
      siteOf(topOf(checkout)),
      to,
    );
  });
  return ok;
}
