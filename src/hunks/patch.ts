import { type Diff, diffFromByteRanges, type Hunk } from './diff';
import { indexLines } from './lines';

const LF = 0x0a;

/**
 * Reads git's `-U0` patch for one file whose left side is `left`, and rebuilds the right side from it.
 * Yields nothing if the patch was made from other bytes. `likely` serves as the right side if it has the same bytes.
 *
 *     @@ -<line>[,<count>] +<line>[,<count>] @@
 *     -removed
 *     +added
 *     \ No newline at end of file
 */
export function parsePatch(left: Buffer, patch: Buffer, likely?: Buffer): Diff | undefined {
  const pieces: Buffer[] = [];
  const ranges: Hunk[] = [];
  let [leftLine, leftAt, rightAt] = [0, 0, 0];
  const nextLine = (bytes: Buffer, at: number): number => bytes.indexOf(LF, at) + 1 || bytes.length;
  // Git ends no line at a lone CR.
  const starts = left.includes('\r') ? undefined : indexLines(left);

  for (let at = patch.indexOf('\n@@ ') + 1; at > 0 && at < patch.length;) {
    const header = /^@@ -(\d+)(?:,(\d+))?/.exec(patch.toString('latin1', at, at + 40));
    if (!header) return undefined;
    // With a count of 0, the number is that of the line before the gap.
    const firstLine = Number(header[1]) - (header[2] === '0' ? 0 : 1);
    const unchangedFrom = leftAt;
    for (; leftLine < firstLine; leftLine++) leftAt = starts?.[leftLine + 1] ?? nextLine(left, leftAt);
    pieces.push(left.subarray(unchangedFrom, leftAt));
    rightAt += leftAt - unchangedFrom;

    const [leftStart, rightStart] = [leftAt, rightAt];
    for (at = nextLine(patch, at); patch[at] === 0x2d || patch[at] === 0x2b;) {
      const end = nextLine(patch, at);
      const lacksNewline = patch[end] === 0x5c;
      const line = patch.subarray(at + 1, lacksNewline ? end - 1 : end);
      if (patch[at] === 0x2b) {
        pieces.push(line);
        rightAt += line.length;
      } else {
        if (line.compare(left, leftAt, Math.min(left.length, leftAt + line.length)) !== 0) return undefined;
        leftAt += line.length;
        leftLine++;
      }
      at = lacksNewline ? nextLine(patch, end) : end;
    }
    ranges.push({ left: { start: leftStart, end: leftAt }, right: { start: rightStart, end: rightAt } });
  }
  const right = Buffer.concat([...pieces, left.subarray(leftAt)]);
  return diffFromByteRanges(left, likely?.equals(right) ? likely : right, ranges);
}

export const isBinaryPatch = (patch: Buffer): boolean =>
  !patch.includes('\n@@ ') && patch.includes('\nBinary files ');

/** Git's own rule. */
export const looksBinary = (content: Buffer): boolean => content.subarray(0, 8000).includes(0);

/** The right side's file mode, if the patch says that it differs. */
export function newModeOf(patch: Buffer): string | undefined {
  const body = patch.indexOf('\n@@ ');
  return /^new (?:file )?mode (\d+)$/m.exec(patch.toString('latin1', 0, body < 0 ? undefined : body))?.[1];
}
