// Telling git's notes, the user's hook and the user what a rewrite has done.
import { GitError } from '../base/errors';
import type { Task } from '../base/task';
import { listOf } from '../base/words';
import type { Member } from '../family/member';
import type { Commit } from '../git/history';
import { runHookIfAny } from '../git/hooks';
import { asLines, shortId } from '../git/records';
import type { Checkout, Repository } from '../git/repository';
import { asRewrittenList, copyNotes, readCommits, readRange } from '../git/rewrite';
import type { Fate } from '../recovery/rewrite-record';
import { finalOf, type Ledger } from './ledger';

type Pair = readonly [old: string, made: string];

/** What we have made ourselves, from each oldest commit to its last successor. Git tells of its own. */
function listMade(ledgers: readonly Ledger[], repository: Repository): (readonly [...Pair, Fate])[] {
  const between = new Set<string>();
  return ledgers.flatMap((ledger, at) =>
    Object.entries(ledger.find(repository)?.fates ?? {}).flatMap(([old, fate]) => {
      if (fate.leftOut !== undefined || fate.byGit === true || fate.result === old) return [];
      const isKnown = between.has(old);
      between.add(fate.result);
      return isKnown ? [] : [[old, finalOf(ledgers.slice(at), repository, old), fate] as const];
    }),
  );
}

/** Also at a stop, as a terminal may finish the rest. */
export async function carryNotes(ledger: Ledger, { repository }: Member): Promise<void> {
  const due = ledger.isOfPicks
    ? []
    : listMade([ledger], repository).filter(([, , { hasNotes }]) => !hasNotes);
  await copyNotes(
    repository,
    due.map(([old, made]) => [old, made]),
  );
  const { fates = {} } = ledger.find(repository) ?? {};
  for (const [old, , fate] of due) fates[old] = { ...fate, hasNotes: true };
}

/** After the family has moved. Nothing that fails here takes that back. */
export async function announce(
  task: Task,
  members: readonly Member<Checkout>[],
  ledgers: readonly Ledger[],
): Promise<void> {
  for (const member of members.toReversed()) {
    const { repository, location } = member;
    const warn = (what: string) => (error: unknown) => {
      if (!(error instanceof GitError)) throw error;
      task.add(location, 'done', `${what}: ${error.message}`, { notable: true, output: error.output });
    };
    for (const ledger of ledgers)
      await carryNotes(ledger, member).catch(warn('Its notes could not be copied'));
    const made = ledgers[0]?.isOfPicks ? [] : listMade(ledgers, repository);
    const input = asRewrittenList(made.map(([old, result]) => [old, result]));
    if (made.length > 0)
      await runHookIfAny(repository, 'post-rewrite', ['rebase'], { input }).catch(
        warn('Its post-rewrite hook failed'),
      );
    await tellOfLeftOut(task, member, ledgers);
    await tellOfTakenBack(task, member, ledgers);
  }
}

type Wording = readonly [one: string, many: string];

const reasons: Record<NonNullable<Fate['leftOut']>, Wording> = {
  replaced: ["Upstream's commit takes the place of %.", "Upstream's commit takes the place of %."],
  dropped: ['Dropped %.', 'Dropped %.'],
  there: ['Left out %, whose change is there already.', 'Left out %, whose changes are there already.'],
  merge: [
    'Left out the merge %, which has no change of its own left.',
    'Left out the merges %, which have no change of their own left.',
  ],
  emptied: [
    'Left out %, which was skipped or had no change left.',
    'Left out %, which were skipped or had no change left.',
  ],
};

async function tellOfLeftOut(
  task: Task,
  { repository, location }: Member,
  ledgers: readonly Ledger[],
): Promise<void> {
  const fates = ledgers.flatMap((ledger) => Object.entries(ledger.find(repository)?.fates ?? {}));
  for (const [reason, wording] of Object.entries(reasons)) {
    const commits = await readCommits(
      repository,
      fates.flatMap(([id, { leftOut }]) => (leftOut === reason ? id : [])),
    );
    // A re-pin or a drop is asked to leave commits out, so its summary is the news, and these are details.
    const notable = reason !== 'dropped' && !ledgers.some((ledger) => ledger.hasReplaced);
    tellOf(task, location, commits, wording, notable);
  }
}

/** Git goes on from wherever HEAD is after a stop, without a word about the commits that this leaves behind. */
async function tellOfTakenBack(
  task: Task,
  { repository, location }: Member,
  ledgers: readonly Ledger[],
): Promise<void> {
  const pages = ledgers.flatMap((ledger) => ledger.find(repository) ?? []);
  const unnoted = pages.flatMap(({ fates: known, handed }) =>
    handed?.refs === undefined ? [] : handed.steps.flatMap(({ id }) => (id in known ? [] : id)),
  );
  tellOf(task, location, await readCommits(repository, unnoted), [
    "% was taken off git's list, or git has not said what became of it. Check whether the result has it.",
    "% were taken off git's list, or git has not said what became of them. Check whether the result has them.",
  ]);
  const fates = pages
    .flatMap((page) => Object.values(page.fates))
    .filter(({ byGit, on: [on], result }) => byGit && on !== undefined && ![result, ...unnoted].includes(on));
  const made = await readCommits(repository, [...new Set(fates.map(({ result }) => result))]);
  const firstParents = new Map(made.map(({ id, parents }) => [id, parents[0]]));
  for (const { on, result } of fates)
    if (firstParents.get(result) !== on[0])
      tellOf(task, location, await readRange(repository, on.slice(0, 1), [result]), [
        '% was amended or taken back during a stop.',
        '% were amended or taken back during a stop.',
      ]);
}

/** In `wording`, % stands for the commits. The message names a few, and the details all. */
export function tellOf(
  task: Task,
  location: string,
  commits: readonly Commit[],
  [one, many]: Wording,
  notable = true,
): void {
  if (commits.length === 0) return;
  const names = commits.map(({ id, subject }) => `${shortId(id)} "${subject}"`);
  task.add(
    location,
    notable ? 'unchanged' : 'done',
    (commits.length > 1 ? many : one).replace('%', () => listOf(names)),
    { notable, output: names.length > 6 ? asLines(names) : undefined },
  );
}
