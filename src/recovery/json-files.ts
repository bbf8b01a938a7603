// The versioned JSON files that Superproject keeps in a git directory. docs/recovery.md describes them.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { mapLimited } from '../base/concurrency';
import { listFolder, readIfPresent } from '../disk/files';

/** Sorts by time, and is valid in a file name and a ref. */
export function newId(): string {
  return `${Date.now()}-${randomBytes(4).toString('hex')}`;
}

export const jsonText = (record: object, version = 1): string =>
  `${JSON.stringify({ ...record, version }, undefined, 1)}\n`;

/** Yields nothing for a file that is missing, damaged or from a later release; such a file is left alone. */
export async function readJson<T extends object>(file: string, newest = 1): Promise<T | undefined> {
  const text = (await readIfPresent(file))?.toString();
  try {
    const record = JSON.parse(text ?? '{}') as T & { version?: number };
    return record.version !== undefined && record.version <= newest ? record : undefined;
  } catch {
    return undefined;
  }
}

/** The records in a folder, newest first. */
export async function listJson<T extends object>(folder: string, newest?: number): Promise<T[]> {
  const names = (await listFolder(folder)).filter((name) => name.endsWith('.json'));
  const records = await mapLimited(names.sort().reverse(), (name) => readJson<T>(join(folder, name), newest));
  return records.filter((record) => record !== undefined);
}
