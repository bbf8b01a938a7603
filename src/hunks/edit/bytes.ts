// Between a hunk's bytes and its text. Only lines that the user wrote are ever encoded.
import type { Diff, Hunk } from '../diff';
import { endingOf, joinLines, lengthOf, type Lines, type Span, withEnding } from '../lines';
import type { Mistake } from './mistakes';
import { type BodyLine, type HunkText, splitText } from './text';

export interface Codec {
  decode(bytes: Buffer): Promise<string>;
  encode(text: string): Promise<Buffer>;
}

export const utf8: Codec = {
  decode: (bytes) => Promise.resolve(bytes.toString()),
  encode: (text) => Promise.resolve(Buffer.from(text)),
};

/** With up to `context` lines on either side. */
export async function decodeHunk(diff: Diff, hunk: Hunk, context: number, codec: Codec): Promise<HunkText> {
  const { left, right } = diff;
  const decode = async (lines: Lines, span: Span): Promise<string[]> =>
    lengthOf(span) === 0 ? [] : splitText(await codec.decode(lines.slice(span)));
  const endsOpen = (lines: Lines, span: Span): boolean =>
    lengthOf(span) > 0 && !endingOf(lines.at(span.end - 1));
  return {
    before: await decode(left, { start: Math.max(0, hunk.left.start - context), end: hunk.left.start }),
    removed: await decode(left, hunk.left),
    added: await decode(right, hunk.right),
    after: await decode(left, { start: hunk.left.end, end: Math.min(left.count, hunk.left.end + context) }),
    line: hunk.left.start + 1,
    leftEndsOpen: endsOpen(left, hunk.left),
    rightEndsOpen: endsOpen(right, hunk.right),
  };
}

/** The bytes of each `+` line that the user wrote or changed, and the lines that have no faithful bytes. */
export async function encodeNewLines(
  hunk: HunkText,
  body: readonly BodyLine[],
  codec: Codec,
): Promise<{ encoded: Map<string, Buffer>; mistakes: Mistake[] }> {
  const encoded = new Map<string, Buffer>();
  const mistakes: Mistake[] = [];
  const untouched = new Set(hunk.added);
  for (const { line, prefix, text } of body) {
    if (prefix !== '+' || untouched.has(text)) continue;
    const bytes = await codec.encode(text);
    encoded.set(text, bytes);
    if (text.includes('\uFFFD')) {
      mistakes.push({
        line,
        message:
          '\uFFFD stands for bytes that the editor could not read. Undo your change to this line, or reopen the file in its own encoding and edit the hunk again.',
      });
    } else if ((await codec.decode(bytes)) !== text) {
      mistakes.push({
        line,
        message: "The file's encoding cannot hold a character on this line. Replace that character.",
      });
    }
  }
  return { encoded, mistakes };
}

/** The left side with a valid edit made. */
export function applyEdit(
  { left, right }: Diff,
  hunk: Hunk,
  edit: { readonly lead: number; readonly body: readonly BodyLine[] },
  texts: { readonly added: readonly string[]; readonly encoded: ReadonlyMap<string, Buffer> },
): Buffer {
  const usualEnding = right.endingNear(hunk.right.start) || left.endingNear(hunk.left.start) || '\n';
  let leftAt = hunk.left.start - edit.lead;
  let addedAt = 0;
  const pieces = [left.slice({ start: 0, end: leftAt })];
  for (const { prefix, text, endsOpen } of edit.body) {
    if (prefix === ' ') pieces.push(left.at(leftAt));
    if (prefix !== '+') {
      leftAt++;
      continue;
    }
    const kept = [texts.added.indexOf(text, addedAt), texts.added.indexOf(text)].find((at) => at >= 0);
    const original = right.at(hunk.right.start + (kept ?? Math.min(addedAt, texts.added.length - 1)));
    pieces.push(
      withEnding(texts.encoded.get(text) ?? original, endsOpen ? '' : endingOf(original) || usualEnding),
    );
    addedAt = (kept ?? addedAt) + 1;
  }
  pieces.push(left.slice({ start: leftAt, end: left.count }));
  return joinLines(
    hunk.left.start === 0 && lengthOf(hunk.right) > 0 ? right.mark : left.mark,
    pieces,
    usualEnding,
  );
}
