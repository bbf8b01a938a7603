// Merges three texts in git's config format section by section, and each section line by line, so that neighbours do
// not clash. It reads the format only roughly: the caller has git check the result. Pure.

/** In the order of a conflict's stages. */
export type Sides<T> = readonly [base: T, ours: T, theirs: T];

export const mapSides = <T, R>([base, ours, theirs]: Sides<T>, map: (side: T) => R): Sides<R> => [
  map(base),
  map(ours),
  map(theirs),
];

export const clash = Symbol('clash');

/** The side that has changed. `summarise` says which differences count. */
export function pickChanged<T>(
  sides: Sides<T>,
  summarise: (side: T) => unknown = (side) => side,
): T | typeof clash {
  const [base, ours, theirs] = mapSides(sides, (side) => JSON.stringify([summarise(side)]));
  if (theirs === base || theirs === ours) return sides[1];
  return ours === base ? sides[2] : clash;
}

/** Lines by what they are: the header, a variable's name, or a comment's text. */
type Section = Map<string, string>;

const isComment = (line: string): boolean => /^\s*[#;]/.test(line);
const isNote = (line: string): boolean => isComment(line) || line.trim() === '';
const byteOrderMark = '\xef\xbb\xbf';

/** The texts are Latin-1, so that every byte is kept. Yields nothing if they clash. */
export function mergeLines(texts: Sides<string>): string | undefined {
  // An empty side has no habits.
  const has = (test: (text: string) => boolean): boolean =>
    pickChanged(mapSides(texts, (text) => test(text || texts[0]))) === true;
  const lines = mapSides(texts, splitLines);
  const files = mapSides(lines, splitSections);
  const merged: string[] = [];
  for (const key of mergeOrder(files)) {
    const section = mergeSection(mapSides(files, (file) => file.get(key)));
    if (!section) return undefined;
    merged.push(...section);
  }
  const kept = countComments(merged, lines);
  if (!kept) return undefined;
  const end = kept.length === 0 || has((text) => /[^\n]$/.test(text)) ? '' : '\n';
  const text = (has((one) => one.startsWith(byteOrderMark)) ? byteOrderMark : '') + kept.join('\n') + end;
  return has((one) => one.includes('\r\n')) ? text.replaceAll('\n', '\r\n') : text;
}

/** A value that goes on after a backslash counts as one line. */
function splitLines(text: string): string[] {
  const plain = text
    .slice(text.startsWith(byteOrderMark) ? byteOrderMark.length : 0)
    .replaceAll('\r\n', '\n');
  const lines: string[] = [];
  for (const line of plain === '' ? [] : plain.replace(/\n$/, '').split('\n')) {
    const last = lines.at(-1) ?? '';
    lines.push(!isComment(last) && /(?<!\\)(\\\\)*\\$/.test(last) ? `${lines.pop() ?? ''}\n${line}` : line);
  }
  return lines;
}

/** Comments and blank lines belong to what follows them, or else to a section without a name at the end. */
function splitSections(lines: readonly string[]): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  const notes: string[] = [];
  const take = (name: string | undefined, ...own: string[]): void => {
    if (name !== undefined || !section) append(sections, name ?? '', (section = new Map<string, string>()));
    for (const line of [...notes.splice(0), ...own])
      append(
        section,
        isNote(line) ? line.trim() : /[[\w-]/.exec(line)?.[0] === '[' ? '[' : nameIn(line),
        line,
      );
  };
  for (const line of lines)
    if (isNote(line)) notes.push(line);
    else take(/^\s*\[(?:"(?:\\.|[^"\\])*"|[^\]"])*\]/.exec(line)?.[0].trim(), line);
  take('');
  return sections;
}

const nameIn = (line: string): string => line.split('=', 1).join().trim().toLowerCase();

function append<T>(items: Map<string, T>, name: string, item: T): void {
  let repeats = 0;
  while (items.has(`${repeats} ${name}`)) repeats++;
  items.set(`${repeats} ${name}`, item);
}

/** The keys of both sides. What only theirs has follows its neighbour, and what ours has added there. */
function mergeOrder([base, ours, theirs]: Sides<ReadonlyMap<string, unknown>>): string[] {
  const order = [...ours.keys()];
  const isOurAddition = (key?: string): boolean => key !== undefined && !base.has(key) && !theirs.has(key);
  let at = 0;
  for (const key of theirs.keys()) {
    if (ours.has(key)) at = order.indexOf(key) + 1;
    else {
      while (isOurAddition(order[at])) at++;
      order.splice(at++, 0, key);
    }
  }
  return order;
}

function mergeSection(sides: Sides<Section | undefined>): string[] | undefined {
  const [base, ours, theirs] = sides;
  // The comments above a removed section may be about the whole file. `countComments` drops those that went with it.
  if (base && !(ours && theirs)) return [...((ours ?? theirs)?.values() ?? [])].filter(isComment);
  const sections = mapSides(sides, (side) => side ?? new Map<string, string>());
  const lines = mergeOrder(sections).map((key) =>
    pickChanged(
      mapSides(sections, (section) => section.get(key)),
      (line) => line?.replace(/\s/g, ''),
    ),
  );
  return lines.includes(clash) ? undefined : lines.filter((line) => typeof line === 'string');
}

/** A comment changes its section when a neighbour comes or goes. This keeps each as often as the sides call for. */
function countComments(merged: readonly string[], sides: Sides<readonly string[]>): string[] | undefined {
  const due = new Map<string, number>();
  for (const comment of new Set(
    sides
      .flat()
      .filter(isComment)
      .map((line) => line.trim()),
  )) {
    const [base, ours, theirs] = mapSides(
      sides,
      (lines) => lines.filter((line) => line.trim() === comment).length,
    );
    due.set(comment, Math.max(ours, theirs) < base ? Math.min(ours, theirs) : ours + theirs - base);
  }
  const kept = merged.filter((line) => {
    const left = due.get(line.trim());
    if (left !== undefined) due.set(line.trim(), left - 1);
    return left === undefined || left > 0;
  });
  const present = new Set(kept.map((line) => line.trim()));
  return [...due].some(([comment, left]) => left > 0 && !present.has(comment)) ? undefined : kept;
}
