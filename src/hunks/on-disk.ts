import { type Choice, revertChoices } from './apply';
import type { Diff } from './diff';
import { endingOf, type Lines, withEnding } from './lines';

/**
 * Takes changes back in a file as it is on disk. `stored` compares what git stores; `disk` and `checkedOut`
 * are its right and left side in work-tree form, line for line. Lines that were not chosen keep their bytes.
 */
export function revertOnDisk(
  stored: Diff,
  disk: Lines,
  checkedOut: Lines,
  choices: readonly Choice[],
): Buffer {
  return revertChoices(
    { left: checkedOut, right: disk, hunks: stored.hunks },
    choices,
    (line, { hunk }, index) => {
      if (endingOf(stored.left.at(index)) !== '\n') return line;
      // Git would write what its settings say, but a file can be older than they are: follow its other lines.
      const neighbour = [hunk.left.start - 1, hunk.left.end].find(
        (near) => endingOf(stored.right.at(near)) === '\n',
      );
      return neighbour === undefined ? line : withEnding(line, endingOf(disk.at(neighbour)));
    },
  );
}
