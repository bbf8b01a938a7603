// Discovery: which submodules a repository has, and where each one is.
import { join, resolve } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { messageOf, Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { passesThroughLink } from '../disk/paths';
import { readConfig } from '../git/config';
import type { Config } from '../git/config-values';
import { readTreePins } from '../git/objects';
import { isCheckout, openCheckout, openGitDir, type Repository } from '../git/repository';
import { readIndexGitlinks } from '../git/staging';
import { readActivation } from './activation';
import {
  type Declaration,
  findUnsafe,
  type Gitmodules,
  readGitmodules,
  readGitmodulesAt,
} from './gitmodules';
import { lineageOf, type Member, type PinConflict, type Submodule } from './member';
import { nameProblem } from './safety';

export const depthLimit = 32;

/** A gitlink under the name that the `.gitmodules` beside it gives it. */
export interface Gitlink {
  readonly path: string;
  readonly name: string;
  readonly pin: string;
  readonly conflict?: PinConflict;
  readonly declaration?: Declaration;
  readonly problem?: string;
}

export function nameGitlink(gitmodules: Gitmodules, path: string, pin: string): Gitlink {
  const declaration = gitmodules.byPath.get(path);
  const unsafe = findUnsafe(declaration ?? { name: path, path });
  const problem = gitmodules.problem?.message ?? (unsafe && `${unsafe.reason} Correct it in .gitmodules.`);
  return { path, name: declaration?.name ?? path, pin, declaration, problem };
}

/** The submodules in the index. A repository without a work tree has none. */
export async function listSubmodules(parent: Member): Promise<Submodule[]> {
  const { repository } = parent;
  const entries = isCheckout(repository) ? await readIndexGitlinks(repository) : [];
  if (entries.length === 0) return [];
  const [gitmodules, config] = await Promise.all([readGitmodules(repository), readConfig(repository)]);
  const stagesByPath = new Map<string, (string | undefined)[]>();
  for (const { path, stage, id } of entries)
    stagesByPath.set(path, Object.assign(stagesByPath.get(path) ?? [], { [stage]: id }));
  const links = [...stagesByPath].map(([path, [merged, base, ours, theirs]]) => ({
    ...nameGitlink(gitmodules, path, merged ?? ours ?? theirs ?? base ?? ''),
    conflict: merged ? undefined : { base, ours, theirs },
  }));
  return describe(parent, config, links, async (location, home) => {
    return (await openCheckout(repository, location)) ?? (home && (await openGitDir(repository, home)));
  });
}

/** The submodules in a commit's tree. */
export async function listSubmodulesAt(parent: Member, commit: string): Promise<Submodule[]> {
  const pins = await readTreePins(parent.repository, commit);
  if (pins.size === 0) return [];
  const [gitmodules, current] = await Promise.all([
    readGitmodulesAt(parent.repository, commit),
    listSubmodules(parent),
  ]);
  return describeHistoric(
    parent,
    [...pins].map(([path, pin]) => nameGitlink(gitmodules, path, pin)),
    current,
  );
}

/** Finds the repositories for gitlinks of other commits. They go by name: today they may be at another path. */
export async function describeHistoric(
  parent: Member,
  links: readonly Gitlink[],
  current: readonly Submodule[],
): Promise<Submodule[]> {
  if (links.length === 0) return [];
  const byHome = new Map(current.map((submodule) => [submodule.home, submodule]));
  const taken = new Set(current.map(({ location }) => location));
  const config = current[0]?.parentConfig ?? (await readConfig(parent.repository));
  return describe(parent, config, links, async (location, home) => {
    const known = byHome.get(home);
    if (known?.repository) return known.repository;
    const stored = home && (await openGitDir(parent.repository, home));
    // A checkout without recursion leaves the folder of a vanished submodule behind.
    const leftOver = taken.has(location) ? undefined : await openCheckout(parent.repository, location);
    return leftOver && (!stored || stored.gitDir === leftOver.gitDir) ? leftOver : stored;
  });
}

/** Gitlinks that the index does not have yet. Their places on disk are not looked at, as those are about to change. */
export async function describeGitlinks(parent: Member, links: readonly Gitlink[]): Promise<Submodule[]> {
  return links.length === 0 ? [] : describe(parent, await readConfig(parent.repository), links);
}

/** Gives a submodule of another commit the path at which the user finds it today. */
export function atTodaysPath(current: readonly Submodule[]): (submodule: Submodule) => Submodule {
  const byName = new Map(current.map((submodule) => [submodule.name, submodule]));
  return (submodule) => {
    const { path, location } = byName.get(submodule.name) ?? submodule;
    return { ...submodule, path, location };
  };
}

/** `home` is empty where the name is unsafe. */
type Open = (location: string, home: string) => Promise<Repository | '' | undefined>;

/** With this extension, git knows a submodule's git directory only from the config, and allows no slash in its name. */
export const hasPathConfig = (config: Config): boolean =>
  config.local.boolean('extensions.submodulePathConfig') === true;

export function homeOf(parent: Repository, config: Config, name: string): string {
  if (!hasPathConfig(config)) return join(parent.gitDir, 'modules', name);
  const configured = config.get(`submodule.${name}.gitdir`);
  if (configured) return resolve(parent.workTree ?? parent.gitDir, configured);
  const escape = (text: string): string => Buffer.from(text).toString('hex').replace(/../g, '%$&');
  return join(parent.gitDir, 'modules', name.includes('/') ? name.replace(/[^\w.~-]/gu, escape) : name);
}

async function describe(
  parent: Member,
  config: Config,
  links: readonly Gitlink[],
  open?: Open,
): Promise<Submodule[]> {
  const activationOf = await readActivation(parent.repository, config, links);
  const lineage = lineageOf(parent);
  return mapLimited(links, async (link): Promise<Submodule> => {
    const location = join(parent.location, link.path);
    const home = nameProblem(link.name) ? '' : homeOf(parent.repository, config, link.name);
    const submodule = {
      ...link,
      parent,
      parentConfig: config,
      location,
      home,
      activation: activationOf(link),
    };
    try {
      if (lineage.length > depthLimit)
        throw new Refusal(
          `It is nested deeper than the limit of ${depthLimit} levels. Open it in its own window.`,
        );
      if (!open) return { ...submodule, repository: undefined };
      const repository = (await open(location, home)) || undefined;
      if (repository?.workTree !== location && (await passesThroughLink(location))) {
        throw new Refusal('Its path leads through a symbolic link. Replace the link with a folder.');
      }
      if (lineage.some((above) => above.repository.gitDir === repository?.gitDir)) {
        throw new Refusal(
          'Its .git file leads to a repository that contains it. Run Check Health to repair it.',
        );
      }
      return { ...submodule, repository };
    } catch (error) {
      return { ...submodule, problem: link.problem ?? messageOf(error) };
    }
  });
}

/** The submodule at `path`, which is relative to `parent` and may lead through other submodules. */
export async function findSubmodule(parent: Member, path: string): Promise<Submodule> {
  const [found] = await findSubmodules(parent, [path]);
  return found as Submodule;
}

export async function findSubmodules(parent: Member, paths: readonly string[]): Promise<Submodule[]> {
  const lists = new Map<string, Promise<Submodule[]>>();
  const find = async (member: Member, path: string): Promise<Submodule> => {
    const location = resolve(parent.location, path);
    const list = lists.get(member.location) ?? listSubmodules(member);
    lists.set(member.location, list);
    const holder = (await list).find((submodule) =>
      join(location, '/').startsWith(join(submodule.location, '/')),
    );
    if (holder?.location === location) return holder;
    if (holder && isCheckout(holder.repository))
      return find({ repository: holder.repository, location: holder.location, submodule: holder }, path);
    const known = listOf((await list).map((submodule) => submodule.path));
    const advice = holder
      ? `Update ${holder.path} first.`
      : known
        ? `The submodules here are ${known}.`
        : 'There are none here.';
    throw new Refusal(`'${path}' is not a submodule. ${advice}`);
  };
  return mapLimited(paths, (path) => find(parent, path));
}
