// Hunks and lines.
import type { Declarations } from '../declaration';
import { atLine, destinations } from '../fields';

const onHunk = {
  required: atLine,
  optional: { hunk: 'text', moved: 'flag' },
  notes: { moved: 'both halves of a moved block' },
} as const;

const onLines = {
  required: { file: 'file' },
  optional: { added: 'numbers', removed: 'numbers' },
  oneOf: ['added', 'removed'],
} as const;

export const hunkCommands = {
  stageHunk: {
    title: 'Stage Hunk',
    icon: 'add',
    ...onHunk,
    key: { key: 'ctrl+alt+h s', when: 'typingInFile' },
    menus: { unstagedHunk: 'inline@3 1_hunks@1', hunkMenuOfFileOrDiff: '1_hunk@1' },
  },
  unstageHunk: {
    title: 'Unstage Hunk',
    icon: 'remove',
    ...onHunk,
    key: { key: 'ctrl+alt+h u', when: 'typingInFile' },
    menus: { stagedHunk: 'inline@1 1_hunks@1', hunkMenuOfIndex: '1_hunk@4' },
  },
  discardHunk: {
    title: 'Discard Hunk',
    icon: 'discard',
    ...onHunk,
    key: { key: 'ctrl+alt+h d', when: 'typingInFile' },
    menus: { unstagedHunk: 'inline@2 1_hunks@2', hunkMenuOfFileOrDiff: '1_hunk@2' },
  },
  stashHunk: {
    title: 'Stash Hunk',
    ...onHunk,
  },
  fixupHunk: {
    title: 'Fix Up Hunk',
    required: atLine,
    optional: { revision: 'text', hunk: 'text', force: 'flag' },
    notes: {
      revision: 'the commit that last changed those lines',
      force: 'also what is published, or on another branch',
    },
    menus: { unstagedHunk: '1_hunks@5', hunkMenuOfFile: '1_hunk@4' },
  },
  stageLines: {
    title: 'Stage Selected Lines',
    ...onLines,
    menus: { hunkMenu: '2_lines@1', changesDiff: 'navigation@-9' },
  },
  unstageLines: {
    title: 'Unstage Selected Lines',
    ...onLines,
    menus: { hunkMenuOfIndex: '2_lines@3', stagedDiff: 'navigation@-9' },
  },
  discardLines: {
    title: 'Discard Selected Lines',
    ...onLines,
    menus: { hunkMenu: '2_lines@2', changesDiff: 'navigation@-8' },
  },
  splitHunk: {
    title: 'Split Hunk…',
    required: atLine,
    optional: { hunk: 'text', staged: 'flag', discard: 'flag' },
    note: 'always asks',
    menus: { hunk: '1_hunks@9' },
  },
  stashHunks: {
    title: 'Stash Hunks',
    required: { hunks: 'hunks' },
    optional: { repository: 'repository', file: 'file', message: 'text' },
    oneOf: ['repository', 'file'],
    notes: { hunks: 'each a path and a line' },
    menus: { unstagedHunk: '1_hunks@4' },
  },
  restoreHunk: {
    title: 'Restore Hunk from Revision…',
    required: { ...atLine, revision: 'text' },
    optional: { into: destinations, hunk: 'text', staged: 'flag' },
    notes: { into: 'by default `worktree`', staged: 'the line is one of the index' },
  },
  applyHunk: {
    title: 'Apply Hunk from a Commit',
    required: { ...atLine, revision: 'text', target: 'text' },
    optional: { hunk: 'text', reverse: 'flag' },
    notes: { target: 'the hunk is one between these two' },
    palette: 'never',
  },
  editHunk: {
    title: 'Edit Hunk',
    icon: 'edit',
    required: atLine,
    optional: { patch: 'text', hunk: 'text' },
    notes: { patch: 'without it the hunk editor opens' },
    key: { key: 'ctrl+alt+h e', when: 'typingInFile' },
    menus: { unstagedHunk: 'inline@1 1_hunks@3', hunkMenuOfFileOrDiff: '1_hunk@3' },
  },
  applyHunkEdit: {
    title: 'Apply Edited Hunk',
    icon: 'check',
    palette: 'inHunkEditor',
    key: { key: 'ctrl+enter', mac: 'cmd+enter', when: 'typingHunk' },
    menus: { hunkEditorTitle: 'navigation@1' },
  },
  restartHunkEdit: { title: 'Start Hunk Edit Over', icon: 'discard', palette: 'inHunkEditor' },
  cancelHunkEdit: {
    title: 'Cancel Hunk Edit',
    icon: 'close',
    palette: 'inHunkEditor',
    menus: { hunkEditorTitle: 'navigation@2' },
  },
  showHunkActions: {
    title: 'More Hunk Actions…',
    palette: 'never',
    required: atLine,
    optional: { hunk: 'text', staged: 'flag', revision: 'text', target: 'text' },
    note: 'always asks',
    key: { key: 'ctrl+alt+h m', when: 'typingInFile' },
    menus: { hunkMenu: '1_hunk@5' },
  },
} as const satisfies Declarations;
