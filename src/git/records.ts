// Git's machine formats, in and out. A byte of a file name that is not UTF-8 becomes the lone surrogate
// U+DC00 + byte, so that the name can be handed back unchanged.
import { isUtf8 } from 'node:buffer';

const escapedByte = /([\udc80-\udcff])/u;

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((size) => isUtf8(bytes.subarray(at, at + size)));
    name += length
      ? bytes.toString('utf8', at, at + length)
      : String.fromCharCode(0xdc00 + bytes.readUInt8(at));
    at += length ?? 1;
  }
  return name;
}

export function encodeName(name: string): Buffer {
  if (!escapedByte.test(name)) return Buffer.from(name);
  const parts = name.split(escapedByte);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part))),
  );
}

/** Splits the output of a `-z` command. */
export const recordsOf = (output: Buffer): string[] => decodeName(output).split('\0').slice(0, -1);

export const linesOf = (output: Buffer): string[] => output.toString().split('\n').slice(0, -1);

export const asRecords = (records: readonly string[]): Buffer =>
  encodeName(records.map((record) => `${record}\0`).join(''));

export const asLines = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join('');

/** A path as a pathspec that is never read as a pattern. */
export const literal = (path: string): string => `:(literal)${path}`;

/** `count` space-separated fields, then the rest, which may hold spaces. A tab also ends a field. */
export function splitFields(record: string, count: number): [fields: string[], rest: string] {
  const fields = record.split(/[ \t]/, count);
  return [fields, record.slice(fields.join(' ').length + 1)];
}

/** Two refs, or two tracked paths, cannot both exist if they are the same or one would be a folder of the other. */
export const clashes = (one: string, other: string): boolean =>
  `${one}/`.startsWith(`${other}/`) || other.startsWith(`${one}/`);

export const isNullId = (id: string): boolean => /^0+$/.test(id);

export const shortId = (id: string): string => id.slice(0, 7);
