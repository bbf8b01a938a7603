import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import { idWhenAdded, modes, writeBlobAsAdded } from '../../git/objects';
import { wholeHunk } from '../../hunks/apply';
import { type Diff, lineOf } from '../../hunks/diff';
import { applyEdit, type Codec, decodeHunk, encodeNewLines, utf8 } from '../../hunks/edit/bytes';
import { readEdit } from '../../hunks/edit/match';
import type { Mistake } from '../../hunks/edit/mistakes';
import { type HunkText, parseBody } from '../../hunks/edit/text';
import { identifyHunks } from '../../hunks/identity';
import { runAction } from '../../recovery/action';
import type { LineComparison } from './comparison';
import { storeLines, workTreeForm } from './conversion';
import { replaceStagedLines } from './replace';
import { chooseHunk, compareLines, type Selection } from './selection';

const stageFile = { title: 'Stage File', command: 'stageFile' } as const;

/** How far an edit may reach beyond its hunk, at least. */
const reach = 50;

interface EditableForm {
  readonly diff: Diff;
  readonly codec: Codec;
  store(bytes: Buffer): Promise<string>;
}

/** People edit what they see. Only a filter makes that differ from what git stores by more than its encoding. */
async function editableForm(comparison: LineComparison, fileCodec: Codec): Promise<EditableForm> {
  const { file, attributes, diff, left } = comparison;
  const { repository, path } = file;
  if (!attributes.filter)
    return {
      diff,
      codec: (attributes.encoding ?? comparison.wide) ? utf8 : fileCodec,
      store: (bytes) => storeLines(comparison, bytes),
    };
  const form = await workTreeForm(comparison);
  if (left && (await idWhenAdded(repository, form.toFile(form.diff.left.bytes), path)) !== left.id) {
    throw new Refusal(
      `Git's filter for ${path} would change other lines too, so its hunks cannot be edited. Stage them as they are.`,
    );
  }
  const store = (bytes: Buffer): Promise<string> => writeBlobAsAdded(repository, form.toFile(bytes), path);
  return { diff: form.diff, codec: fileCodec, store };
}

export interface EditableHunk {
  readonly id: string;
  readonly line: number;
  readonly text: HunkText;
  /** Git stores the file as UTF-8, whatever its encoding on disk. */
  readonly isUtf8: boolean;
}

export async function readEditableHunk(
  file: WorkFile,
  selection: Selection,
  fileCodec: Codec,
): Promise<EditableHunk> {
  const comparison = await compareLines(file, {}, stageFile);
  const hunk = chooseHunk(comparison, selection);
  const { diff, codec } = await editableForm(comparison, fileCodec);
  const id = identifyHunks(comparison.diff)[diff.hunks.indexOf(hunk)] ?? '';
  return {
    id,
    line: lineOf(diff, hunk),
    text: await decodeHunk(diff, hunk, reach, codec),
    isUtf8: codec === utf8,
  };
}

export async function checkEdit(hunk: HunkText, patch: string, codec: Codec): Promise<readonly Mistake[]> {
  const edit = readEdit(hunk, patch);
  if (edit.kind === 'mistaken') return edit.mistakes;
  return edit.kind === 'valid' ? (await encodeNewLines(hunk, edit.body, codec)).mistakes : [];
}

/** Stages an edited hunk. The file on disk is not touched. */
export function editHunk(
  file: WorkFile,
  selection: Selection,
  patch: string,
  fileCodec: Codec = utf8,
): Promise<Report> {
  const { workTree } = file.repository;
  return runAction(file.repository, {}, async (action) => {
    const comparison = await compareLines(file, {}, stageFile);
    const hunk = chooseHunk(comparison, selection);
    const form = await editableForm(comparison, fileCodec);
    const text = await decodeHunk(form.diff, hunk, Math.max(reach, parseBody(patch).length), form.codec);
    const [mistake] = await checkEdit(text, patch, form.codec);
    if (mistake) throw new Refusal(`Line ${mistake.line + 1} of the edited hunk: ${mistake.message}`);
    const edit = readEdit(text, patch);
    if (edit.kind !== 'valid')
      return action.add(workTree, 'unchanged', 'The hunk was emptied, so nothing was staged.');

    const { encoded } = await encodeNewLines(text, edit.body, form.codec);
    const bytes = applyEdit(form.diff, hunk, edit, { added: text.added, encoded });
    const { left, right } = comparison;
    const isDeleted = !right && bytes.length === 0;
    if (!isDeleted && bytes.equals(form.diff.left.bytes))
      return action.add(workTree, 'unchanged', 'The edited hunk changes nothing.');
    await replaceStagedLines(
      action,
      `Stage an edited hunk of ${file.path}`,
      comparison,
      [wholeHunk(hunk)],
      isDeleted ? undefined : { id: await form.store(bytes), mode: left?.mode ?? right?.mode ?? modes.file },
    );
    action.add(workTree, 'done', `Staged the edited hunk of ${file.path}.`);
  });
}
