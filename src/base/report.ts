import { Cancelled, type Fix, GitError, messageOf, redact, Refusal } from './errors';
import { heldLocksIn } from './held-lock';

/** From least to most telling. */
const outcomes = ['unchanged', 'skipped', 'done', 'failed'] as const;
export type Outcome = (typeof outcomes)[number];

export interface Result {
  readonly repository: string;
  readonly outcome: Outcome;
  readonly message?: string;
  /** How to tell several results like this one in a sentence. `%` stands for their names, or their number. */
  readonly gist?: string;
  /** Commands that would solve or undo it. */
  readonly fixes?: readonly Fix[];
  /** The user should read this message although all went well. */
  readonly notable?: boolean;
  /** It failed because the user cancelled, and leaves nothing to attend to. */
  readonly cancelled?: boolean;
  /** What hooks or the remote printed. */
  readonly output?: string;
}

/** The gists of submodules that come and go, which a pull counts up. */
export const shapeGists = { added: 'Added %.', removed: 'Removed %.' };

export interface Report {
  readonly ok: boolean;
  readonly results: readonly Result[];
}

export function failureOf(repository: string, error: unknown): Result {
  const fixes = error instanceof Refusal && error.fixes.length > 0 ? { fixes: error.fixes } : {};
  const output = error instanceof GitError && error.output ? { output: error.output } : {};
  const cancelled = error instanceof Cancelled ? { cancelled: true } : {};
  return { repository, outcome: 'failed', message: messageOf(error), ...fixes, ...output, ...cancelled };
}

function combine(earlier: Result, later: Result): Result {
  const outcome =
    outcomes[Math.max(outcomes.indexOf(earlier.outcome), outcomes.indexOf(later.outcome))] ?? later.outcome;
  // A notification has room for one sentence, which should be the warning and not where HEAD is.
  const isWarning =
    later.outcome === 'unchanged' &&
    later.notable &&
    earlier.outcome === 'done' &&
    !earlier.notable &&
    !earlier.fixes;
  const telling = (isWarning ? [later, earlier] : [earlier, later]).filter(
    (result) => result.outcome !== 'unchanged' || result.notable || outcome === 'unchanged',
  );
  const join = (key: 'message' | 'output'): string | undefined =>
    [...new Set(telling.flatMap((result) => result[key] ?? []))].join(key === 'message' ? ' ' : '\n') ||
    undefined;
  const fixes = [...(earlier.fixes ?? []), ...(later.fixes ?? [])];
  const failures = [earlier, later].filter((result) => result.outcome === 'failed');
  return {
    ...earlier,
    ...later,
    ...(failures.some(({ cancelled }) => cancelled) && {
      cancelled: failures.every(({ cancelled }) => cancelled),
    }),
    outcome,
    gist: later.gist ?? earlier.gist,
    notable: earlier.notable === true || later.notable,
    message: join('message'),
    output: join('output'),
    fixes: fixes.length > 0 ? fixes : undefined,
  };
}

function withLockButtons(result: Result): Result {
  const { repository, message = '', fixes = [] } = result;
  const buttons = [...new Set(heldLocksIn(message))]
    .filter((lock) => !fixes.some(({ args }) => 'lock' in args && args.lock === lock))
    .map((lock): Fix => ({ title: 'Remove Lock…', command: 'removeLock', args: { repository, lock } }));
  return buttons.length > 0 ? { ...result, fixes: [...buttons, ...fixes] } : result;
}

/** One result for each repository, parents first. */
export function reportOf(results: readonly Result[]): Report {
  const byRepository = new Map<string, Result>();
  for (const result of results) {
    const earlier = byRepository.get(result.repository);
    const safe = result.message === undefined ? result : { ...result, message: redact(result.message) };
    byRepository.set(result.repository, earlier ? combine(earlier, safe) : safe);
  }
  const sorted = [...byRepository.values()]
    .map(withLockButtons)
    .sort((a, b) => (a.repository < b.repository ? -1 : 1));
  return { ok: sorted.every(({ outcome }) => outcome !== 'failed'), results: sorted };
}

export const mergeReports = (reports: readonly Report[]): Report =>
  reportOf(reports.flatMap(({ results }) => results));
