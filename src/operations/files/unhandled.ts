// Conflicts that nobody has dealt with. Markers are not the only sign: on opening, VS Code's merge editor replaces each
// conflict with the base text, which auto-save then writes to disk.
import { readContent } from '../../disk/content';
import type { WorkFile } from '../../family/locate';
import { readMarkerSize } from '../../git/diff';
import { type Entry, idWhenAdded, modes, writeBlob, writeBlobAsAdded } from '../../git/objects';
import { recordsOf } from '../../git/records';
import { type Repository, run, runText } from '../../git/repository';
import { readIndexEntries } from '../../git/staging';
import { nothing } from '../../hunks/lines';

/** `base`: where both sides have changed the file, it has what neither wrote. */
export type Unhandled = 'markers' | 'base';

export async function findUnhandled(file: WorkFile): Promise<Unhandled | undefined> {
  const { repository, path } = file;
  const bytes = (await readContent(repository.workTree, path))?.bytes;
  if (!bytes) return undefined;
  const size = await readMarkerSize(repository, path);
  const marker = new RegExp(`^(?:\xff\xfe|\xfe\xff|\xef\xbb\xbf)?(<{${size}}|>{${size}}) `, 'm');
  // Without its NUL bytes, UTF-16 shows its markers too.
  if (marker.test(bytes.toString('latin1').replaceAll('\0', ''))) return 'markers';

  const [base, ours, theirs] = await readSides(file);
  if (!isText(ours) || !isText(theirs)) return undefined;
  const from = isText(base) ? base.id : await writeBlob(repository, nothing);
  const [left, right, result] = await Promise.all([
    listEdits(repository, from, ours.id),
    listEdits(repository, from, theirs.id),
    listEdits(repository, from, await writeBlobAsAdded(repository, bytes, path)),
  ]);
  return listContested(left, right).some((lines) => !result.some((edit) => touch(edit, lines)))
    ? 'base'
    : undefined;
}

/** Whether git has left one side on disk without any marker, as for a binary or deleted file, and it is still that. */
export async function isOneSideByDefault(file: WorkFile): Promise<boolean> {
  const { repository, path } = file;
  const [[, ours, theirs], content] = await Promise.all([
    readSides(file),
    readContent(repository.workTree, path),
  ]);
  if (!content || (await idWhenAdded(repository, content.bytes, path)) !== (ours ?? theirs)?.id) return false;
  if (!isText(ours) || !isText(theirs) || content.bytes.includes(0)) return true;
  // <path> NUL merge NUL <value> NUL
  const { stdout } = await run(repository, ['check-attr', '-z', '--stdin', 'merge'], { input: `${path}\0` });
  return ['unset', 'binary'].includes(recordsOf(stdout)[2] ?? '');
}

async function readSides({ repository, path }: WorkFile): Promise<(Entry | undefined)[]> {
  const entries = await readIndexEntries(repository, [path]);
  return [1, 2, 3].map((stage) => entries.find((entry) => entry.stage === stage));
}

const isText = (entry: Entry | undefined): entry is Entry =>
  entry?.mode === modes.file || entry?.mode === modes.executable;

/** Lines of the base, counted from 0 and without `end`. An insertion has none. */
interface Lines {
  readonly start: number;
  readonly end: number;
}

const touch = (one: Lines, other: Lines): boolean => one.start <= other.end && other.start <= one.end;

async function listEdits(repository: Repository, base: string, blob: string): Promise<Lines[]> {
  const exact = ['--no-ext-diff', '--no-textconv', '--no-color', '--unified=0', '--inter-hunk-context=0'];
  const diff = await runText(repository, ['diff', ...exact, '--ignore-cr-at-eol', base, blob, '--']);
  return [...diff.matchAll(/(?<=\n)@@ -(\d+)(?:,(\d+))? /g)].map(([, first, length = '1']) => {
    const start = Number(first) - (length === '0' ? 0 : 1);
    return { start, end: start + Number(length) };
  });
}

/** The runs of edits that touch each other, and to which both sides contribute. */
function listContested(ours: readonly Lines[], theirs: readonly Lines[]): Lines[] {
  const runs: { start: number; end: number; edits: number }[] = [];
  for (const edit of [...ours, ...theirs].sort((a, b) => a.start - b.start)) {
    const last = runs.at(-1);
    if (last && touch(last, edit))
      Object.assign(last, { end: Math.max(last.end, edit.end), edits: last.edits + 1 });
    else runs.push({ ...edit, edits: 1 });
  }
  // Two edits of one side never touch.
  return runs.filter(({ edits }) => edits > 1);
}
