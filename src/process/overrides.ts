// The settings that would change a result of ours. Git's other settings hold as they do in a terminal.
import type { Environment } from './environment';

/** We move submodules ourselves. */
const noRecursion = 'submodule.recurse=false';
/** What was staged is staged again by us. With this, git first resets the index. */
const plainStash = 'stash.index=false';
/** The messages that we give and take are UTF-8. */
const utf8 = ['i18n.commitEncoding=UTF-8', 'i18n.logOutputEncoding=UTF-8'];
/** What a server says ends up in reports. */
const colourless = ['advice', 'push', 'remote', 'transport'].map((slot) => `color.${slot}=never`);
/** Comparing a file is not adding it. */
const anyLineEnds = 'core.safecrlf=false';
/** Git would look into every submodule, at each commit, for a status that nobody reads. */
const noStatus = ['commit.status=false', 'diff.ignoreSubmodules=dirty'];
const integrating = [noRecursion, plainStash, ...noStatus, ...utf8];

const byCommand: Readonly<Record<string, readonly string[]>> = {
  branch: [noRecursion],
  // It writes into a scratch folder too, whose path is longer than the work tree's.
  'checkout-index': ['core.longpaths=true'],
  'cherry-pick': integrating,
  clone: colourless,
  commit: [...noStatus, ...utf8],
  'commit-tree': utf8,
  'count-objects': ['core.quotePath=false'],
  diff: ['diff.autoRefreshIndex=true', 'diff.orderFile=/dev/null', 'diff.relative=false', anyLineEnds],
  'diff-files': [anyLineEnds],
  fetch: [...colourless, 'fetch.all=false'],
  'hash-object': [anyLineEnds],
  lfs: ['help.autocorrect=0'],
  log: [...utf8, 'log.showSignature=false', 'log.follow=false', 'diff.orderFile=/dev/null'],
  merge: integrating,
  push: colourless,
  'read-tree': [noRecursion],
  // Only this backend stops with a pin's three sides in the index.
  rebase: [...integrating, 'rebase.backend=merge', 'rebase.autoSquash=false'],
  reset: [noRecursion],
  'rev-list': utf8,
  revert: integrating,
  stash: integrating,
  status: ['status.renames=true'],
  worktree: [noRecursion],
};

/** A scratch index leaves no file in the git directory, and takes no file for unchanged without looking. */
const forScratchIndex = ['core.splitIndex', 'index.sparse', 'core.ignoreStat', 'core.untrackedCache'].map(
  (key) => `${key}=false`,
);

export const commandIn = (args: readonly string[]): string =>
  args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-c') ?? '';

export const asOptions = (settings: readonly string[]): string[] =>
  settings.flatMap((setting) => ['-c', setting]);

export const withOverrides = (args: readonly string[], env: Environment = {}): string[] => [
  ...asOptions(byCommand[commandIn(args)] ?? []),
  // Before git 2.35, `false` would be the name of a hook.
  ...asOptions(env.GIT_INDEX_FILE ? [...forScratchIndex, 'core.fsmonitor='] : []),
  ...args,
];
