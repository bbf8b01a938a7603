// A byte of a file name that is not UTF-8 becomes the lone surrogate U+DC00 + byte, so that the name can be
// handed back unchanged.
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
