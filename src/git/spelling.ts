// Git's spelling of a path. Its plumbing takes any other for another file, although the disk may not.
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { stampOf } from '../disk/files';
import { foldersAbove } from '../disk/paths';
import { mayBeSpelledOtherwise, PathSet } from '../disk/same-place';
import { hasOneUnicodeForm } from '../disk/spelling';
import { memo } from '../process/memo';
import { readConfig } from './config';
import { recordsOf } from './records';
import { type Checkout, run } from './repository';

async function readTracked(checkout: Checkout): Promise<PathSet> {
  const { git, gitDir, workTree } = checkout;
  return memo(git, `${workTree}:spellings`, await stampOf(join(gitDir, 'index')), async () => {
    const files = recordsOf((await run(checkout, ['ls-files', '-z'])).stdout);
    return new PathSet(workTree, [...files, ...new Set(files.flatMap(foldersAbove))]);
  });
}

/** A tracked path as the index has it, and a new one as `git add` would record it. */
export async function spellAsGit(checkout: Checkout, paths: readonly string[]): Promise<readonly string[]> {
  if (paths.length === 0 || !(await mayBeSpelledOtherwise(checkout.workTree, paths))) return paths;
  const tracked = await readTracked(checkout);
  const composes =
    !paths.every(hasOneUnicodeForm) && (await readConfig(checkout)).boolean('core.precomposeUnicode');
  return mapLimited(paths, (path) => tracked.respell(composes ? path.normalize('NFC') : path));
}
