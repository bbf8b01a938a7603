// The step that writes or deletes one file. It replaces only the bytes that it names as its start.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, Untouched } from '../../base/errors';
import { checkWritable, type Content, isLink, readContent } from '../../disk/content';
import { writeContent, writeDurably } from '../../disk/writes';
import { type Place, placeOf } from '../../git/repository';
import { changedMeanwhile, type Step, type StepOf, type FileVersion } from './step';

const plainFile = 0o100644;

export async function loadVersion(version: FileVersion | undefined): Promise<Content | undefined> {
  if (!version) return undefined;
  const bytes = 'saved' in version ? await readFile(version.saved) : Buffer.from(version.base64, 'base64');
  return { bytes, mode: version.mode ?? plainFile };
}

export const haveSameBytes = (one: Content | undefined, other: Content | undefined): boolean =>
  one && other ? one.bytes.equals(other.bytes) && isLink(one.mode) === isLink(other.mode) : one === other;

/** For a small file that git or we keep, such as `.gitmodules`. Its bytes go into the step itself. */
export function smallFileStep(
  repository: Place,
  folder: string,
  path: string,
  from: Buffer | undefined,
  to: Buffer | undefined,
): Step {
  const inline = (bytes?: Buffer): FileVersion | undefined => bytes && { base64: bytes.toString('base64') };
  return { kind: 'file', at: placeOf(repository), folder, path, from: inline(from), to: inline(to) };
}

export async function replaceFile({ folder, path, from, to }: StepOf<'file'>): Promise<void> {
  await checkWritable(folder, path).catch((error: unknown) => {
    throw new Untouched(messageOf(error));
  });
  const [expected, wanted] = [await loadVersion(from), await loadVersion(to)];
  const now = await readContent(folder, path);
  if (!haveSameBytes(now, expected))
    throw new Untouched(`${path} was written to just now, so it was left alone. Try again.`);
  if (wanted && to?.mode === undefined) return writeDurably(join(folder, path), wanted.bytes);
  await writeContent(folder, path, wanted).catch(async (error: unknown) => {
    // A rollback would take a file that is half written for the user's.
    await writeContent(folder, path, now).catch(() => undefined);
    throw error;
  });
}

/** Resolves to why the file was left, if it is neither as the step found it nor as it left it. */
export async function takeBackFile(step: StepOf<'file'>): Promise<string | undefined> {
  const { folder, path, from, to } = step;
  const now = await readContent(folder, path);
  const isModeBack = from?.mode === undefined || from.mode === now?.mode;
  if (isModeBack && haveSameBytes(now, await loadVersion(from))) return undefined;
  if (!haveSameBytes(now, await loadVersion(to))) return changedMeanwhile(path);
  await replaceFile({ ...step, from: to, to: from });
  return undefined;
}
