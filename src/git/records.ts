// Git's machine formats, in and out.
import { decodeName, encodeName } from '../disk/names';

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

export const isId = (text: string): boolean => /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(text);

export const isNullId = (id: string): boolean => /^0+$/.test(id);

export const shortId = (id: string): string => id.slice(0, 7);

/** A revision as people read it: a full id is cut short, and a name stays. */
export const shortRevision = (revision: string): string => (isId(revision) ? shortId(revision) : revision);
