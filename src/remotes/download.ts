// Cloning a submodule into its git directory. No work tree is touched.
import { mkdir, rename, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Refusal } from '../base/errors';
import { exists, ignoreMissing, withScratchFolder } from '../disk/files';
import { labelOf, lineageOf, type Member, type Submodule } from '../family/member';
import { urlOf } from '../family/urls';
import { listAlternates } from '../git/objects';
import { isLocalPath } from '../git/remotes';
import { locationOf, openGitDir, ownFolder, type Repository } from '../git/repository';
import { checkHome } from '../submodules/registration';
import type { Network } from './network';
import { withParentConfigHint } from './obtain';

export interface CloneOptions {
  readonly branch?: string;
  readonly depth?: number;
  readonly filter?: string;
  readonly reference?: string;
}

export const cloneArguments = ({ branch, depth, filter, reference }: CloneOptions): string[] => [
  ...['clone', '--no-recurse-submodules'],
  ...(branch === undefined ? [] : [`--branch=${branch}`]),
  ...(depth === undefined ? [] : [`--depth=${depth}`]),
  ...(filter === undefined ? [] : [`--filter=${filter}`]),
  ...(reference === undefined ? [] : [`--reference-if-able=${reference}`]),
];

/** Git ignores depth and filter when it can simply copy a local repository. */
export const honourLimits = (url: string, { depth, filter }: CloneOptions): string[] =>
  isLocalPath(url) && (depth !== undefined || filter !== undefined) ? ['--no-local'] : [];

/** Clones into a scratch folder and hands the git directory to `use`. Whatever `use` leaves there is removed. */
export function withDownload<T>(
  network: Network,
  parent: Member,
  url: string,
  options: CloneOptions & { label: string },
  use: (gitDir: string) => Promise<T>,
): Promise<T> {
  const { repository } = parent;
  return withScratchFolder(
    async (scratch) => {
      const target = join(scratch, 'clone');
      const args = [
        ...cloneArguments(options),
        ...honourLimits(url, options),
        '--no-checkout',
        '--',
        url,
        target,
      ];
      await network.clone(locationOf(repository), args, { url, label: options.label, untrusted: true });
      return use(join(target, '.git'));
    },
    ownFolder(repository, 'scratch'),
  );
}

/** The git directory appears whole or not at all. */
export async function download(
  network: Network,
  submodule: Submodule,
  options: CloneOptions = {},
): Promise<Repository> {
  const { parent, home } = submodule;
  const url = await urlOf(submodule);
  await checkNotEndless(submodule, url);
  await checkHome(parent.repository, home);
  const depth = options.depth ?? (submodule.declaration?.shallow ? 1 : undefined);
  const reference = options.reference ?? (await findReference(submodule));
  await withDownload(
    network,
    parent,
    url,
    { ...options, depth, reference, label: labelOf(submodule) },
    async (gitDir) => {
      await checkHome(parent.repository, home);
      await mkdir(dirname(home), { recursive: true });
      await rmdir(home).catch(ignoreMissing);
      await rename(gitDir, home);
    },
  ).catch((error: unknown) => {
    throw withParentConfigHint(submodule, error);
  });
  const repository = await openGitDir(parent.repository, home);
  if (!repository) throw new Refusal(`${home} vanished after it was cloned. Try again.`);
  return repository;
}

/** A superproject that borrows objects lends its submodules those of the same submodules there. */
async function findReference(submodule: Submodule): Promise<string | undefined> {
  const isWanted = [submodule, ...lineageOf(submodule.parent).flatMap((above) => above.submodule ?? [])].some(
    ({ parentConfig }) => parentConfig.get('submodule.alternateLocation') === 'superproject',
  );
  for (const objects of isWanted ? await listAlternates(submodule.parent.repository) : []) {
    const lender = join(dirname(objects), 'modules', submodule.name);
    if (await exists(join(lender, 'HEAD'))) return lender;
  }
  return undefined;
}

/** A repository may hold another branch of itself, but one that goes on doing so would never end. */
async function checkNotEndless(submodule: Submodule, url: string): Promise<void> {
  const above = await Promise.all(
    lineageOf(submodule.parent).flatMap((member) =>
      member.submodule ? urlOf(member.submodule).catch(() => undefined) : [],
    ),
  );
  if (above.filter((other) => other === url).length >= 2)
    throw new Refusal('It contains itself, level after level. Set it to inactive, or remove it.');
}
