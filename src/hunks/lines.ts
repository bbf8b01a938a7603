const LF = 0x0a;
const CR = 0x0d;
const byteOrderMark = Buffer.of(0xef, 0xbb, 0xbf);
export const nothing: Buffer = Buffer.alloc(0);

/** Line indexes from 0; `end` is not included. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export const lengthOf = (span: Span): number => span.end - span.start;
export const indexesOf = (span: Span): number[] =>
  Array.from({ length: lengthOf(span) }, (_, at) => span.start + at);

const indexes = new WeakMap<Buffer, readonly number[]>();

/** Where each line starts, and the last one ends. It is worked out once for a buffer, so it can be done ahead. */
export function indexLines(bytes: Buffer): readonly number[] {
  const known = indexes.get(bytes);
  if (known) return known;
  const offsets = [0];
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === LF || (byte === CR && bytes[at + 1] !== LF) || at === bytes.length - 1) offsets.push(at + 1);
  }
  indexes.set(bytes, offsets);
  return offsets;
}

/** A file's bytes, cut into lines where the editor cuts them: after LF, CRLF and a lone CR. */
export class Lines {
  /** A UTF-8 byte-order mark belongs to the file, not to whichever line is first. */
  readonly mark: Buffer;
  private readonly offsets: readonly number[];

  constructor(
    readonly bytes: Buffer,
    markIsText = false,
  ) {
    this.mark = !markIsText && bytes.subarray(0, 3).equals(byteOrderMark) ? byteOrderMark : nothing;
    this.offsets = indexLines(bytes);
  }

  get count(): number {
    return this.offsets.length - 1;
  }

  /** With its line end. Empty for an index outside the file. */
  at(index: number): Buffer {
    return index < 0 ? nothing : this.slice({ start: index, end: index + 1 });
  }

  slice({ start, end }: Span): Buffer {
    const offset = (index: number): number =>
      Math.max(this.offsets[index] ?? this.bytes.length, this.mark.length);
    return this.bytes.subarray(offset(start), offset(end));
  }

  /** The index of the line that starts at this byte. */
  indexAt(offset: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.offsets[middle] ?? 0) < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The line end in use around this line, or none in a file without any. */
  endingNear(index: number): string {
    return [index, index - 1, index - 2].map((near) => endingOf(this.at(near))).find(Boolean) ?? '';
  }
}

export function endingOf(line: Buffer): string {
  if (line.at(-1) === CR) return '\r';
  if (line.at(-1) !== LF) return '';
  return line.at(-2) === CR ? '\r\n' : '\n';
}

export function withEnding(line: Buffer, ending: string): Buffer {
  return Buffer.concat([line.subarray(0, line.length - endingOf(line).length), Buffer.from(ending)]);
}

/** Joins runs of lines. A former last line that had no line end gets one, so that two never fuse. */
export function joinLines(mark: Buffer, pieces: readonly Buffer[], ending: string): Buffer {
  const filled = pieces.filter((piece) => piece.length > 0);
  const ended = filled.map((piece, at) =>
    at < filled.length - 1 && !endingOf(piece) ? withEnding(piece, ending) : piece,
  );
  return Buffer.concat([mark, ...ended]);
}
