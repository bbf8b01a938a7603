// Cloning a submodule into its git directory. No work tree is touched.
import { createHash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { Aborted, Refusal } from '../base/errors';
import { exists } from '../disk/files';
import { isHeld } from '../disk/held';
import { OwnFolder } from '../disk/scratch';
import { labelOf, lineageOf, type Member, type Submodule } from '../family/member';
import { remotesAt } from '../family/roles';
import { urlOf } from '../family/urls';
import { readConfig } from '../git/config';
import { hasCommit, listAlternates } from '../git/objects';
import { readHead } from '../git/refs';
import { isLocalPath } from '../git/remotes';
import { locationOf, openGitDir, ownFolder, type Repository } from '../git/repository';
import { listSiblings } from '../git/worktrees';
import { duplicate } from '../recovery/making/duplicate';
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

const clonedGitDir = 'clone/.git';

/** Clones into a scratch folder and hands the git directory to `use`. It is kept for the next try if a held file stops that. */
export async function withDownload<T>(
  network: Network,
  parent: Member,
  url: string,
  options: CloneOptions & { label: string },
  use: (gitDir: string, scratch: OwnFolder) => Promise<T>,
): Promise<T> {
  const { repository } = parent;
  const scratches = ownFolder(repository, 'scratch');
  const args = [...cloneArguments(options), ...honourLimits(url, options), '--no-checkout', '--', url];
  const key = createHash('sha256')
    .update(JSON.stringify([options.label, args]))
    .digest('hex');
  const kept = await OwnFolder.reclaim(scratches, key);
  const scratch = kept ?? (await OwnFolder.scratch(scratches));
  const gitDir = join(scratch.path, clonedGitDir);
  try {
    if (!kept)
      await network.clone(locationOf(repository), ['-c', 'core.longpaths=true', ...args, dirname(gitDir)], {
        url,
        label: options.label,
        untrusted: true,
      });
    return await use(gitDir, scratch);
  } catch (error) {
    if (isHeld(error instanceof Aborted ? error.failure.error : error) && (await exists(gitDir)))
      await scratch.putAside(key);
    throw error;
  } finally {
    await scratch.remove();
  }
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
  const borrowed = await duplicateSibling(submodule, url);
  if (borrowed) return borrowed;
  const depth = options.depth ?? (submodule.declaration?.shallow ? 1 : undefined);
  const reference = options.reference ?? (await findReference(submodule));
  await withDownload(
    network,
    parent,
    url,
    { ...options, depth, reference, label: labelOf(submodule) },
    async (_, scratch) => {
      await checkHome(parent.repository, home);
      await scratch.moveOut(clonedGitDir, home);
    },
  ).catch((error: unknown) => {
    throw withParentConfigHint(submodule, error);
  });
  const repository = await openGitDir(parent.repository, home);
  if (!repository) throw new Refusal(`${home} vanished after it was cloned. Try again.`);
  return repository;
}

/** Another worktree of the superproject may have it already. */
async function duplicateSibling(
  { parent, home, pin }: Submodule,
  url: string,
): Promise<Repository | undefined> {
  for (const sibling of await listSiblings(parent.repository, home)) {
    const config = await readConfig(sibling);
    const hasPin = await hasCommit(sibling, pin);
    const { commit } = hasPin ? { commit: pin } : await readHead(sibling);
    if (commit === undefined || !(hasPin || remotesAt(config, url).length > 0)) continue;
    return duplicate(sibling, home, commit);
  }
  return undefined;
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
