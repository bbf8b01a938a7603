import { join } from 'node:path';
import { messageOf, Refusal } from '../../base/errors';
import { exists } from '../../disk/files';
import { gitPath } from '../../disk/paths';
import { readGitmodules } from '../../family/gitmodules';
import type { Member } from '../../family/member';
import { nameProblem } from '../../family/safety';
import { homeOf } from '../../family/submodules';
import { absoluteUrl } from '../../family/urls';
import { urlOfRemote } from '../../git/addresses';
import { readConfig } from '../../git/config';
import { readWorkTreeSetting } from '../../git/links';
import { listRemotes } from '../../git/remotes';
import { openGitDir } from '../../git/repository';
import { checkHome } from '../../submodules/registration';

/** Why `name` cannot be used for a submodule from `url`. A left-over git directory of the same URL can. */
async function findNameClash(parent: Member, name: string, url: string): Promise<string | undefined> {
  const { repository } = parent;
  const [gitmodules, config] = await Promise.all([readGitmodules(repository), readConfig(repository)]);
  const declared = gitmodules.declarations.find((other) => other.name.toLowerCase() === name.toLowerCase());
  if (declared) return `The name '${name}' is taken by the submodule at ${declared.path ?? 'no path'}.`;
  const home = homeOf(repository, config, name);
  const stored = await openGitDir(repository, home);
  if (!stored) return checkHome(repository, home).then(() => undefined, messageOf);
  const [own, workTree] = await Promise.all([readConfig(stored), readWorkTreeSetting(stored)]);
  if (workTree !== undefined && (await exists(join(workTree, '.git'))))
    return `The name '${name}' is taken by the repository at ${gitPath(parent.location, workTree)}.`;
  const isSame = listRemotes(own).some((remote) => urlOfRemote(own, remote) === url);
  return isSame
    ? undefined
    : `The name '${name}' is taken by ${home}, the left-over git directory of another repository.`;
}

/** The path if that is free as a name, else the first free one of `path1`, `path2`, … */
export async function proposeName(parent: Member, path: string, url: string): Promise<string> {
  const absolute = await absoluteUrl(parent, url);
  // No number helps a name whose folder lies inside another git directory.
  for (const stem of [path, path.replaceAll('/', '-')]) {
    for (let number = 0; number < 20; number++) {
      const name = `${stem}${number || ''}`;
      if (!nameProblem(name) && !(await findNameClash(parent, name, absolute))) return name;
    }
  }
  throw new Refusal(`No name like '${path}' is free. Give the submodule a name yourself.`);
}

export async function checkName(parent: Member, name: string, url: string): Promise<string> {
  const problem = nameProblem(name) ?? (await findNameClash(parent, name, await absoluteUrl(parent, url)));
  if (problem) throw new Refusal(`${problem} Choose another name.`);
  return name;
}
