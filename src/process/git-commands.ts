// What each git command may do, and so how it is run. One that is not listed gets no special care.

interface Traits {
  /** Overrides the settings that would change a result of ours. Git's others hold as they do in a terminal. */
  readonly settings?: readonly string[];
  /** It takes the index lock before it does anything else, so after meeting a held lock it can run again. */
  readonly locksFirst?: true;
  /** It runs hooks, which inherit its environment. */
  readonly runsHooks?: true;
  /** It is local, yet may reach a server through git-lfs, a partial clone or a hook. */
  readonly mayDownload?: true;
  /** It rewrites the work tree. A cancel may end its download, but first gives it a moment to finish. */
  readonly checksOut?: true;
  /** It reads `diff.orderFile`, and dies if that names a file which is not there. */
  readonly ordersFiles?: true;
  /** It talks to a server, and takes `--progress`. */
  readonly transfers?: true;
}

/** We move submodules ourselves. */
const noRecursion = 'submodule.recurse=false';
/** With `stash.index`, git would first reset the index. We stage again what was staged. */
const plainStash = 'stash.index=false';
/** The messages that we give and take are UTF-8. */
const utf8 = ['i18n.commitEncoding=UTF-8', 'i18n.logOutputEncoding=UTF-8'];
/** What a server says ends up in reports, where colour codes would show. */
const colourless = ['advice', 'push', 'remote', 'transport'].map((slot) => `color.${slot}=never`);
/** `core.safecrlf` is meant to stop a file from being added, but would also stop it from being compared. */
const anyLineEnds = 'core.safecrlf=false';
/** Git would look into every submodule, at each commit, for a status that nobody reads. */
const noStatus = ['commit.status=false', 'diff.ignoreSubmodules=dirty'];
/** When it merges a pin, git looks a submodule's commits up in the parent's commit-graph, and dies. */
const noCommitGraph = 'core.commitGraph=false';
const merging = [noCommitGraph, noRecursion, plainStash, ...noStatus, ...utf8];
const likeMerge: Traits = { settings: merging, runsHooks: true, mayDownload: true, checksOut: true };

const traits: Readonly<Record<string, Traits>> = {
  add: { locksFirst: true },
  branch: { settings: [noRecursion] },
  'cat-file': { mayDownload: true },
  checkout: { locksFirst: true },
  // It writes into a scratch folder too, whose path is longer than the work tree's.
  'checkout-index': { settings: ['core.longpaths=true'], mayDownload: true },
  'cherry-pick': likeMerge,
  clone: { settings: colourless, transfers: true },
  commit: { settings: [...noStatus, ...utf8], locksFirst: true, runsHooks: true, mayDownload: true },
  'commit-tree': { settings: utf8 },
  'count-objects': { settings: ['core.quotePath=false'] },
  diff: {
    settings: ['diff.autoRefreshIndex=true', 'diff.relative=false', anyLineEnds],
    ordersFiles: true,
    mayDownload: true,
  },
  'diff-files': { settings: [anyLineEnds], mayDownload: true },
  'diff-index': { mayDownload: true },
  'diff-tree': { mayDownload: true },
  fetch: { settings: [...colourless, 'fetch.all=false'], transfers: true },
  'hash-object': { settings: [anyLineEnds] },
  hook: { runsHooks: true, mayDownload: true },
  lfs: { settings: ['help.autocorrect=0'] },
  log: { settings: [...utf8, 'log.showSignature=false', 'log.follow=false'], ordersFiles: true },
  merge: likeMerge,
  'merge-recursive': { settings: [noCommitGraph, 'core.sparseCheckout=false'], mayDownload: true },
  'merge-tree': { settings: [noCommitGraph], mayDownload: true },
  push: { settings: colourless, runsHooks: true, transfers: true },
  'read-tree': { settings: [noRecursion], locksFirst: true, mayDownload: true, checksOut: true },
  // Only this backend stops with a pin's three sides in the index.
  rebase: { ...likeMerge, settings: [...merging, 'rebase.backend=merge', 'rebase.autoSquash=false'] },
  reset: { settings: [noRecursion], locksFirst: true },
  'rev-list': { settings: utf8 },
  revert: likeMerge,
  'run-hook': { runsHooks: true, mayDownload: true },
  stash: { settings: merging, mayDownload: true },
  status: { settings: ['status.renames=true'] },
  'update-index': { locksFirst: true },
  worktree: { settings: [noRecursion] },
  'write-tree': { locksFirst: true },
};

/**
 * Hooks inherit what we override. So where there are some, a command gets only the settings that it cannot do
 * without: that against git's crash, and those that undo a setting of the user's.
 */
export const overridesBesideHooks = (command: string, isSet: (key: string) => boolean): string[] =>
  (traitsOf(command).settings ?? []).filter(
    (setting) =>
      setting === noCommitGraph ||
      (isSet(setting.slice(0, setting.indexOf('='))) &&
        !(command === 'commit' && noStatus.includes(setting))),
  );

export const traitsOf = (command: string): Traits => traits[command] ?? {};
