// Committing, stashing and whole files.
import type { Declarations } from '../declaration';
import { inRepository } from '../fields';

const ofCommit = {
  required: { ...inRepository, message: 'text' },
  optional: {
    all: 'flag',
    amend: 'flag',
    force: 'flag',
    signOff: 'flag',
    skipHooks: 'flag',
    expected: 'texts',
    only: 'texts',
    head: 'text',
  },
  notes: {
    force: 'amends what is published',
    skipHooks: 'as `--no-verify`',
    expected: 'real paths; any other file or pin stops the commit',
    only: 'as `expected`, but any other that is not staged is left out',
    head: 'the id that HEAD must have',
  },
} as const;

export const changeCommands = {
  commit: {
    title: 'Commit…',
    icon: 'check',
    ...ofCommit,
    menus: {
      treeTitle: 'navigation@1',
      top: 'inline@1',
      scmTitleIdleAmongOthers: 'navigation@1',

      commitMenu: '1_commit@1',
    },
  },
  // Without an icon, its button is a word.
  commitFamily: {
    title: 'Commit',
    ...ofCommit,
    palette: 'never',
    menus: { scmTitleIdleAlone: 'navigation@1' },
  },
  commitSignedOff: { title: 'Commit and Sign Off…', ...ofCommit, menus: { commitMenu: '1_commit@2' } },
  commitWithoutHooks: { title: 'Commit and Skip Hooks…', ...ofCommit, menus: { commitMenu: '1_commit@3' } },
  chooseIdentity: {
    title: 'Choose Who Commits',
    clearsTheWay: true,
    required: { ...inRepository, fromParent: 'flag' },
    notes: {
      fromParent: "copies the parent's name, address and signing settings; false keeps each submodule's own",
    },
    palette: 'never',
  },
  amend: {
    title: 'Amend Last Commit…',
    required: inRepository,
    note: 'opens the message',
    menus: { commitMenu: '2_last@1' },
  },
  uncommit: {
    title: 'Undo Last Commit',
    required: inRepository,
    optional: { force: 'flag' },
    notes: { force: 'also what is published' },
    menus: { commitMenu: '2_last@2' },
  },
  finishCommit: {
    title: 'Commit with This Message',
    icon: 'check',
    palette: 'inCommitEditor',
    key: { key: 'ctrl+enter', mac: 'cmd+enter', when: 'typingMessage' },
    menus: { commitEditorTitle: 'navigation@1' },
  },
  cancelCommit: {
    title: 'Cancel Commit',
    icon: 'close',
    palette: 'inCommitEditor',
    menus: { commitEditorTitle: 'navigation@2' },
  },
  stash: {
    title: 'Stash…',
    icon: 'archive',
    required: inRepository,
    optional: { message: 'text', untracked: 'flag' },
    keepsTwin: true,
    menus: { stashMenu: '1_stash@1' },
  },
  popStash: {
    title: 'Pop Stash',
    icon: 'git-stash-pop',
    required: inRepository,
    optional: { message: 'text', id: 'text' },
    notes: { id: 'or by `message`; the newest' },
    keepsTwin: true,
    menus: { stash: 'inline@1 1_recovery@1', stashMenu: '1_stash@2' },
  },
  dropStash: {
    title: 'Drop Stash',
    icon: 'trash',
    required: inRepository,
    optional: { message: 'text', id: 'text' },
    notes: { id: 'or by `message`; the newest' },
    menus: { stash: 'inline@2 1_recovery@2', stashMenu: '1_stash@3' },
  },
  stageFile: {
    title: 'Stage Changes',
    shortTitle: 'Stage',
    icon: 'add',
    optional: { file: 'file', repository: 'repository', paths: 'texts', force: 'flag' },
    oneOf: ['file', 'repository'],
    notes: { paths: 'all', force: 'stages conflicts that are not handled too' },
    menus: {
      unstagedFiles: 'inline@3 1_files@1',
      conflict: 'inline@1 1_operation@1',
      scmUnstagedHeading: 'inline@3 1_change@3',
      scmUnstaged: 'inline@3 1_change@3',
    },
  },
  unstageFile: {
    title: 'Unstage Changes',
    shortTitle: 'Unstage',
    icon: 'remove',
    optional: { file: 'file', repository: 'repository', paths: 'texts' },
    oneOf: ['file', 'repository'],
    notes: { paths: 'all' },
    menus: {
      stagedFiles: 'inline@3 1_files@1',
      scmStagedHeading: 'inline@3 1_change@3',
      scmStaged: 'inline@3 1_change@3',
    },
  },
  discardFile: {
    title: 'Discard Changes',
    shortTitle: 'Discard',
    icon: 'discard',
    optional: { file: 'file', repository: 'repository', paths: 'texts' },
    oneOf: ['file', 'repository'],
    notes: { paths: 'all' },
    menus: {
      unstagedFiles: 'inline@2 1_files@2',
      editedSubmodule: '1_changes@3',
      scmChangesHeading: 'inline@2 1_change@2',
      scmChangedFile: 'inline@2 1_change@2',
    },
  },
  stageMode: {
    title: 'Stage Mode Change',
    icon: 'add',
    required: { file: 'file' },
    palette: 'never',
    menus: { unstagedMode: 'inline@2 1_mode@1' },
  },
  unstageMode: {
    title: 'Unstage Mode Change',
    icon: 'remove',
    required: { file: 'file' },
    palette: 'never',
    menus: { stagedMode: 'inline@1 1_mode@1' },
  },
  discardMode: {
    title: 'Discard Mode Change',
    icon: 'discard',
    required: { file: 'file' },
    palette: 'never',
    menus: { unstagedMode: 'inline@1 1_mode@2' },
  },
} as const satisfies Declarations;
