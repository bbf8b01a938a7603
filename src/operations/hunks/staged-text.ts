// A stored version of a file as text to show, and saving what was typed into the staged one.
import { isUtf8 } from 'node:buffer';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { readAttributes } from '../../git/diff';
import {
  type Entry,
  isGitlink,
  modes,
  readBlob,
  readBlobAsCheckedOut,
  writeBlob,
  writeBlobAsAdded,
} from '../../git/objects';
import { isCheckout, type Repository } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { Lines } from '../../hunks/lines';
import { keepUntypedBytes } from '../../hunks/retype';
import { runAction } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { entryStep } from '../../recovery/steps/entries';

/** Converted as for a checkout only where the editor needs that to read it. */
export async function readAsShown(
  repository: Repository,
  path: string,
  { id }: Entry,
  mustKeepLines = false,
): Promise<{ bytes: Buffer; isConverted: boolean }> {
  const { filter, encoding } = isCheckout(repository)
    ? await readAttributes(repository, path)
    : { filter: undefined, encoding: undefined };
  const stored = async (): Promise<Buffer> => readBlob(repository, id);
  // Showing a diff must not download from Git LFS.
  if (!encoding && (!filter || filter === 'lfs')) return { bytes: await stored(), isConverted: false };
  const bytes = await readBlobAsCheckedOut(repository, id, path);
  // Lenses stand on the lines that git stores.
  const raw = mustKeepLines && !encoding ? await stored() : bytes;
  return new Lines(raw).count === new Lines(bytes).count
    ? { bytes, isConverted: true }
    : { bytes: raw, isConverted: false };
}

/** Changes the index alone, and only if it still has the blob `loaded`, which the text was typed over. */
export function saveStaged(file: WorkFile, loaded: string | undefined, text: Buffer): Promise<Report> {
  const { repository, path } = file;
  return runAction(repository, {}, async (action) => {
    const [entry] = await readIndexEntries(repository, [path]);
    if (!entry || entry.stage > 0 || entry.id !== loaded)
      throw new Refusal(
        `The staged version of ${path} has changed since it was opened. Copy your text, and revert the editor.`,
      );
    const { bytes, isConverted } = await readAsShown(repository, path, entry, true);
    if (
      isGitlink(entry) ||
      entry.mode === modes.symlink ||
      (await readAttributes(repository, path)).filter === 'lfs'
    )
      throw new Refusal(`${path} is not stored as text, so its staged version cannot be edited.`);
    const input = keepUntypedBytes(bytes, text);
    if (!isUtf8(bytes) && input.includes('\uFFFD') && !bytes.includes('\uFFFD'))
      throw new Refusal(
        `A changed line of ${path} has characters that the editor could not read. Reopen it with its encoding.`,
      );
    const id = await (isConverted ? writeBlobAsAdded(repository, input, path) : writeBlob(repository, input));
    if (id === entry.id) return;
    const edited = { mode: entry.mode, id };
    action.markDestructive();
    await takeSteps(action, `Edit the staged ${path}`, [entryStep(repository, path, entry, edited)]);
    action.add(repository.workTree, 'done', `Saved the staged version of ${path}.`);
  });
}
