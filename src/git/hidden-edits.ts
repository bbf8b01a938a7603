// Edits that `git status` does not show.
import { mapLimited } from '../base/concurrency';
import { diskPath } from '../disk/content';
import { lstatIfPresent } from '../disk/files';
import { readIndexFile } from './index-file';
import type { Entry } from './objects';
import { recordsOf, splitFields } from './records';
import { type Checkout, run } from './repository';
import { listDifferingOnDisk } from './staging';

interface HiddenEdit {
  readonly path: string;
  readonly entry: Entry;
  readonly flag: 'assume-unchanged' | 'skip-worktree';
}

export async function listHiddenEdits(checkout: Checkout): Promise<HiddenEdit[]> {
  if (await readIndexFile(checkout)) return [];
  // <tag> <mode> <id> <stage> TAB <path>, where a small letter is assume-unchanged and S is skip-worktree
  const { stdout } = await run(checkout, ['ls-files', '--stage', '-v', '-z']);
  const flagged = recordsOf(stdout).filter((record) => /^[hsS] (?!160000)/.test(record));
  const present = await mapLimited(flagged, async (record) => {
    const [[tag, mode = '', id = ''], path] = splitFields(record, 4);
    const flag = tag === 'h' ? ('assume-unchanged' as const) : ('skip-worktree' as const);
    return (await lstatIfPresent(diskPath(checkout.workTree, path)))
      ? [{ path, flag, entry: { mode, id } }]
      : [];
  });
  const files = present.flat();
  const differing = files.length > 0 ? await listDifferingOnDisk(checkout, files) : undefined;
  return files.filter(({ path }) => differing?.has(path));
}
