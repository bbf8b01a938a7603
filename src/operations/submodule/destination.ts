import { join, posix, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import { exists, isFree } from '../../disk/files';
import { gitPath, passesThroughLink } from '../../disk/paths';
import { readGitmodules } from '../../family/gitmodules';
import { type Member, topOf } from '../../family/member';
import { pathProblem } from '../../family/safety';
import { listSubmodules } from '../../family/submodules';
import { isIgnored } from '../../git/diff';
import { type Checkout, isCheckout } from '../../git/repository';
import { spellAsGit } from '../../git/spelling';
import { findTrackedAround } from '../../git/staging';

/** Checks that a submodule can go to `given`, which is relative to `base`. Resolves to its path in `parent`. It may differ from `own` in spelling alone. */
export async function checkDestination(
  parent: Member,
  base: string,
  given: string,
  own?: string,
): Promise<string> {
  const location = resolve(base, given);
  const typed = gitPath(parent.location, location);
  const problem = pathProblem(given) ?? pathProblem(typed);
  if (problem) throw new Refusal(`${problem} Choose another path.`);
  if (await passesThroughLink(location))
    throw new Refusal(`The path '${given}' leads through a symbolic link. Choose another path.`);
  const { repository } = parent;
  const asTyped = [posix.dirname(typed), typed];
  const [folder = '.', known = typed] = isCheckout(repository)
    ? await spellAsGit(repository, asTyped)
    : asTyped;
  const path = known === own ? posix.join(folder, posix.basename(typed)) : known;
  const tracked = await findTrackedAround(repository, path);
  if (tracked === undefined) return path;
  const holder = (await listSubmodules(parent)).find((submodule) => submodule.path === tracked);
  if (holder && tracked === path) throw new Refusal(`${path} is a submodule already. Choose another path.`);
  if (holder && path.startsWith(`${tracked}/`))
    throw new Refusal(
      `${path} is inside the submodule ${tracked}. Choose another path, or work in that submodule.`,
    );
  throw new Refusal(`Git tracks ${tracked}, which is in the way. Choose another path.`);
}

export async function checkNewPath(top: Checkout, given: string): Promise<string> {
  const path = await checkDestination(topOf(top), top.workTree, given);
  const location = join(top.workTree, path);
  if (!(await isFree(location)) && !(await exists(join(location, '.git'))))
    throw new Refusal(`${path} exists and is not empty. Choose another path.`);
  if (await isIgnored(top, `${path}/`))
    throw new Refusal(`${path} is ignored by git. Choose another path, or change .gitignore.`);
  const declared = (await readGitmodules(top)).byPath.get(path);
  if (declared)
    throw new Refusal(
      `.gitmodules has an entry '${declared.name}' for ${path} already. Run Check Health to remove it.`,
    );
  return path;
}
