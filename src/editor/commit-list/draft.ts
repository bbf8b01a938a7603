// What the user has made of the list of commits so far. Pure, as both the extension and the page use it.
import type { EditStep } from '../../catalog/fields';
import {
  groupsOf,
  joinsPrevious,
  type ListedCommit,
  messageOfGroup,
} from '../../operations/edit-commits/groups';

/** A reword is no mark: it follows from a typed message. */
export type Mark = Exclude<EditStep['action'], 'reword'>;

export interface Line {
  readonly commit: ListedCommit;
  readonly action: Mark;
}

/**
 * A message stands for those of the commits `ids`, and is used while they follow each other in one commit of the
 * result. So taking a squash back sets its message aside, and squashing again brings it back.
 */
export interface Typed {
  readonly ids: readonly string[];
  readonly text: string;
}

export interface Draft {
  readonly lines: readonly Line[];
  readonly typed: readonly Typed[];
}

/** A draft without what git knows. */
export interface SavedDraft {
  readonly order: readonly { readonly id: string; readonly action: Mark }[];
  readonly typed: readonly Typed[];
}

/** One commit of the result. */
export interface Outcome {
  readonly lines: readonly [Line, ...Line[]];
  readonly message: string;
  /** What `message` is made of, beside the commits' own. */
  readonly typed: readonly Typed[];
}

export const save = ({ lines, typed }: Draft): SavedDraft => ({
  order: lines.map(({ commit, action }) => ({ id: commit.id, action })),
  typed,
});

/** The commits that it knows keep their order and marks. The others are where the branch has them. */
export function restore({ order, typed }: SavedDraft, commits: readonly ListedCommit[]): Draft {
  const byId = new Map(commits.map((commit) => [commit.id, commit]));
  const byRun = new Map<string, Line[]>();
  for (const { id, action } of order) {
    const commit = byId.get(id);
    if (commit) byRun.set(commit.run, [...(byRun.get(commit.run) ?? []), { commit, action }]);
  }
  const known = new Set(order.map(({ id }) => id));
  const lines = commits.map(
    (commit): Line =>
      (known.has(commit.id) ? byRun.get(commit.run)?.shift() : undefined) ?? { commit, action: 'pick' },
  );
  return { lines, typed };
}

/** The list as the branch has it. Typed messages are set aside. */
export const reset = ({ typed }: Draft, commits: readonly ListedCommit[]): Draft =>
  restore({ order: [], typed: typed.map(({ text }) => ({ ids: [], text })) }, commits);

const placeOf = ({ lines }: Draft, id: string): number => lines.findIndex(({ commit }) => commit.id === id);

/** The place nearest to `wanted` that a commit can move to. */
export function nearestPlace(draft: Draft, id: string, wanted: number): number {
  let at = placeOf(draft, id);
  const [step, run] = [Math.sign(wanted - at), draft.lines[at]?.commit.run];
  while (at !== wanted && draft.lines[at + step]?.commit.run === run) at += step;
  return at;
}

export function move(draft: Draft, id: string, wanted: number): Draft {
  const [from, to] = [placeOf(draft, id), nearestPlace(draft, id, wanted)];
  const line = draft.lines[from];
  return line && from !== to
    ? { ...draft, lines: draft.lines.toSpliced(from, 1).toSpliced(to, 0, line) }
    : draft;
}

export const mark = (draft: Draft, id: string, action: Mark): Draft => ({
  ...draft,
  lines: draft.lines.map((line) => (line.commit.id === id ? { ...line, action } : line)),
});

/** Why the commit at this place cannot have this mark. */
export function obstacleTo({ lines }: Draft, at: number, action: Mark): string | undefined {
  const commit = lines[at]?.commit;
  if (!commit || action === 'pick') return undefined;
  if (commit.parents > 1) return 'A merge can only be kept or reworded.';
  if (commit.parents === 0) return 'The very first commit can only be kept or reworded.';
  if (!joinsPrevious({ action })) return undefined;
  const above = lines.findLast((line, place) => place < at && line.action !== 'drop');
  if (!above) return 'There is no commit above to make it one with.';
  return above.commit.run === commit.run ? undefined : 'Commits cannot become one across a merge.';
}

/** The lines of a group whose messages count. */
const speakersOf = (lines: readonly Line[]): Line[] =>
  lines.filter(({ action }, at) => at === 0 || action === 'squash');

const idsOf = (lines: readonly Line[]): string[] => lines.map(({ commit }) => commit.id);

