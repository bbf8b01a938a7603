// Nothing shows whose lock file it is, or that its git has ended. So only the user can have one removed.
import { basename, dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import type { Report } from '../base/report';
import { lstatIfPresent, stampOf } from '../disk/files';
import { canonicalPathOf, gitPath, isInside } from '../disk/paths';
import { findTop } from '../family/locate';
import { topOf } from '../family/member';
import { listStored } from '../family/walk';
import type { Checkout } from '../git/repository';
import { runSlowAction } from '../recovery/action';

/** A lock file as it was at one moment. */
interface SeenLock {
  readonly path: string;
  readonly stamp: string;
}

/** The files that git locks, by their path in a git directory. A `yarn.lock` among hooks or saved files is none. */
const lockable =
  /^(worktrees\/[^/]+\/)?([^/]+|(refs|logs|reftable|objects|info|rebase-merge|sequencer)\/.+)\.lock$/;

async function listFamilyGitDirs(checkout: Checkout): Promise<string[]> {
  const members = await listStored(topOf(await findTop(checkout)));
  return Promise.all(members.map(({ repository }) => canonicalPathOf(repository.commonDir)));
}

/** Refuses anything but a lock file of git's in this family. Resolves to nothing if it is gone. */
export async function inspectLock(checkout: Checkout, lock: string): Promise<SeenLock | undefined> {
  const path = join(await canonicalPathOf(dirname(lock)), basename(lock));
  const stats = await lstatIfPresent(path);
  const gitDirs = await listFamilyGitDirs(checkout);
  const isGits = gitDirs.some((folder) => isInside(folder, path) && lockable.test(gitPath(folder, path)));
  if (!isGits || stats?.isFile() === false)
    throw new Refusal(
      `${lock} is not a lock file in a git directory of this family, so it stays. If it has to go, delete it yourself.`,
    );
  return stats && { path, stamp: await stampOf(path) };
}

/** `seen` is the lock that the user was asked about. */
export function removeLock(checkout: Checkout, lock: string, seen?: SeenLock): Promise<Report> {
  return runSlowAction(checkout, {}, async (action) => {
    const now = await inspectLock(checkout, lock);
    if (!now)
      return action.add(checkout.workTree, 'unchanged', `${lock} is gone already.`, { notable: true });
    if (seen && (now.path !== seen.path || now.stamp !== seen.stamp))
      throw new Refusal(`${lock} has changed since you were asked, so a git is at work. Wait for it.`);
    await action.markFinal();
    await action.applyUnlisted(action.keepStep(checkout, now.path, dirname(now.path)));
    action.add(checkout.workTree, 'done', `Removed ${lock}.`);
  });
}
