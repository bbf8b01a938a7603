import { diffArrays } from 'diff';
import { indexesOf, lengthOf, Lines, type Span } from './lines';

/** One unbroken run of changed lines: `left` is replaced by `right`. Either may be empty. */
export interface Hunk {
  readonly left: Span;
  readonly right: Span;
}

export interface Diff {
  readonly left: Lines;
  readonly right: Lines;
  readonly hunks: readonly Hunk[];
}

export const invertHunk = ({ left, right }: Hunk): Hunk => ({ left: right, right: left });

export const invertDiff = ({ left, right, hunks }: Diff): Diff => ({
  left: right,
  right: left,
  hunks: hunks.map(invertHunk),
});

/** For a file that is created or deleted. An empty one still has a hunk to act on. */
export function wholeFileDiff(leftBytes: Buffer, rightBytes: Buffer): Diff {
  const [left, right] = [new Lines(leftBytes), new Lines(rightBytes)];
  return {
    left,
    right,
    hunks: [{ left: { start: 0, end: left.count }, right: { start: 0, end: right.count } }],
  };
}

/** Turns changes given in byte offsets, on git's lines, into hunks on the editor's lines. */
export function diffFromByteRanges(leftBytes: Buffer, rightBytes: Buffer, ranges: readonly Hunk[]): Diff {
  // A mark that git matched with the same bytes in the middle of the other side has to stay text.
  const [first] = ranges;
  const isMatchedElsewhere = (bytes: Buffer, range: Span | undefined): boolean =>
    range?.end === 0 && bytes[0] === 0xef;
  const markIsText =
    isMatchedElsewhere(leftBytes, first?.left) || isMatchedElsewhere(rightBytes, first?.right);
  const [left, right] = [new Lines(leftBytes, markIsText), new Lines(rightBytes, markIsText)];
  const toLines = (lines: Lines, { start, end }: Span): Span => ({
    start: lines.indexAt(start),
    end: lines.indexAt(end),
  });

  const hunks = ranges.flatMap((range) => {
    const hunk = { left: toLines(left, range.left), right: toLines(right, range.right) };
    const startsWithMark = range.left.start === 0 && left.mark.length + right.mark.length > 0;
    if (startsWithMark && left.mark !== right.mark) return [hunk];
    const hasLoneCr = [left.slice(hunk.left), right.slice(hunk.right)].some(
      (bytes) => bytes.includes(0x0d) && /\r(?!\n)/.test(bytes.toString('latin1')),
    );
    return startsWithMark || hasLoneCr ? refine(left, right, hunk) : [hunk];
  });
  return { left, right, hunks };
}

/** Compares two versions by their lines, without git. If they differ a great deal, that is one hunk. */
export function compareVersions(leftBytes: Buffer, rightBytes: Buffer): Diff {
  const { left, right, hunks } = wholeFileDiff(leftBytes, rightBytes);
  return { left, right, hunks: hunks.flatMap((hunk) => refine(left, right, hunk)) };
}

/** Past this many changed lines, a second look costs more than finer hunks are worth. */
const refineLimit = 500;

/** Git counts a mark and a lone CR as text, so lines that the editor shows as equal can hide in its hunk. */
function refine(left: Lines, right: Lines, hunk: Hunk): Hunk[] {
  const texts = (lines: Lines, span: Span): string[] =>
    indexesOf(span).map((at) => lines.at(at).toString('latin1'));
  const parts = diffArrays(texts(left, hunk.left), texts(right, hunk.right), { maxEditLength: refineLimit });
  if (!parts) return [hunk];
  const hunks: Hunk[] = [];
  let [leftAt, rightAt] = [hunk.left.start, hunk.right.start];
  for (const { added, removed, count } of parts) {
    const open = hunks.at(-1)?.left.end === leftAt && (added || removed) ? hunks.pop() : undefined;
    const [leftStart, rightStart] = [open?.left.start ?? leftAt, open?.right.start ?? rightAt];
    if (!added) leftAt += count;
    if (!removed) rightAt += count;
    if (added || removed)
      hunks.push({ left: { start: leftStart, end: leftAt }, right: { start: rightStart, end: rightAt } });
  }
  return hunks;
}

/** The line, from 1, that stands for a hunk: its first, or for a deletion the one after the gap. */
export function lineOf(diff: Diff, hunk: Hunk): number {
  const { right } = diff;
  const endsOpen = right.count > 0 && !/[\r\n]$/.test(right.at(right.count - 1).toString('latin1'));
  return Math.min(hunk.right.start + 1, endsOpen ? right.count : right.count + 1);
}

/** The hunk at a right-hand line, from 1. A deletion at the end also answers to the last line. */
export function hunkAt(diff: Diff, line: number): Hunk | undefined {
  const index = line - 1;
  const covering = diff.hunks.find(
    ({ right }) => index >= right.start && index < Math.max(right.end, right.start + 1),
  );
  const last = diff.hunks.at(-1);
  const isFinalDeletion = last && lengthOf(last.right) === 0 && last.right.start === diff.right.count;
  return covering ?? (isFinalDeletion && line === diff.right.count ? last : undefined);
}

const overlap = (a: Span, b: Span): boolean =>
  (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);

/** Where right-hand lines are on the left, or nothing if a hunk of `diff` changes any of them. */
export function spanOnLeft(diff: Diff, span: Span): Span | undefined {
  if (diff.hunks.some((hunk) => lengthOf(span) + lengthOf(hunk.right) > 0 && overlap(hunk.right, span)))
    return undefined;
  const before = diff.hunks.findLast((hunk) => hunk.right.end <= span.start);
  const shift = before ? before.left.end - before.right.end : 0;
  return { start: span.start + shift, end: span.end + shift };
}

/** The hunks that lie within these left-hand lines, or nothing if one reaches across their edge. */
export function hunksWithin(diff: Diff, span: Span): Hunk[] | undefined {
  const touched = diff.hunks.filter(
    ({ left }) => overlap(left, span) || (left.start >= span.start && left.end <= span.end),
  );
  return touched.every(({ left }) => left.start >= span.start && left.end <= span.end) ? touched : undefined;
}
