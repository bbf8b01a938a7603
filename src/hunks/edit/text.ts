// A hunk as text for a person to edit.

/** The decoded lines of a hunk and its surroundings, without line ends. */
export interface HunkText {
  readonly before: readonly string[];
  readonly removed: readonly string[];
  readonly added: readonly string[];
  readonly after: readonly string[];
  /** The left-hand line, from 1, of the first removed line or the gap. */
  readonly line: number;
  readonly leftEndsOpen: boolean;
  readonly rightEndsOpen: boolean;
}

export interface BodyLine {
  /** In the edited text, from 0. */
  readonly line: number;
  /** Absent when the line starts with none of the three. */
  readonly prefix?: ' ' | '-' | '+';
  readonly text: string;
  /** Followed by git's "No newline" marker. */
  endsOpen: boolean;
}

export const shownContext = 3;
const noNewline = '\\ No newline at end of file';

export function formatHunk(hunk: HunkText, path: string): string {
  const before = hunk.before.slice(-shownContext);
  const after = hunk.after.slice(0, shownContext);
  const count = (changed: readonly string[]): number => before.length + changed.length + after.length;
  const first = hunk.line - before.length;
  return [
    `# ${path.replace(/[\r\n]/g, ' ')}`,
    '# Edit what to stage, then Apply. The file itself is not changed.',
    '#   + lines: change, add or delete them freely.',
    '#   - lines: to keep one, replace its - with a space.',
    '#   Leave the other lines as they are. Deleting everything cancels.',
    `@@ -${first},${count(hunk.removed)} +${first},${count(hunk.added)} @@`,
    ...before.map((text) => ` ${text}`),
    ...hunk.removed.map((text) => `-${text}`),
    ...(hunk.leftEndsOpen ? [noNewline] : []),
    ...hunk.added.map((text) => `+${text}`),
    ...(hunk.rightEndsOpen ? [noNewline] : []),
    ...after.map((text) => ` ${text}`),
    '',
  ].join('\n');
}

/** An edit of a hunk that has changed since, as comments. Those of a yet earlier one stay too. */
export function asEarlierText(text: string): string {
  const lines = splitText(text);
  const body = lines.slice(lines.findIndex((line) => line.startsWith('@@')) + 1);
  const comments = body.map((line) => (line.startsWith('#') ? line : `#${line}`));
  return ['#', '# What you had written before the hunk changed. It is not staged:', ...comments, ''].join(
    '\n',
  );
}

export const splitText = (text: string): string[] => text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);

/** The lines that say something: no comments, and no file or hunk header, whose counts we do not need. */
export function parseBody(text: string): BodyLine[] {
  const lines = splitText(text.replace(/^\uFEFF/, ''));
  const header = lines.findIndex((line) => line.startsWith('@@'));
  const body: BodyLine[] = [];
  for (const [line, content] of lines.entries()) {
    const isHeader =
      line === header || (line < header && /^($|diff |index |--- |\+\+\+ |\w+ (file )?mode )/.test(content));
    const last = body.at(-1);
    if (isHeader || content.startsWith('#')) continue;
    if (content.startsWith('\\ ') && last) last.endsOpen = true;
    else {
      // An empty line is a context line whose single space was trimmed.
      const prefix = ([' ', '-', '+'] as const).find((mark) => (content || ' ').startsWith(mark));
      body.push({ line, prefix, text: prefix ? content.slice(1) : content, endsOpen: false });
    }
  }
  return body;
}
