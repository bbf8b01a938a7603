// A report in one or two sentences. Pure.
import type { Result } from '../base/report';
import { listOf } from '../base/words';
import { isInside } from '../disk/paths';

const longest = 240;

/** The start of a message, without git's further lines or our scratch folders. */
export function brief(message: string, sentences = 2): string {
  const lines = message.split('\n').filter((line) => !/^(To |From |warning:|remote: *$|\s*$)/.test(line));
  const text = (lines[0] ?? '')
    .replace(/^remote: +(error: )?/, '')
    .replace(/[^\s'"]*superproject[/\\]scratch[^\s'"]*/g, 'a scratch folder');
  const start = text
    .split(/(?<=[.!?]) (?=[A-Z])/)
    .slice(0, sentences)
    .join(' ');
  return start.length > longest ? `${start.slice(0, longest - 1)}…` : start;
}

/** What the same failure has in common wherever it happens: all but its names, paths, ids and numbers. */
const kindOf = (message: string): string =>
  brief(message).replace(/"[^"]*"|'[^']*'|\S*[/\\]\S*|\b[0-9a-f]{7,}\b|\d+|s\b/g, '');

/** What was not done comes first, then what the user should read, then the rest. */
const weightOf = (kind: readonly Result[]): number =>
  kind.some(({ outcome }) => outcome === 'failed')
    ? 3
    : kind.some(({ notable, outcome }) => notable && outcome === 'skipped')
      ? 2
      : Number(kind.some(({ notable }) => notable));

export interface Summary {
  readonly text: string;
  /** It leaves nothing out that Details would show. */
  readonly isWhole: boolean;
}

type LabelOf = (location: string) => string;

/** The result of the repository that holds all the others, if there is one. */
const findOutermost = (results: readonly Result[]): Result | undefined =>
  results.find((one) => results.every(({ repository }) => isInside(one.repository, repository)));

/** Several successes in a plain sentence or two, such as "Bumped 3 submodules." Nothing if they have no such words. */
export function headline(
  results: readonly Result[],
  labelOf: LabelOf,
  isTop: (location: string) => boolean,
): string | undefined {
  const outermost = findOutermost(results);
  const lead = outermost?.gist === undefined || results.length === 1 ? outermost : undefined;
  const gists = new Set(results.flatMap((result) => (result === lead ? [] : (result.gist ?? []))));
  const sentences = [...gists].map((gist) => {
    const places = results.flatMap((result) => (result.gist === gist ? result.repository : []));
    const many = `${places.length} ${places.some(isTop) ? 'repositories' : 'submodules'}`;
    const at = gist.lastIndexOf('%');
    return `${gist.slice(0, at)}${places.length > 2 ? many : listOf(places.map(labelOf))}${gist.slice(at + 1)}`;
  });
  const subject = lead && !isTop(lead.repository) ? `${labelOf(lead.repository)}: ` : '';
  return [...(lead?.message ? [subject + brief(lead.message, 1)] : []), ...sentences].join(' ') || undefined;
}

/** Tells the most common message, with how many have it. `isAlone`: no other repository was involved. */
export function summarise(results: readonly Result[], labelOf: LabelOf, isAlone: boolean): Summary {
  const outermost = findOutermost(results);
  // What the top says is about the whole command, so it is never outnumbered.
  if (results.length > 2 && outermost?.outcome === 'done' && outermost.notable && outermost.message) {
    const { text } = summarise(
      results.filter((one) => one !== outermost),
      labelOf,
      false,
    );
    return { text: `${brief(outermost.message, 1)} ${text}`, isWhole: false };
  }
  const kinds = new Map<string, Result[]>();
  for (const result of results.filter(({ message }) => message))
    kinds.set(kindOf(result.message ?? ''), [...(kinds.get(kindOf(result.message ?? '')) ?? []), result]);
  // A warning is never outnumbered by successes.
  const [main = [], ...others] = [...kinds.values()].sort(
    (a, b) => weightOf(b) - weightOf(a) || b.length - a.length,
  );
  const [labels, message = ''] = [main.map(({ repository }) => labelOf(repository)), main[0]?.message];
  const rest = others.flat().length;
  const both = results.filter(({ message }) => message);
  if (both.length === 2 && rest === 1)
    return {
      text: both.map((one) => `${labelOf(one.repository)}: ${brief(one.message ?? '', 1)}`).join(' '),
      isWhole: both.every((one) => !one.output && brief(one.message ?? '', 1) === one.message),
    };
  const start = brief(message, rest > 0 ? 1 : 2);
  const isSame = main.every((result) => result.message === message);
  const subject =
    labels.length > 3 || !isSame
      ? `${labels.length} repositories, such as ${labels[0] ?? ''}`
      : listOf(labels);
  const needsSubject = !isAlone || /^It|\b[Ii]ts\b|^On |^Now |^Local changes/.test(message);
  return {
    text: `${needsSubject ? `${subject}: ` : ''}${start}${rest > 0 ? ` Details has ${rest} more.` : ''}`,
    isWhole:
      rest === 0 && isSame && labels.length <= 3 && start === message && !main.some(({ output }) => output),
  };
}
