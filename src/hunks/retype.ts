// An editor gives all lines one line end when it saves, and replaces the bytes that it could not decode.
import { diffArrays } from 'diff';
import { endingOf, indexesOf, Lines, withEnding } from './lines';
import { markedFormOf, narrow, widen } from './wide-text';

/** `saved`, with the bytes of `original` wherever a line reads the same, and with its byte-order mark. */
export function keepUntypedBytes(original: Buffer, saved: Buffer): Buffer {
  const form = markedFormOf(original, saved);
  const [before, after] = [new Lines(narrow(original, form)), new Lines(narrow(saved, form))];
  const texts = (lines: Lines): string[] =>
    indexesOf({ start: 0, end: lines.count }).map((at) =>
      lines
        .at(at)
        .toString()
        .replace(/\r\n?$/, '\n'),
    );
  const pieces: Buffer[] = [];
  let [old, fresh] = [0, 0];
  for (const { added, removed, count } of diffArrays(texts(before), texts(after))) {
    if (added)
      for (const line of indexesOf({ start: fresh, end: fresh + count }).map((at) => after.at(at)))
        pieces.push(
          endingOf(line) ? withEnding(line, before.endingNear(Math.max(0, old - 1)) || endingOf(line)) : line,
        );
    else if (!removed) pieces.push(before.slice({ start: old, end: old + count }));
    if (!added) old += count;
    if (!removed) fresh += count;
  }
  return widen(Buffer.concat([original.length > 0 ? before.mark : after.mark, ...pieces]), form);
}
