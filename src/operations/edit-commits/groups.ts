// Which commits of a list become one, and with what message. It imports no code, as the editor's page uses it too.
import type { EditStep } from '../../catalog/fields';

/** A repository that a commit changes, by its path from the top. It has no files if only its pins move. */
export interface Touched {
  readonly path: string;
  readonly files: readonly string[];
}

export interface ListedCommit {
  readonly id: string;
  readonly message: string;
  readonly author: string;
  /** How many it has. */
  readonly parents: number;
  /** The same for all commits among which it can be moved and squashed. */
  readonly run: string;
  readonly isPublished: boolean;
  readonly touches: readonly Touched[];
}

/** A step, with the commit that it names. */
export interface Edit<Commit = { readonly message: string }> extends Omit<EditStep, 'revision'> {
  readonly commit: Commit;
}

export const joinsPrevious = ({ action }: Pick<EditStep, 'action'>): boolean =>
  action === 'squash' || action === 'fixup';

/** One group for each commit of the result. */
export function groupsOf<One extends Pick<EditStep, 'action'>>(edits: readonly One[]): [One, ...One[]][] {
  const groups: [One, ...One[]][] = [];
  for (const edit of edits.filter(({ action }) => action !== 'drop')) {
    const last = groups.at(-1);
    if (last && joinsPrevious(edit)) last.push(edit);
    else groups.push([edit]);
  }
  return groups;
}

/** As git does, it leaves out a subject that only says where its commit belongs. */
const withoutMarker = (message: string): string => message.replace(/^(squash|fixup|amend)!.*(\n.+)*/, '');

/** A step's own message stands for all of the group up to there. */
export const messageOfGroup = (group: readonly Edit[]): string =>
  group.reduce((earlier, { action, message, commit }, at) => {
    if (message !== undefined) return message.trim();
    if (at === 0) return commit.message.trim();
    return action === 'fixup' ? earlier : `${earlier}\n\n${withoutMarker(commit.message).trim()}`.trim();
  }, '');
