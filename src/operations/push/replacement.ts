// What a force push takes off a server, as the user is shown it.
import { count } from '../../base/words';
import type { Commit } from '../../git/history';
import { shortId } from '../../git/records';

interface AuthoredCommit extends Commit {
  readonly author: string;
}

export interface Replacement {
  /** The repository's work tree. */
  readonly location: string;
  /** Such as `origin/topic`. */
  readonly branch: string;
  /** Newest first. */
  readonly commits: readonly AuthoredCommit[];
}

export const nameCommit = ({ id, subject, author }: AuthoredCommit): string =>
  `${shortId(id)} "${subject}" by ${author}`;

/** More lines than this would push a dialog's buttons off the screen. */
const mostLines = 24;

export function describeReplacements(
  replacements: readonly Replacement[],
  labelOf: (location: string) => string,
): string {
  const each = Math.max(2, Math.floor(mostLines / replacements.length));
  return replacements
    .map(({ location, branch, commits }) =>
      [
        `${labelOf(location)}: ${count(commits.length, 'commit')} of ${branch}`,
        ...commits.slice(0, each).map(nameCommit),
        ...(commits.length > each ? [`and ${commits.length - each} more`] : []),
      ].join('\n'),
    )
    .join('\n\n');
}
