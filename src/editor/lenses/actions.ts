// What can be done to a hunk, depending on what its diff compares.
import type { Fix } from '../../base/errors';
import type { destinations } from '../../catalog/fields';
import type { Sides } from '../../git/diff';
import { canonicalRevision } from '../../git/objects';
import { shortRevision } from '../../git/records';
import { plain } from '../text';

interface HunkArgs extends Sides {
  readonly file: string;
  readonly line: number;
  readonly hunk?: string;
}

type HunkCommand = `${'stage' | 'unstage' | 'discard' | 'edit' | 'split' | 'fixup' | 'stash' | 'apply'}Hunk`;

const isHead = (revision: string): boolean => canonicalRevision(revision) === 'HEAD';

function restoring(args: HunkArgs & { revision: string }, into: (typeof destinations)[number]): Fix {
  const name = plain(shortRevision(args.revision));
  const titles = isHead(args.revision)
    ? { worktree: 'Discard', index: 'Unstage', both: 'Discard and Unstage' }
    : {
        worktree: `Apply from ${name}`,
        index: `Apply from ${name} to the Index`,
        both: `Apply from ${name} to Both`,
      };
  return { title: titles[into], command: 'restoreHunk', args: { ...args, into } };
}

/** The few actions that stand in the lens row, and the rarer ones behind "More…". */
export function actionsFor(args: HunkArgs): { main: Fix[]; more: Fix[] } {
  const { revision, staged, file } = args;
  const action = (title: string, command: HunkCommand, more?: { reverse?: true; discard?: true }): Fix => ({
    title,
    command,
    args: { ...args, ...more },
  });
  const whole = (title: string, command: `${'stage' | 'unstage' | 'discard'}File` | 'stashHunks'): Fix => ({
    title,
    command,
    args: { file },
  });
  if (args.target !== undefined)
    return {
      main: [
        action('Apply to the File', 'applyHunk'),
        action('Revert in the File', 'applyHunk', { reverse: true }),
      ],
      more: [],
    };
  if (revision !== undefined) {
    const [first, second] = staged ? (['index', 'worktree'] as const) : (['worktree', 'index'] as const);
    return {
      main: [restoring({ ...args, revision }, first)],
      more: [second, 'both' as const].map((into) => restoring({ ...args, revision }, into)),
    };
  }
  if (staged)
    return {
      main: [action('Unstage', 'unstageHunk')],
      more: [
        action('Split: Unstage Some Lines…', 'splitHunk'),
        whole('Unstage the Whole File', 'unstageFile'),
      ],
    };
  return {
    main: [action('Stage', 'stageHunk'), action('Discard', 'discardHunk'), action('Edit', 'editHunk')],
    more: [
      action('Split: Stage Some Lines…', 'splitHunk'),
      action('Split: Discard Some Lines…', 'splitHunk', { discard: true }),
      action('Fix Up: Put into the Commit That Last Changed These Lines', 'fixupHunk'),
      action('Stash', 'stashHunk'),
      whole('Stash Several Hunks…', 'stashHunks'),
      whole('Stage the Whole File', 'stageFile'),
      whole('Discard the Whole File', 'discardFile'),
    ],
  };
}

export function wholeFileActions(file: string, { staged, revision }: Sides, what: 'File' | 'Mode'): Fix[] {
  const action = (title: string, verb: 'stage' | 'unstage' | 'discard'): Fix => ({
    title: `${title} ${what}`,
    command: `${verb}${what}`,
    args: { file },
  });
  if (revision !== undefined) return [];
  return staged ? [action('Unstage', 'unstage')] : [action('Stage', 'stage'), action('Discard', 'discard')];
}
