// The palette has one entry for each job, with its variants inside. The first variant is the usual one.
import type { CommandName } from '.';
import type { conditions, Menus } from './places';

export interface Job {
  /** It has the words that people search for. */
  readonly title: string;
  /** Each command, with what sets it apart. */
  readonly variants: Readonly<Partial<Record<CommandName, string>>>;
  readonly palette?: keyof typeof conditions;
  readonly menus?: Menus;
}

/** Each is the command `superproject.choose.<name>`. */
export const jobs: Readonly<Record<string, Job>> = {
  fetch: {
    title: 'Fetch…',
    variants: {
      fetch: 'the top, and what its new commits pin',
      fetchAll: 'all branches of every submodule too',
      fetchFrom: 'another remote',
      fetchRef: 'one ref, such as a pull request',
    },
    menus: { treeTitleWithRow: '2_remote@1' },
  },
  push: {
    title: 'Push, Force Push or Fork…',
    variants: {
      push: 'the branch, once all its pins are published',
      pushTo: 'another remote',
      forcePush: 'replaces commits that you have rewritten',
      useFork: 'where you may not push',
      pullRequests: 'for each repository that needs one',
    },
    menus: { treeTitleWithRow: '2_remote@2' },
  },
  update: {
    title: 'Update or Initialise Submodules…',
    variants: {
      update: 'to their pins',
      initialise: 'choose some that are not checked out',
      updateToRemote: 'to the tips of the branches that they follow',
      resetPin: 'one submodule, also if it has commits of yours',
    },
    menus: { treeTitleWithRow: '2_remote@3' },
  },
  commit: {
    title: 'Commit, Amend or Edit Commits…',
    variants: {
      commit: 'in every repository that has changes',
      commitSignedOff: 'with a Signed-off-by line',
      commitWithoutHooks: 'as git commit --no-verify',
      amend: 'its message, or more changes',
      uncommit: 'its changes stay staged',
      editCommits: 'reorder, reword, squash and drop',
      absorb: 'each hunk into the commit that it belongs to',
    },
    menus: { treeTitleWithRow: '1_changes@1' },
  },
  branch: {
    title: 'Switch, Create or Delete Branch…',
    variants: {
      switchBranch: 'with all submodules',
      createBranch: 'from here',
      createBranchFrom: 'another branch, tag or commit',
      checkout: 'detached',
      renameBranch: 'in every repository that has it',
      deleteBranch: 'in every repository that has it',
      showBranch: 'where it is in each',
      attach: 'each detached submodule',
      detach: 'each submodule from its branch',
    },
    menus: { treeTitleWithRow: '3_branch@1' },
  },
  merge: {
    title: 'Merge, Rebase, Cherry-pick or Revert…',
    variants: {
      merge: 'another branch into this one',
      rebase: 'this branch onto another',
      cherryPick: 'one commit of another branch',
      revert: 'by a new commit',
      resolvePin: 'where two sides pin different commits',
    },
    menus: { treeTitleWithRow: '3_branch@2' },
  },
  stash: {
    title: 'Stash or Pop…',
    variants: {
      stash: 'the changes at every depth',
      popStash: 'bring one back',
      dropStash: 'throw one away',
    },
    menus: { treeTitleWithRow: '3_branch@3' },
  },
  worktree: {
    title: 'Add or Remove Worktree…',
    variants: {
      addWorktree: 'a second checkout, with its submodules',
      removeWorktree: 'Undo brings it back',
    },
  },
  review: {
    title: 'Review Changes, a Branch or a Pull Request…',
    variants: {
      reviewChanges: 'all that is not committed',
      reviewSince: 'a revision or a range',
      reviewBranch: 'without checking it out',
    },
    menus: { treeTitleWithRow: '1_changes@2' },
  },
  history: {
    title: 'Show History…',
    variants: {
      showAllHistory: 'of the branch',
      showHistory: 'the commits that moved one pin',
      showFileHistory: 'of the open file',
      findPin: "the top's commit and releases that brought a submodule's commit",
      findLinePin: 'the same for the line at the cursor',
    },
  },
  bump: {
    title: 'Bump Outdated Submodules…',
    variants: {
      outdated: 'asks their servers for new releases',
      bump: 'one submodule, to a tag or branch',
      bumpToNewest: 'several at once',
      repin: 'after a library has taken your pull request',
    },
    menus: { treeTitleWithRow: '4_manage@1' },
  },
  submodule: {
    title: 'Add, Move, Remove or Repair Submodule…',
    variants: {
      addSubmodule: 'from a URL',
      configureSubmodule: 'its URL, branch and modes',
      moveSubmodule: 'to another folder',
      removeSubmodule: 'from the project',
      deinitSubmodule: 'from this checkout only',
      checkHealth: 'finds what is broken, and repairs it',
    },
    menus: { treeTitleWithRow: '4_manage@2' },
  },
  hunk: {
    title: 'Stage, Discard or Edit Hunk…',
    variants: {
      stageHunk: 'at the cursor',
      unstageHunk: 'at the cursor',
      discardHunk: 'Undo brings it back',
      editHunk: 'and stage the result',
      splitHunk: 'tick its lines',
      stageLines: '',
      unstageLines: '',
      discardLines: '',
      stashHunk: 'at the cursor',
      stashHunks: 'tick several',
      fixupHunk: 'into the commit that last changed those lines',
      restoreHunk: '',
      nextHunk: 'in any file',
      previousHunk: 'in any file',
    },
  },
  file: {
    title: 'Stage, Discard or Compare File…',
    variants: {
      openChanges: 'of the open file',
      stageFile: 'all of it',
      unstageFile: 'all of it',
      discardFile: 'Undo brings them back',
      compareWithRevision: '',
    },
    palette: 'inFile',
  },
  undo: {
    title: 'Undo or Recover…',
    variants: {
      undo: 'an earlier command',
      finishInterrupted: 'after a crash',
      rollBack: 'after a crash',
    },
  },
  output: {
    title: 'Show Details or Output…',
    variants: {
      showDetails: 'each repository with its outcome',
      showOutput: 'every git call',
      refresh: 'reads everything again',
      cancel: '',
    },
    palette: 'always',
  },
};
