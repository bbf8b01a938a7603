// Between what git stores and what the work tree holds: line ends, encodings and filters.
import { Refusal } from '../../base/errors';
import type { Content } from '../../disk/content';
import { idWhenAdded, modes, readBlobAsCheckedOut, writeBlob } from '../../git/objects';
import { type Choice, coversAll, revertChoices } from '../../hunks/apply';
import type { Diff } from '../../hunks/diff';
import { Lines, nothing } from '../../hunks/lines';
import { revertOnDisk } from '../../hunks/on-disk';
import { narrow, wideFormOf, widen } from '../../hunks/wide-text';
import type { LineComparison } from './comparison';

const isConverted = ({ attributes }: LineComparison): boolean =>
  Boolean(attributes.filter ?? attributes.encoding);

const notLineByLine = ({ file }: LineComparison): Refusal =>
  new Refusal(
    `Git's filter or encoding for ${file.path} does not work line by line, so nothing was changed. Act on the whole file.`,
  );

async function checkedOut({ file }: LineComparison, id: string | undefined): Promise<Buffer> {
  return id === undefined ? nothing : readBlobAsCheckedOut(file.repository, id, file.path);
}

/** The same hunks on both sides' work-tree form, and the way from its lines back to a file's bytes. */
export async function workTreeForm(
  comparison: LineComparison,
): Promise<{ diff: Diff; toFile: (bytes: Buffer) => Buffer }> {
  const { diff, attributes, disk, wide } = comparison;
  const [before, after] = await Promise.all([
    checkedOut(comparison, comparison.left?.id),
    disk?.bytes ?? checkedOut(comparison, comparison.right?.id),
  ]);
  const linesOf = (bytes: Buffer, stored: Lines): Lines =>
    bytes.equals(stored.bytes)
      ? stored
      : new Lines(narrow(bytes, wide ?? wideFormOf(attributes.encoding, bytes)));
  const [left, right] = [linesOf(before, diff.left), linesOf(after, diff.right)];
  if (left.count !== diff.left.count || right.count !== diff.right.count) throw notLineByLine(comparison);
  const form = wide ?? wideFormOf(attributes.encoding, after.length > 0 ? after : before);
  return { diff: { left, right, hunks: diff.hunks }, toFile: (bytes) => widen(bytes, form) };
}

/** Writes a blob of lines from the comparison's diff. */
export const storeLines = ({ file, wide }: LineComparison, lines: Buffer): Promise<string> =>
  writeBlob(file.repository, widen(lines, wide));

/** Writes the blob that `compose` makes. With a filter, git must arrive at the same one from the work-tree form. */
export async function storeComposed(
  comparison: LineComparison,
  compose: (diff: Diff) => Buffer,
): Promise<string> {
  const { diff } = comparison;
  const stored = compose(diff);
  const id = await storeLines(comparison, stored);
  if (!isConverted(comparison) || stored.equals(diff.left.bytes) || stored.equals(diff.right.bytes))
    return id;
  const form = await workTreeForm(comparison);
  await verify(comparison, form.toFile(compose(form.diff)), id);
  return id;
}

async function verify(comparison: LineComparison, onDisk: Buffer, id: string): Promise<void> {
  if ((await idWhenAdded(comparison.file.repository, onDisk, comparison.file.path)) !== id)
    throw notLineByLine(comparison);
}

const permissionsFor = (mode: string | undefined): number =>
  mode === modes.executable ? 0o100755 : 0o100644;

/** The file on disk with the chosen changes taken back; nothing if that takes back its creation. */
export async function revertedContent(
  comparison: LineComparison,
  choices: readonly Choice[],
): Promise<Content | undefined> {
  const { file, diff, left, disk } = comparison;
  if (!left && coversAll(diff, choices)) return undefined;
  const mode = disk?.mode ?? permissionsFor(left?.mode);
  if (!disk && coversAll(diff, choices)) return { bytes: await checkedOut(comparison, left?.id), mode };
  const form = await workTreeForm(comparison);
  const bytes = form.toFile(revertOnDisk(diff, form.diff.right, form.diff.left, choices));
  if (isConverted(comparison))
    await verify(comparison, bytes, await writeBlob(file.repository, revertChoices(diff, choices)));
  return { bytes, mode };
}
