// History, releases and diffs.
import type { Declarations } from '../declaration';
import { atLine, atPath, inRepository, ofMoves } from '../fields';

export const historyCommands = {
  log: {
    title: 'Read History',
    required: inRepository,
    optional: { revision: 'text', path: 'text', limit: 'number' },
    notes: { revision: 'HEAD; a commit or a range', path: 'may lead into submodules', limit: '100' },
    palette: 'never',
  },
  showHistory: {
    title: 'Show Submodule History',
    icon: 'history',
    required: atPath,
    menus: { submodule: '6_history@1', outdated: '2_history@1' },
  },
  showAllHistory: {
    title: 'Show History',
    icon: 'clear-all',
    menus: { pathHistoryTitle: 'navigation@1', scmTitle: '2_commit@4' },
  },
  showFileHistory: {
    title: 'Show File History',
    icon: 'history',
    required: { file: 'file' },
    menus: {
      anyFile: '2_files@3',
      hunkMenu: '5_history@1',
      scmFile: '2_open@3',
      explorerFile: '3_compare@9',
    },
  },
  showMoreHistory: { title: 'Show More History', required: { id: 'text' }, palette: 'never' },
  findPin: {
    title: 'Find Where It Arrived…',
    icon: 'search',
    required: { ...atPath, revision: 'text' },
    notes: { path: 'a submodule at any depth', revision: 'a commit of it' },
    menus: { pinnedCommit: '1_show@2', checkedOutSubmodule: '6_history@2' },
  },
  findLinePin: {
    title: 'Find Where This Line Arrived',
    required: atLine,
    optional: { version: 'text' },
    notes: { version: 'the file on disk; a revision' },
    menus: { hunkMenu: '5_history@2' },
  },
  outdated: {
    title: 'Show Outdated Submodules',
    icon: 'arrow-circle-up',
    required: inRepository,
    optional: { fetch: 'flag' },
    notes: { fetch: 'true' },
    menus: { treeTitleWithRow: '4_manage@0', top: '2_remote@6', scmTitle: '1_remote@6' },
  },
  bump: {
    title: 'Bump…',
    icon: 'arrow-circle-up',
    required: { ...atPath, revision: 'text' },
    optional: ofMoves,
    menus: { checkedOutSubmodule: '4_pin@0', outdated: 'inline 1_bump@1' },
  },
  bumpToNewest: {
    title: 'Bump to the Newest Release…',
    icon: 'fold-up',
    required: { ...inRepository, paths: 'texts' },
    menus: { outdatedTitle: 'navigation@1', outdated: '1_bump@2' },
  },
  openChanges: {
    title: 'Open Changes',
    icon: 'compare-changes',
    required: { file: 'file' },
    optional: { staged: 'flag', revision: 'text', line: 'number' },
    palette: 'inFile',
    menus: { hunkMenuOutsideDiff: '4_open@1', notebookDiffTitle: 'navigation@1' },
  },
  compareWithRevision: {
    title: 'Compare File with Revision…',
    required: { file: 'file' },
    note: 'always asks',
    palette: 'inFile',
    menus: { file: '2_files@2', hunkMenu: '4_open@2' },
  },
  reviewChanges: {
    title: 'Review Changes',
    icon: 'diff-multiple',
    required: inRepository,
    optional: { revision: 'text' },
    menus: { treeTitle: 'navigation@5', repository: '1_changes@1', scmTitle: '2_commit@1' },
  },
  reviewSince: {
    title: 'Review Changes Since…',
    required: inRepository,
    note: 'always asks',
    menus: { treeTitle: '1_changes@2' },
  },
  showCommit: {
    title: 'Show Commit',
    icon: 'diff-multiple',
    required: { ...inRepository, revision: 'text' },
    palette: 'never',
    menus: { commit: 'inline 1_show@1' },
  },
  reviewPin: { title: 'Review Pin', required: atPath, optional: { staged: 'flag' }, palette: 'never' },
  nextHunk: {
    title: 'Next Hunk',
    icon: 'arrow-down',
    key: { key: 'ctrl+alt+h n', when: 'hasRepository' },
    menus: { hunkMenu: '3_go@1' },
  },
  previousHunk: {
    title: 'Previous Hunk',
    icon: 'arrow-up',
    key: { key: 'ctrl+alt+h p', when: 'hasRepository' },
    menus: { hunkMenu: '3_go@2' },
  },
} as const satisfies Declarations;
