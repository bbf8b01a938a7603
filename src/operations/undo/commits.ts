import { checkOut } from '../../git/checkout';
import { writeConfig } from '../../git/config';
import { ignoreGitError } from '../../git/errors';
import { shortId } from '../../git/records';
import { branchRef, listRefs, moveRefs, readHead } from '../../git/refs';
import { isCheckout, type Repository } from '../../git/repository';
import type { CommitItem } from '../../recovery/journal';

/** Puts the commit on a branch: its old one if that name is free. Resolves to what to tell the user. */
export async function recoverCommit(repository: Repository, item: CommitItem): Promise<string> {
  const { commit, config = [] } = item;
  const branches = await listRefs(repository, 'refs/heads');
  const isUsable = (name: string): boolean =>
    branches.every((ref) =>
      ref.name === branchRef(name)
        ? ref.id === commit
        : !`${ref.name}/`.startsWith(`${branchRef(name)}/`) && !branchRef(name).startsWith(`${ref.name}/`),
    );
  const branch =
    [item.branch, `recovered-${shortId(commit)}`].find((name) => name !== undefined && isUsable(name)) ??
    `recovered-${commit}`;
  if (!branches.some(({ name }) => name === branchRef(branch)))
    await moveRefs(repository, [{ ref: branchRef(branch), to: commit }], 'superproject: undo');
  for (const key of new Set(branch === item.branch ? config.map((setting) => setting.key) : [])) {
    await writeConfig(
      repository,
      key,
      config.filter((setting) => setting.key === key).map(({ value }) => value),
    );
  }

  const head = await readHead(repository);
  const hasStayed = item.movedTo !== undefined && head.commit === item.movedTo;
  const isBack =
    hasStayed &&
    isCheckout(repository) &&
    (await checkOut(repository, head, { branch, commit }).then(() => true, ignoreGitError));
  return `Commit ${shortId(commit)} is on the branch ${branch}${isBack ? ', which is checked out' : ''}.`;
}
