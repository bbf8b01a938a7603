import { diffArrays } from 'diff';
import { type BodyLine, type HunkText, shownContext } from './text';

export interface Mistake {
  /** In the edited text, from 0. */
  readonly line: number;
  readonly message: string;
  readonly repair?: Repair;
}

/** Puts `text` in place of a line, or in front of it. */
interface Repair {
  readonly title: string;
  readonly line: number;
  readonly text: string;
  readonly inserts: boolean;
}

interface Expected {
  readonly prefix: ' ' | '-';
  readonly text: string;
}

const putBack = 'Put the line back';

/** Says what is wrong, line by line. `blanks` are the blank lines that follow `body`. */
export function findMistakes(
  hunk: HunkText,
  body: readonly BodyLine[],
  blanks: readonly BodyLine[],
): Mistake[] {
  const expected: Expected[] = [
    ...hunk.before.slice(-shownContext).map((text) => ({ prefix: ' ' as const, text })),
    ...hunk.removed.map((text) => ({ prefix: '-' as const, text })),
    ...hunk.after.slice(0, shownContext).map((text) => ({ prefix: ' ' as const, text })),
  ];
  const isOld = (line: BodyLine): boolean =>
    line.prefix ? line.prefix !== '+' : expected.some(({ text }) => text === line.text);
  const mistakes = body.filter((line) => !line.prefix && !isOld(line)).map((line) => lacksPrefix(line, '+'));
  const written = [...body.filter(isOld), ...blanks];

  let [expectedAt, writtenAt] = [0, 0];
  const compareUpTo = (missing: number, extra: number): void => {
    const gap = {
      missing: expected.slice(expectedAt, expectedAt + missing),
      extra: written.slice(writtenAt, writtenAt + extra).filter((line) => !blanks.includes(line)),
      insertAt: writtenAt > 0 ? (written[writtenAt - 1]?.line ?? 0) + 1 : (body[0]?.line ?? 0),
      isFirst: expectedAt === 0,
      isLast: expectedAt + missing === expected.length,
    };
    mistakes.push(...explainGap(gap, hunk));
    expectedAt += missing;
    writtenAt += extra;
  };

  let [missing, extra] = [0, 0];
  const texts = (lines: readonly { text: string }[]): string[] => lines.map(({ text }) => text);
  for (const { added, removed, count } of diffArrays(texts(expected), texts(written))) {
    if (removed) missing += count;
    else if (added) extra += count;
    else {
      compareUpTo(missing, extra);
      [missing, extra] = [0, 0];
      for (const line of written.slice(writtenAt, writtenAt + count)) {
        const prefix = expected[expectedAt++]?.prefix ?? ' ';
        if (!line.prefix) mistakes.push(lacksPrefix(line, prefix));
      }
      writtenAt += count;
    }
  }
  compareUpTo(missing, extra);
  if (mistakes.length > 0) return mistakes.sort((a, b) => a.line - b.line);
  return [{ line: body[0]?.line ?? 0, message: 'These lines no longer line up with the file. Start over.' }];
}

/** Where expected and written lines differ, between two runs that agree. */
interface Gap {
  readonly missing: readonly Expected[];
  readonly extra: readonly BodyLine[];
  readonly insertAt: number;
  readonly isFirst: boolean;
  readonly isLast: boolean;
}

function explainGap(gap: Gap, hunk: HunkText): Mistake[] {
  // An indented + line that lost its + looks like context.
  const wasAdded = (line: BodyLine): boolean => line.prefix === ' ' && hunk.added.includes(` ${line.text}`);
  const extra = gap.extra.filter((line) => !wasAdded(line));
  // Context at either end may be left out.
  const missing = [...gap.missing];
  while (gap.isFirst && missing.length > extra.length && missing[0]?.prefix === ' ') missing.shift();
  while (gap.isLast && missing.length > extra.length && missing.at(-1)?.prefix === ' ') missing.pop();

  const mistakes = gap.extra
    .filter(wasAdded)
    .map((line) => lacksPrefix({ ...line, text: ` ${line.text}` }, '+'));
  for (const [at, line] of extra.entries()) {
    const original = missing[at];
    mistakes.push(original ? altered(line, original) : notInFile(line));
  }
  const dropped = missing.slice(extra.length);
  const last = extra.at(-1);
  return dropped.length > 0 ? [...mistakes, gone(last ? last.line + 1 : gap.insertAt, dropped)] : mistakes;
}

function lacksPrefix({ line, text }: BodyLine, prefix: string): Mistake {
  if (text.startsWith('@@'))
    return { line, message: 'Only one hunk can be edited at a time. Delete this header.' };
  const title = `Start the line with ${prefix === ' ' ? 'a space' : prefix}`;
  const message = 'Start this line with + to add it, - to remove it, or a space to keep it.';
  return { line, message, repair: { title, line, text: prefix + text, inserts: false } };
}

function altered({ line }: BodyLine, { prefix, text }: Expected): Mistake {
  const what = prefix === '-' ? 'A - line' : 'A context line';
  const message = `${what} must stay as it is in the file. Put it back, and write new text on a + line.`;
  return { line, message, repair: { title: putBack, line, text: prefix + text, inserts: false } };
}

function notInFile({ line, text }: BodyLine): Mistake {
  const message = 'This line is not in the file here. Start it with + to add it, or delete it.';
  return {
    line,
    message,
    repair: { title: 'Start the line with +', line, text: `+${text}`, inserts: false },
  };
}

function gone(line: number, dropped: readonly Expected[]): Mistake {
  const message = dropped.some(({ prefix }) => prefix === '-')
    ? 'A - line is missing here. Put it back; to keep that line in the file, replace its - with a space.'
    : 'A context line is missing here. Put it back; to remove that line from the file, start it with -.';
  const text = dropped.map((lost) => lost.prefix + lost.text).join('\n');
  return { line, message, repair: { title: putBack, line, text, inserts: true } };
}
