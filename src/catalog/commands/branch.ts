// Branches, merges and worktrees.
import type { Declarations } from '../declaration';
import { inRepository, ofMerges, ofMoves } from '../fields';

const ofNewBranch = {
  required: { ...inRepository, name: 'text' },
  optional: { startPoint: 'text', paths: 'texts', except: 'texts', checkout: 'flag', ...ofMoves },
  notes: { except: 'submodules that do not get it, at any depth', checkout: 'true' },
} as const;

export const branchCommands = {
  createBranch: {
    title: 'Create Branch…',
    ...ofNewBranch,
    keepsTwin: true,
    menus: { commit: '2_use@2', branchMenu: '1_use@2' },
  },
  createBranchFrom: {
    title: 'Create Branch From…',
    ...ofNewBranch,
    note: 'which asks for the start too',
    menus: { branchMenu: '1_use@3' },
  },
  switchBranch: {
    title: 'Switch Branch…',
    icon: 'git-branch',
    required: { ...inRepository, name: 'text' },
    optional: { skipUncloned: 'flag', ...ofMoves },
    keepsTwin: true,
    menus: { top: 'inline@4', branchMenu: '1_use@1' },
  },
  checkout: {
    title: 'Check Out Tag or Commit…',
    required: { ...inRepository, revision: 'text' },
    optional: ofMoves,
    menus: { commit: '2_use@1', branchMenu: '1_use@4' },
  },
  renameBranch: {
    title: 'Rename Branch…',
    required: { ...inRepository, name: 'text', newName: 'text' },
    menus: { branchMenu: '2_change@1' },
  },
  deleteBranch: {
    title: 'Delete Branch…',
    required: { ...inRepository, name: 'text' },
    optional: { force: 'flag' },
    menus: { branchMenu: '2_change@2' },
  },
  showBranch: {
    title: 'Show Branch across Submodules…',
    required: { ...inRepository, name: 'text' },
    menus: { branchMenu: '3_show@1' },
  },
  attach: {
    title: 'Attach to Branch',
    icon: 'plug',
    required: inRepository,
    optional: { paths: 'texts' },
    menus: { strandedSubmodule: 'inline@1', detachedSubmodule: 'branchMenu/5_attach@1' },
  },
  detach: {
    title: 'Detach',
    required: inRepository,
    optional: { paths: 'texts' },
    menus: { attachedSubmodule: 'branchMenu/5_attach@3' },
  },
  attachTo: {
    title: 'Attach to Named Branch…',
    clearsTheWay: true,
    required: { ...inRepository, name: 'text' },
    palette: 'never',
    menus: { detached: 'branchMenu/5_attach@2' },
  },
  merge: {
    title: 'Merge…',
    icon: 'git-merge',
    required: { ...inRepository, revision: 'text' },
    optional: { message: 'text', ...ofMerges },
    menus: { mergeMenu: '1_with@1' },
  },
  rebase: {
    title: 'Rebase…',
    required: { ...inRepository, onto: 'text' },
    optional: ofMerges,
    menus: { mergeMenu: '1_with@2' },
  },
  cherryPick: {
    title: 'Cherry-pick…',
    required: { ...inRepository, revision: 'text' },
    optional: ofMerges,
    menus: { commit: '2_use@3', mergeMenu: '1_with@3' },
  },
  revert: {
    title: 'Revert Commit…',
    required: { ...inRepository, revision: 'text' },
    optional: ofMerges,
    menus: { commit: '2_use@4', mergeMenu: '1_with@4' },
  },
  continue: {
    title: 'Continue',
    icon: 'debug-continue',
    required: inRepository,
    optional: { dropPins: 'texts' },
    notes: {
      dropPins: 'submodules, by path from the top, that give way to the folder or file that replaces them',
    },
    menus: { operation: 'inline@1 1_operation@1', scmTitleStopped: 'navigation@2' },
  },
  abort: {
    title: 'Abort',
    icon: 'close',
    required: inRepository,
    menus: { operation: 'inline@2 1_operation@2', scmTitleStopped: 'navigation@3' },
  },
  completeConflict: {
    title: 'Mark as Resolved',
    required: { file: 'file' },
    note: 'in the merge editor',
    palette: 'isMerging',
    menus: { mergeEditorTitle: 'navigation@-10' },
  },
  openConflict: { title: 'Open Conflict', required: { file: 'file' }, palette: 'never' },
  addWorktree: {
    title: 'Add Worktree…',
    required: { ...inRepository, directory: 'location', name: 'text' },
    optional: { startPoint: 'text', open: 'flag' },
    notes: { name: 'its branch', open: 'true' },
    menus: { branchMenu: '4_worktree@1' },
  },
  removeWorktree: {
    title: 'Remove Worktree…',
    required: { ...inRepository, directory: 'location' },
    optional: { force: 'flag' },
    menus: { branchMenu: '4_worktree@2' },
  },
} as const satisfies Declarations;