function outcomeOf(lines: Outcome['lines'], all: readonly Typed[]): Outcome {
  const speakers = speakersOf(lines);
  const ids = idsOf(speakers);
  const [messages, typed]: [string[], Typed[]] = [[], []];
  for (let at = 0; at < speakers.length;) {
    const start = at;
    const [longest] = all
      .filter((one) => one.ids.length > 0 && one.ids.every((id, offset) => id === ids[start + offset]))
      .sort((a, b) => b.ids.length - a.ids.length);
    messages.push(longest?.text ?? speakers[at]?.commit.message ?? '');
    if (longest) typed.push(longest);
    at += longest?.ids.length ?? 1;
  }
  const message = messageOfGroup(messages.map((text) => ({ action: 'squash', commit: { message: text } })));
  return { lines, message, typed };
}

export const outcomesOf = ({ lines, typed }: Draft): Outcome[] =>
  groupsOf(lines).map((group) => outcomeOf(group, typed));

/** Nothing for a commit that is dropped. */
export const findOutcome = (draft: Draft, id: string): Outcome | undefined =>
  outcomesOf(draft).find(({ lines }) => idsOf(lines).includes(id));

/** Gives a message to the commit of the result that `id` is part of. */
export function reword(draft: Draft, id: string, text: string): Draft {
  const lines = findOutcome(draft, id)?.lines;
  if (!lines) return draft;
  const ids = idsOf(speakersOf(lines));
  const others = draft.typed.filter((one) => one.ids.join() !== ids.join());
  const isAsBefore = outcomeOf(lines, others).message === text.trim();
  return { ...draft, typed: isAsBefore ? others : [...others, { ids, text }] };
}

/** Typed messages that the result does not have. One that was rewritten as part of a squash is not among them. */
export function listUnused(draft: Draft): Typed[] {
  const used = outcomesOf(draft).flatMap(({ typed }) => typed);
  return draft.typed.filter(
    ({ ids, text }) =>
      text.trim() !== '' && !(ids.length > 0 && used.some((one) => ids.every((id) => one.ids.includes(id)))),
  );
}

export const discard = (draft: Draft, typed: Typed): Draft => ({
  ...draft,
  typed: draft.typed.filter((one) => one !== typed),
});

/** Gives an unused message to a commit. One that was typed there before is set aside in its turn. */
export function reuse(draft: Draft, id: string, chosen: Typed): Draft {
  const replaced = findOutcome(draft, id)?.typed;
  if (!replaced) return draft;
  const typed = discard(draft, chosen).typed.map((one) =>
    replaced.includes(one) ? { ...one, ids: [] } : one,
  );
  return reword({ ...draft, typed }, id, chosen.text);
}

/** What keeps the list from being applied, by commit. */
export function findProblems(draft: Draft): Map<string, string> {
  const problems = new Map<string, string>();
  for (const { lines, message, typed } of outcomesOf(draft))
    if (message === '' && typed.length > 0)
      problems.set(lines[0].commit.id, 'The message is empty. Write one.');
  for (const [at, { commit, action }] of draft.lines.entries()) {
    const isMisplacedRoot = commit.parents === 0 && draft.lines[at - 1]?.commit.run === commit.run;
    const obstacle = isMisplacedRoot
      ? 'The very first commit has to stay first.'
      : obstacleTo(draft, at, action);
    if (obstacle) problems.set(commit.id, obstacle);
  }
  return problems;
}

/** For each commit that passes or loses an earlier one which changes the same file: that file, from the top. */
export function findRisks({ lines }: Draft, commits: readonly ListedCommit[]): Map<string, string> {
  const places = new Map(
    lines.map(({ commit, action }, at) => [commit.id, action === 'drop' ? Infinity : at]),
  );
  const risks = new Map<string, string>();
  /** For each file, the last place of the commits that have changed it so far. */
  const lastPlaces = new Map<string, number>();
  for (const { id, touches } of commits) {
    const place = places.get(id) ?? 0;
    for (const file of touches.flatMap(({ path, files }) =>
      files.map((one) => (path ? `${path}/${one}` : one)),
    )) {
      const last = lastPlaces.get(file) ?? -1;
      if (last > place) risks.set(id, file);
      else lastPlaces.set(file, place);
    }
  }
  return risks;
}

export function stepsOf(draft: Draft): EditStep[] {
  // A step's message stands for all of its group up to there, so it goes on the last that has a say.
  const messages = new Map(
    outcomesOf(draft).flatMap(({ lines, message, typed }) =>
      typed.length > 0 ? [[speakersOf(lines).at(-1), message] as const] : [],
    ),
  );
  return draft.lines.map((line) => {
    const [{ commit, action }, message] = [line, messages.get(line)];
    return message === undefined
      ? { revision: commit.id, action }
      : { revision: commit.id, action: action === 'pick' ? 'reword' : action, message };
  });
}

export const isChanged = (draft: Draft, commits: readonly ListedCommit[]): boolean =>
  stepsOf(draft).some(({ revision, action }, at) => action !== 'pick' || revision !== commits[at]?.id);
