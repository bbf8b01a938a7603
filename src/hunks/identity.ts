import { createHash } from 'node:crypto';
import type { Diff, Hunk } from './diff';

const digest = (...parts: (Buffer | string)[]): string =>
  parts
    .reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash('sha1'))
    .digest('base64url');

function contentOf({ left, right }: Diff, hunk: Hunk): string {
  return digest(
    left.slice(hunk.left),
    right.slice(hunk.right),
    left.at(hunk.left.start - 1),
    left.at(hunk.left.end),
  );
}

/**
 * For each hunk, a text by which `findHunk` knows it again after either side has changed:
 * its lines and their two neighbours, its place in each side, and whether it had a twin.
 */
export function identifyHunks(diff: Diff): string[] {
  const [left, right] = [digest(diff.left.bytes), digest(diff.right.bytes)];
  const contents = diff.hunks.map((hunk) => contentOf(diff, hunk));
  const counts = new Map<string, number>();
  for (const content of contents) counts.set(content, (counts.get(content) ?? 0) + 1);
  return diff.hunks.map((hunk, at) => {
    const content = contents[at] ?? '';
    return [content, `${left}@${hunk.left.start}`, `${right}@${hunk.right.start}`, counts.get(content)].join(
      ' ',
    );
  });
}

/** The very hunk that `id` was made for. Among twins that takes one unchanged side; we never guess. */
export function findHunk(diff: Diff, id: string): Hunk | undefined {
  const [content, left, right, count] = id.split(' ');
  const alike = identifyHunks(diff)
    .map((current, at) => ({ parts: current.split(' '), hunk: diff.hunks[at] }))
    .filter(({ parts }) => parts[0] === content);
  const inPlace = alike.find(({ parts }) => parts[1] === left || parts[2] === right);
  return (inPlace ?? (count === '1' && alike.length === 1 ? alike[0] : undefined))?.hunk;
}
