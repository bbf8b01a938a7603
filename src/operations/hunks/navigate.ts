import { locationOfFile, type WorkFile } from '../../family/locate';
import { lineOf } from '../../hunks/diff';
import { compare } from './comparison';

interface Spot {
  readonly file: WorkFile;
  readonly line: number;
}

/** The hunk after or before a spot, going through `files` and wrapping round. A file without hunks is one stop. */
export async function findNeighbour(
  files: readonly WorkFile[],
  from: Spot | undefined,
  step: 1 | -1,
  staged: boolean,
): Promise<Spot | undefined> {
  const ordered = step === 1 ? files : files.toReversed();
  const here = from ? ordered.findIndex((file) => locationOfFile(file) === locationOfFile(from.file)) : -1;
  const round = [...(from ? [from.file] : []), ...ordered.slice(here + 1), ...ordered.slice(0, here + 1)];
  for (const [at, file] of round.entries()) {
    const { diff } = await compare(file, { staged });
    const lines = diff ? diff.hunks.map((hunk) => lineOf(diff, hunk)) : [1];
    const ahead = from && at === 0 ? lines.filter((line) => diff && (line - from.line) * step > 0) : lines;
    const line = ahead.at(step === 1 ? 0 : -1);
    if (line !== undefined) return { file, line };
  }
  return undefined;
}
