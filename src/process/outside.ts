// For a git that must not find a repository. The temporary folder may lie in one, and git before 2.54 then
// makes each child of `for-each-repo` act on that repository, whichever it was started in.
import { delimiter, dirname, join } from 'node:path';
import { withScratchFolder } from '../disk/scratch';
import type { GitResult, Runner, RunOptions } from './git';

/** Runs git in a new, empty folder that it may not climb out of. */
export function runOutside(
  { git, priority }: Runner,
  args: readonly string[],
  options: RunOptions = {},
): Promise<GitResult> {
  return withScratchFolder(({ path: folder }) => {
    const ceilings = [dirname(folder), options.env?.GIT_CEILING_DIRECTORIES ?? []].flat();
    // A list of ceilings cannot hold a path with its separator in it.
    const fence = folder.includes(delimiter)
      ? { GIT_DIR: join(folder, 'none') }
      : { GIT_CEILING_DIRECTORIES: ceilings.join(delimiter) };
    return git.run(folder, args, { ...options, env: { ...options.env, ...fence } }, priority);
  });
}
