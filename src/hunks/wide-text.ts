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
