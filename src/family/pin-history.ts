import { join } from 'node:path';
import { exists } from '../disk/files';
import { describeObjects, modes, readTreePins } from '../git/objects';
import type { Repository } from '../git/repository';
import { diffInSequence, type TreeChange } from '../git/tree-diff';
import { type Gitmodules, gitmodulesPath, readGitmodulesAt } from './gitmodules';
import { type Gitlink, nameGitlink } from './submodules';

/** A pin, and the first of the scanned commits that has it. */
export interface PinUse extends Gitlink {
  readonly commit: string;
}

/** Bounds the memory that the output for a long history takes. */
const batchSize = 1000;

/**
 * Every pin that any of these commits holds, once for each URL, named by that commit's own `.gitmodules`.
 * Each commit is compared with the one before it in the list, so merges need no special care.
 */
export async function listPinsOf(repository: Repository, commits: readonly string[]): Promise<PinUse[]> {
  const [first] = commits;
  if (first === undefined) return [];
  const uses = new Map<string, PinUse>();
  const [atFirst, firstEntries] = await Promise.all([
    readTreePins(repository, first),
    readGitmodulesAt(repository, first),
  ]);
  const pins = new Map(atFirst);
  let gitmodules: Gitmodules | undefined = firstEntries;
  const note = async (commit: string, paths: readonly string[]): Promise<void> => {
    for (const path of paths) {
      gitmodules ??= await readGitmodulesAt(repository, commit);
      const link = nameGitlink(gitmodules, path, pins.get(path) ?? '');
      const key = JSON.stringify([link.pin, link.name, link.declaration?.url]);
      if (!uses.has(key)) uses.set(key, { ...link, commit });
    }
  };

  await note(first, [...pins.keys()]);
  for (let start = 0; start < commits.length - 1; start += batchSize) {
    const byCommit = new Map<string, TreeChange[]>();
    for (const change of await diffInSequence(repository, commits.slice(start, start + batchSize + 1))) {
      const matters =
        change.path === gitmodulesPath || [change.before?.mode, change.after?.mode].includes(modes.gitlink);
      if (matters) byCommit.set(change.commit, [...(byCommit.get(change.commit) ?? []), change]);
    }
    for (const [commit, changes] of byCommit) {
      for (const { path, after } of changes) {
        if (after?.mode === modes.gitlink) pins.set(path, after.id);
        else pins.delete(path);
      }
      const paths = changes.map(({ path }) => path);
      if (paths.includes(gitmodulesPath)) gitmodules = undefined;
      await note(commit, gitmodules ? paths.filter((path) => pins.has(path)) : [...pins.keys()]);
    }
  }
  return [...uses.values()];
}

export function groupByName(uses: readonly PinUse[]): Map<string, PinUse[]> {
  const groups = new Map<string, PinUse[]>();
  for (const use of uses) {
    const group = groups.get(use.name) ?? [];
    group.push(use);
    groups.set(use.name, group);
  }
  return groups;
}

export const hasHadSubmodules = (repository: Repository): Promise<boolean> =>
  exists(join(repository.gitDir, 'modules'));

/** Cheap signs of submodules past, present or arriving. Without any, no history is scanned. */
export async function mayHaveSubmodules(repository: Repository, tips: readonly string[]): Promise<boolean> {
  if (await hasHadSubmodules(repository)) return true;
  return (
    await describeObjects(
      repository,
      tips.map((tip) => `${tip}:${gitmodulesPath}`),
    )
  ).some(Boolean);
}
