import type { Diff, Hunk } from './diff';
import { lengthOf } from './lines';

/** A lone brace or blank line leaves one place and turns up in another by chance. */
const isTelling = (text: string, lines: number): boolean =>
  (text.match(/[\w\x80-\xff]/g)?.length ?? 0) >= (lines > 1 ? 2 : 8);

/** Pairs each block that was only deleted with the one place where it was only added. Maps both ways. */
export function findMoves(diff: Diff): Map<Hunk, Hunk> {
  const blocks = new Map<string, { gone: Hunk[]; come: Hunk[] }>();
  for (const hunk of diff.hunks) {
    if (lengthOf(hunk.left) > 0 && lengthOf(hunk.right) > 0) continue;
    const isGone = lengthOf(hunk.left) > 0;
    const bytes = isGone ? diff.left.slice(hunk.left) : diff.right.slice(hunk.right);
    // Git may cut the two halves at different lines of a repeating border, so order is not compared.
    const lines = bytes.toString('latin1').match(/[^\r\n]+/g) ?? [];
    const text = lines.sort().join('\n');
    if (!isTelling(text, lines.length)) continue;
    const block = blocks.get(text) ?? { gone: [], come: [] };
    (isGone ? block.gone : block.come).push(hunk);
    blocks.set(text, block);
  }
  const moves = new Map<Hunk, Hunk>();
  for (const {
    gone: [from, ...twins],
    come: [to, ...copies],
  } of blocks.values()) {
    if (from && to && twins.length + copies.length === 0) moves.set(from, to).set(to, from);
  }
  return moves;
}
