import { findMistakes, type Mistake } from './mistakes';
import { type BodyLine, type HunkText, parseBody } from './text';

export type Edit =
  | { readonly kind: 'emptied' }
  | { readonly kind: 'mistaken'; readonly mistakes: readonly Mistake[] }
  /** `body` starts `lead` lines above the hunk. */
  | { readonly kind: 'valid'; readonly lead: number; readonly body: readonly BodyLine[] };

/** An edit is valid if its context and `-` lines are the file's own, and take in all that the hunk removes. */
export function readEdit(hunk: HunkText, text: string): Edit {
  const full = parseBody(text);
  const isBlank = ({ prefix, text }: BodyLine): boolean => prefix === ' ' && text.trim() === '';
  // Blank lines at the end may be context, or just the end of the document.
  const trimmed = full.slice(0, full.findLastIndex((line) => !isBlank(line)) + 1);
  if (trimmed.length === 0) return { kind: 'emptied' };

  for (let length = full.length; length >= trimmed.length; length--) {
    const body = full.slice(0, length);
    const lead = findLead(hunk, body);
    if (lead !== undefined) return { kind: 'valid', lead, body };
  }
  return { kind: 'mistaken', mistakes: findMistakes(hunk, trimmed, full.slice(trimmed.length)) };
}

function findLead(hunk: HunkText, body: readonly BodyLine[]): number | undefined {
  if (body.some((line) => !line.prefix)) return undefined;
  const old = body.filter((line) => line.prefix !== '+');
  const file = [...hunk.before, ...hunk.removed, ...hunk.after];
  const leads = Array.from(
    { length: Math.min(hunk.before.length, old.length - hunk.removed.length) + 1 },
    (_, lead) => lead,
  );
  // Where lines repeat, several places fit. The context above the first change says which one is meant.
  const written = body.findIndex((line) => line.prefix !== ' ');
  return leads
    .sort((a, b) => Math.abs(a - written) - Math.abs(b - written))
    .find((lead) => old.every((line, at) => line.text === file[hunk.before.length - lead + at]));
}
