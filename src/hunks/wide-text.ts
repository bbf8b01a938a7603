// UTF-16 and UTF-32 files have no single-byte line ends, so their lines are handled as UTF-8.

export interface WideForm {
  readonly width: 2 | 4;
  readonly bigEndian: boolean;
}

/** From a `working-tree-encoding` and the file's first bytes; nothing for a byte-wise encoding. */
export function wideFormOf(encoding: string | undefined, bytes: Buffer): WideForm | undefined {
  const [, bits, order] = /^(?:UTF|UCS)-?(16|32|2|4)(LE|BE)?/i.exec(encoding ?? '') ?? [];
  if (!bits) return undefined;
  const bigEndian = order ? order.toUpperCase() === 'BE' : bytes[0] !== 0xff;
  return { width: bits === '16' || bits === '2' ? 2 : 4, bigEndian };
}

/** The form of UTF-16 files that have one byte-order mark, and that `narrow` loses no byte of. Empty ones fit any. */
export function markedFormOf(...files: Buffer[]): WideForm | undefined {
  const filled = files.filter(({ length }) => length > 0);
  const mark = filled[0]?.toString('hex', 0, 2);
  if (mark !== 'fffe' && mark !== 'feff') return undefined;
  const form = { width: 2, bigEndian: mark === 'feff' } as const;
  const fits = (bytes: Buffer): boolean => {
    const text =
      bytes.length % 2 === 0 && bytes.toString('hex', 0, 2) === mark ? narrow(bytes, form) : undefined;
    return text !== undefined && !text.includes(0) && widen(text, form).equals(bytes);
  };
  return filled.every(fits) ? form : undefined;
}

function littleEndian(bytes: Buffer, { width, bigEndian }: WideForm): Buffer {
  if (!bigEndian) return bytes;
  return width === 2 ? Buffer.from(bytes).swap16() : Buffer.from(bytes).swap32();
}

/** A byte-order mark comes out as a UTF-8 mark, and `widen` turns it back. */
export function narrow(bytes: Buffer, form: WideForm | undefined): Buffer {
  if (!form) return bytes;
  const units = littleEndian(bytes, form);
  if (form.width === 2) return Buffer.from(units.toString('utf16le'));
  return Buffer.from(
    Array.from({ length: units.length / 4 }, (_, at) =>
      String.fromCodePoint(units.readUInt32LE(at * 4)),
    ).join(''),
  );
}

export function widen(bytes: Buffer, form: WideForm | undefined): Buffer {
  if (!form) return bytes;
  if (form.width === 2) return littleEndian(Buffer.from(bytes.toString(), 'utf16le'), form);
  const points = Array.from(bytes.toString(), (character) => character.codePointAt(0) ?? 0);
  const units = Buffer.alloc(points.length * 4);
  points.forEach((point, at) => units.writeUInt32LE(point, at * 4));
  return littleEndian(units, form);
}
