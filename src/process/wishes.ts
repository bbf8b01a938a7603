// What the editor's `git.*` settings ask for, beyond git's own config.

export interface Wishes {
  readonly signs?: boolean;
  readonly signsOff?: boolean;
  readonly prunes?: boolean;
  readonly stashesForPull?: boolean;
  /** `separate`: listed, but no part of "all changes". */
  readonly untracked?: 'mixed' | 'separate' | 'hidden';
  readonly forbidsForcePush?: boolean;
  readonly forbidsSkippingHooks?: boolean;
}

/** Those that git can be told as settings. */
export function settingsOfWishes(command: string, { signs, prunes }: Wishes): string[] {
  if (command === 'fetch') return prunes ? ['fetch.prune=true'] : [];
  return signs && ['commit', 'merge', 'rebase', 'cherry-pick', 'revert'].includes(command)
    ? ['commit.gpgSign=true']
    : [];
}
