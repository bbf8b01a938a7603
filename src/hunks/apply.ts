import { type Diff, type Hunk, invertHunk, spanOnLeft } from './diff';
import { indexesOf, joinLines, lengthOf, type Lines, type Span } from './lines';

/** Some or all lines of a hunk, as ascending line indexes: `removed` on the left, `added` on the right. */
export interface Choice {
  readonly hunk: Hunk;
  readonly removed: readonly number[];
  readonly added: readonly number[];
}

export const wholeHunk = (hunk: Hunk): Choice => ({
  hunk,
  removed: indexesOf(hunk.left),
  added: indexesOf(hunk.right),
});

/** The changed ones among these lines, which count from 1. */
export function chooseLines(diff: Diff, removed: readonly number[], added: readonly number[]): Choice[] {
  const [left, right] = [new Set(removed), new Set(added)];
  return diff.hunks
    .map((hunk) => ({
      hunk,
      removed: indexesOf(hunk.left).filter((index) => left.has(index + 1)),
      added: indexesOf(hunk.right).filter((index) => right.has(index + 1)),
    }))
    .filter((choice) => choice.removed.length + choice.added.length > 0);
}

export function coversAll(diff: Diff, choices: readonly Choice[]): boolean {
  const isWhole = ({ hunk, removed, added }: Choice): boolean =>
    removed.length === lengthOf(hunk.left) && added.length === lengthOf(hunk.right);
  return choices.length === diff.hunks.length && choices.every(isWhole);
}

/** Lets a caller change how a line is written as it crosses to the other side. */
type Adapt = (line: Buffer, choice: Choice, index: number) => Buffer;

/** The left side with the chosen changes made. */
export function applyChoices({ left, right }: Diff, choices: readonly Choice[]): Buffer {
  return compose(left, right, choices, 'after');
}

/** The right side with the chosen changes taken back. `adapt` sees each choice from the right. */
export function revertChoices({ left, right }: Diff, choices: readonly Choice[], adapt?: Adapt): Buffer {
  const inverted = choices.map(({ hunk, removed, added }) => ({
    hunk: invertHunk(hunk),
    removed: added,
    added: removed,
  }));
  return compose(right, left, inverted, 'before', adapt);
}

/** `place` keeps an old line above its new version when both stay. */
function compose(
  base: Lines,
  source: Lines,
  choices: readonly Choice[],
  place: 'before' | 'after',
  adapt?: Adapt,
): Buffer {
  const pieces: Buffer[] = [];
  let copied = 0;
  for (const choice of choices.toSorted(
    (a, b) => a.hunk.left.start - b.hunk.left.start || a.hunk.right.start - b.hunk.right.start,
  )) {
    const { start, end } = choice.hunk.left;
    pieces.push(base.slice({ start: copied, end: start }));
    const gaps = placeAdded(choice, place);
    const dropped = new Set(choice.removed);
    let next = 0;
    for (let index = start; index <= end; index++) {
      for (; gaps[next] === index; next++) {
        const taken = choice.added[next] ?? -1;
        pieces.push(adapt?.(source.at(taken), choice, taken) ?? source.at(taken));
      }
      if (index < end && !dropped.has(index)) pieces.push(base.at(index));
    }
    copied = end;
  }
  pieces.push(base.slice({ start: copied, end: base.count }));

  // A mark that only one side has goes with the first line of that side.
  const takesMark = choices.some(({ removed, added }) => (base.mark.length > 0 ? removed : added)[0] === 0);
  const ending = base.endingNear(base.count - 1) || source.endingNear(source.count - 1) || '\n';
  return joinLines(takesMark ? source.mark : base.mark, pieces, ending);
}

/** For each added line, the base line it goes in front of: chosen lines take the place of chosen lines. */
function placeAdded({ hunk, removed, added }: Choice, place: 'before' | 'after'): number[] {
  if (removed.length === 0) {
    const shift = hunk.left.start - hunk.right.start + (place === 'after' ? 1 : 0);
    return added.map((index) => Math.min(index + shift, hunk.left.end));
  }
  const [removedRuns, addedRuns] = [runsOf(removed), runsOf(added)];
  if (removedRuns.length === addedRuns.length) {
    return addedRuns.flatMap((run, at) => run.map(() => removedRuns[at]?.[0] ?? 0));
  }
  return added.map((_, at) => removed[Math.min(at, removed.length - 1)] ?? 0);
}

function runsOf(indexes: readonly number[]): number[][] {
  const runs: number[][] = [];
  for (const index of indexes) {
    const run = runs.at(-1);
    if (run?.at(-1) === index - 1) run.push(index);
    else runs.push([index]);
  }
  return runs;
}

/** The same choice, with the line numbers of `earlier`'s left side. Nothing if `earlier` changes those lines. */
export function transplant(choice: Choice, earlier: Diff): Choice | undefined {
  const left = spanOnLeft(earlier, choice.hunk.left);
  return left && movedTo(choice, left);
}

/** The same choice, for a version that has its left-hand lines at `left`. */
export const movedTo = ({ hunk, removed, added }: Choice, left: Span): Choice => ({
  hunk: { left, right: hunk.right },
  removed: removed.map((index) => index + left.start - hunk.left.start),
  added,
});
