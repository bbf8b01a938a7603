// What a parent's git directory and config hold for a submodule.
import { dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import { exists, listFolder } from '../disk/files';
import { gitPath, isInside } from '../disk/paths';
import { memberOf, type Submodule } from '../family/member';
import { sharedRemoteOf } from '../family/roles';
import { hasPathConfig, listSubmodules } from '../family/submodules';
import { urlOf } from '../family/urls';
import { readConfig } from '../git/config';
import { isRelativeUrl, resolveUrl } from '../git/remotes';
import type { Repository } from '../git/repository';
import { configSteps } from '../recovery/plan';
import type { Step } from '../recovery/steps/step';

/** One git directory inside another would let a submodule's files pose as its neighbour's hooks. */
export async function checkHome(parent: Repository, home: string): Promise<void> {
  const modules = join(parent.gitDir, 'modules');
  for (let above = dirname(home); above !== modules && isInside(modules, above); above = dirname(above)) {
    if (await exists(join(above, 'HEAD')))
      throw new Refusal(
        `Its git directory would lie inside ${above}, that of another submodule. Give it another name.`,
      );
  }
  if ((await listFolder(home)).length > 0)
    throw new Refusal(
      `${home} is in the way of its git directory. Move that away, or give the submodule another name.`,
    );
}

/** The parent's config that marks a submodule as initialised, as far as it is still lacking. */
export async function registrationOf(submodule: Submodule): Promise<[string, string[]][]> {
  const { parentConfig, name, declaration, activation } = submodule;
  const settings = new Map<string, string>();
  const isUnset = (key: string): boolean => parentConfig.get(`submodule.${name}.${key}`) === undefined;
  if (activation !== 'active') settings.set('active', 'true');
  if (isUnset('url') && declaration?.url !== undefined) settings.set('url', await urlOf(submodule));
  if (settings.has('url') && isUnset('update') && declaration?.update !== undefined)
    settings.set('update', declaration.update);
  return [
    ...[...settings].map(([key, value]): [string, string[]] => [`submodule.${name}.${key}`, [value]]),
    ...homeSettings(submodule),
  ];
}

/** Git reads a relative value from the parent's work tree. */
export function homeSettings({ parent, parentConfig, name, home }: Submodule): [string, string[]][] {
  const key = `submodule.${name}.gitdir`;
  if (!hasPathConfig(parentConfig) || parentConfig.get(key) !== undefined) return [];
  return [[key, [isInside(parent.location, home) ? gitPath(parent.location, home) : home]]];
}

/** Takes a URL down to the parent's config, the submodule's remote, and the submodules in it that count from there. */
export async function syncSteps(submodule: Submodule, url: string): Promise<Step[]> {
  const { parent, parentConfig, name, repository } = submodule;
  const key = `submodule.${name}.url`;
  const steps = configSteps(
    parent.repository,
    parentConfig,
    parentConfig.get(key) === undefined ? [] : [[key, [url]]],
  );
  if (!repository) return steps;
  const config = await readConfig(repository);
  const remote = sharedRemoteOf(config, memberOf(submodule, repository));
  if (remote !== undefined)
    steps.push(
      ...configSteps(repository, config, [
        [`remote.${remote}.url`, [url, ...config.local.getAll(`remote.${remote}.url`).slice(1)]],
      ]),
    );
  for (const nested of await listSubmodules(memberOf(submodule, repository))) {
    const relative = nested.declaration?.url ?? '';
    const resolved = isRelativeUrl(relative) && !nested.problem ? resolveUrl(url, relative) : undefined;
    if (resolved !== undefined) steps.push(...(await syncSteps(nested, resolved)));
  }
  return steps;
}
