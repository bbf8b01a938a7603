// Commits together with what they change.
import { Refusal } from '../base/errors';
import type { Span } from '../hunks/lines';
import { offline } from '../process/environment';
import type { Commit } from './history';
import { canonicalRevision, resolveRevision } from './objects';
import { asLines, literal, recordsOf } from './records';
import { type Repository, run, runText } from './repository';
import { parseRawChange, type PathChange, rawDiffOptions } from './tree-diff';

export interface Logged extends Commit {
  readonly parents: readonly string[];
  readonly author: string;
  /** When it was written, in milliseconds since 1970. */
  readonly time: number;
  /** Against its first parent. Empty if they were not asked for. */
  readonly changes: readonly PathChange[];
}

interface LogQuery {
  /** Those with `^` in front are left out with all that they reach. Names that are not here are passed over. */
  readonly revisions: readonly string[];
  readonly limit?: number;
  readonly skip?: number;
  /** Only the commits that change these. Their other changes are listed too. */
  readonly paths?: readonly string[];
  readonly withChanges?: boolean;
}

/** Newest first, in one process. */
export async function readLog(
  repository: Repository,
  { revisions, limit, skip = 0, paths = [], withChanges }: LogQuery,
): Promise<Logged[]> {
  if (revisions.length === 0) return [];
  const args = [
    ...['log', '-z', '--no-color', '--format=%H %at %P%n%an%n%s', '--ignore-missing', '--stdin'],
    ...[`--max-count=${limit ?? -1}`, `--skip=${skip}`],
    ...(withChanges ? [...rawDiffOptions, '--root', '--full-diff', '--diff-merges=first-parent'] : []),
    ...['--', ...paths.map(literal)],
  ];
  const { stdout } = await run(repository, args, { input: asLines(revisions), env: offline });
  // <id> <time> <parents> LF <author> LF <subject> NUL LF, then for each path <change> NUL <path> NUL
  const commits: (Logged & { changes: PathChange[] })[] = [];
  const records = recordsOf(stdout).values();
  for (const record of records) {
    if (/^\n?:/.test(record)) {
      commits.at(-1)?.changes.push(parseRawChange(record.trimStart(), records.next().value ?? ''));
      continue;
    }
    const [header = '', author = '', subject = ''] = record.trimStart().split('\n');
    const [id = '', time, ...parents] = header.trimEnd().split(' ');
    if (id) commits.push({ id, time: Number(time) * 1000, parents, author, subject, changes: [] });
  }
  return commits;
}

/** A commit or a range, as `LogQuery` takes it. */
export async function resolveRange(repository: Repository, name: string): Promise<string[]> {
  const [, from, dots, to] = /^(.*?)(\.{2,3})(.*)$/s.exec(name) ?? [];
  if (from === undefined || to === undefined || name.startsWith(':/'))
    return [await resolveRevision(repository, name, 'commit')];
  if (from + to === '') throw new Refusal(`'${name}' is not a range. Name a commit on at least one side.`);
  const [left, right] = await Promise.all(
    [from, to].map((end) => resolveRevision(repository, canonicalRevision(end || 'HEAD'), 'commit')),
  );
  return (await runText(repository, ['rev-parse', `${left ?? ''}${dots ?? ''}${right ?? ''}`])).split('\n');
}

/** A commit that all of these contain, if they have one. */
export async function findCommonAncestor(
  repository: Repository,
  commits: readonly string[],
): Promise<string | undefined> {
  // 200 ids fit on any command line.
  const some = commits.slice(0, 200);
  if (some.length < 2) return some[0];
  const base = await runText(repository, ['merge-base', '--octopus', ...some], {
    expect: [0, 1],
    env: offline,
  });
  return base ? findCommonAncestor(repository, [base, ...commits.slice(some.length)]) : undefined;
}

/** For each run of these lines, the commit that last changed it. It looks no further back than `not`. */
export async function blameLines(
  repository: Repository,
  path: string,
  { start, end }: Span,
  revision?: string,
  not: readonly string[] = [],
): Promise<(Span & { commit: string })[]> {
  const args = [
    // With an empty name instead, git would still open the file of `blame.ignoreRevsFile`, and fail where there is none.
    ...['blame', '--incremental', '--no-textconv', '--no-ignore-revs-file', `-L${start + 1},${end}`],
    ...(revision === undefined ? [] : [await resolveRevision(repository, revision, 'commit')]),
    ...[...not.map((id) => `^${id}`), '--', path],
  ];
  // <commit> <line then> <line now> <lines> LF, then what is known of the commit
  const runs = (await runText(repository, args)).matchAll(/^([0-9a-f]{40,}) \d+ (\d+) (\d+)$/gm);
  return [...runs].map(([, commit = '', line, lines]) => ({
    commit,
    start: Number(line) - 1,
    end: Number(line) - 1 + Number(lines),
  }));
}
