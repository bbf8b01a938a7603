// Giving files on disk their staged version, by steps that keep the bytes which were there.
import { mapLimited } from '../base/concurrency';
import { readContent } from '../disk/content';
import { type OwnFolder, withScratchFolder } from '../disk/scratch';
import { type Checkout, ownFolder, placeOf } from '../git/repository';
import { copyFromIndex, readIndexEntries } from '../git/staging';
import { type Plan, when } from './plan';
import type { Step } from './steps/step';

/** `merged` get their one entry, `conflicted` our side's, and `unwanted` are deleted. */
export async function planFromIndex(
  plan: Plan,
  checkout: Checkout,
  {
    merged,
    conflicted = [],
    unwanted,
  }: Record<'merged' | 'unwanted', readonly string[]> & { conflicted?: readonly string[] },
): Promise<void> {
  const entries = await readIndexEntries(checkout, [...merged, ...conflicted]);
  const ours = entries.filter(({ stage }) => stage === 2).map(({ path }) => path);
  // Git writes the versions into a folder of ours, with all its conversions.
  const planFiles = async (folder: OwnFolder): Promise<Step[]> => {
    await copyFromIndex(checkout, merged, folder);
    await copyFromIndex(checkout, ours, folder, ['--stage=2']);
    const stepFor = async (path: string): Promise<Step> =>
      plan.action.fileStep(
        checkout,
        path,
        await readContent(checkout.workTree, path),
        await readContent(folder.path, path),
      );
    // A few at a time, so that many large files never sit in memory together.
    return mapLimited([...unwanted, ...merged, ...conflicted], stepFor, 4);
  };
  for (const step of await withScratchFolder(planFiles, ownFolder(checkout, 'scratch')))
    plan.add(when.first, step);

  // Setting an entry again makes git forget the file's size, which differs if its line ends are converted.
  const again = entries.filter(({ stage }) => stage === 0);
  plan.add(when.last, { kind: 'index', at: placeOf(checkout), from: again, to: again });
}
