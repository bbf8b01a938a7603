// With `extensions.submodulePathConfig`, a repository's config has the paths of its submodules' git directories.
import { resolve } from 'node:path';
import { afterRename } from '../../disk/paths';
import type { Runner } from '../../process/git';
import { mayConfigure, readConfig } from '../../git/config';
import { writeConfig } from '../../git/config-writing';
import { type Link, linkAfter } from '../../git/links';

/** Corrects those paths, at any depth, once a folder has been renamed. `link` is as it was before. */
export async function followHomes(runner: Runner, link: Link, from: string, to: string): Promise<void> {
  const { workTree, gitDir } = linkAfter(link, from, to);
  const repository = { ...runner, workTree: undefined, gitDir, commonDir: gitDir };
  if (!(await mayConfigure(repository, 'gitdir'))) return;
  const { local } = await readConfig(repository);
  for (const name of local.subsections('submodule')) {
    const key = `submodule.${name}.gitdir`;
    const value = local.get(key);
    if (value === undefined) continue;
    const before = resolve(link.workTree, value);
    const after = afterRename(before, from, to);
    if (resolve(workTree, value) === after) continue;
    await writeConfig(repository, key, [after]);
    await followHomes(runner, { workTree: before, gitDir: before }, from, to);
  }
}
