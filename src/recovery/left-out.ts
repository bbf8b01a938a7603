// The names of submodules that the user had not initialised when a move took them out of the index.
import { basename, dirname } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { readIfPresent } from '../disk/files';
import { type Coverage, coverageOf, isLeftOut } from '../family/coverage';
import { readGitmodulesAt } from '../family/gitmodules';
import { topOf } from '../family/member';
import { homeOf } from '../family/submodules';
import { type Family, parentsFirst, readFamily } from '../family/walk';
import { readConfig } from '../git/config';
import { type Checkout, ownFolder, type Repository } from '../git/repository';
import { jsonText, readJson } from './json-files';
import { smallFileStep } from './steps/files';
import type { Step } from './steps/step';

const fileOf = (parent: Repository): string => ownFolder(parent, 'left-out.json');

const readLeftOut = async (parent: Repository): Promise<readonly string[]> =>
  (await readJson<{ names: string[] }>(fileOf(parent)))?.names ?? [];

export async function leftOutSteps(parent: Repository, more: readonly string[]): Promise<Step[]> {
  const [file, known] = [fileOf(parent), await readLeftOut(parent)];
  const names = [...new Set([...known, ...more])];
  const from = await readIfPresent(file);
  // A file that yields no names is from a later release.
  if (names.length === known.length || (from !== undefined && known.length === 0)) return [];
  return [smallFileStep(parent, dirname(file), basename(file), from, Buffer.from(jsonText({ names })))];
}

/** Yields the commit at which a repository was before the merge or rebase that is being continued. */
type StartOf = (repository: Repository) => string | undefined;

/** The user has not left out a submodule that a stopped merge has only just brought. */
async function withoutArriving(family: Family, startOf: StartOf): Promise<Family> {
  const start = family.submodules.some(isLeftOut) ? startOf(family.repository) : undefined;
  const earlier = start === undefined ? undefined : await readGitmodulesAt(family.repository, start);
  return {
    ...family,
    submodules: family.submodules.filter(
      (one) => !earlier || !isLeftOut(one) || earlier.declarations.some(({ name }) => name === one.name),
    ),
    children: await mapLimited(family.children, (child) => withoutArriving(child, startOf)),
  };
}

/** A family is not full while one that was left out is merely absent from its commit. */
export async function readCoverage(top: Checkout, startOf: StartOf = () => undefined): Promise<Coverage> {
  const family = await withoutArriving(await readFamily(topOf(top)), startOf);
  const remembered = await mapLimited(parentsFirst(family), async ({ repository }) => {
    const names = await readLeftOut(repository);
    if (names.length === 0) return [];
    const config = await readConfig(repository);
    return names
      .filter((name) => config.get(`submodule.${name}.url`) === undefined)
      .map((name) => homeOf(repository, config, name));
  });
  const [coverage, leftOutEarlier] = [coverageOf(family), new Set(remembered.flat())];
  return { ...coverage, leftOutEarlier, isFull: coverage.isFull && leftOutEarlier.size === 0 };
}
