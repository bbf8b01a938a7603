// Where a command can appear, by name: a menu of the editor, and the `when` clause that holds there.

const hasRepository = 'superproject.repositories == some';
/** It also holds while the repositories are still being looked for. */
const mayHaveRepository = '!(superproject.repositories =~ /^no/)';
const isFile = 'resourceScheme =~ /^(file|git|superproject)$/';
const inOurDiff = 'isInDiffEditor && diffEditorOriginalUri =~ /^superproject:/';
const isMerging = 'isMergeEditor && superproject.operation';
const [inHunkEditor, inCommitEditor] = [
  'editorLangId == superproject-hunk',
  'editorLangId == superproject-commit',
];

/** When a command is in the palette, or its key works. */
export const conditions = {
  always: undefined,
  never: 'false',
  mayHaveRepository,
  hasRepository,
  inFile: `${isFile} && ${mayHaveRepository}`,
  typingInFile: `editorTextFocus && ${hasRepository}`,
  inHunkEditor,
  typingHunk: `editorTextFocus && ${inHunkEditor}`,
  inCommitEditor,
  typingMessage: `editorTextFocus && ${inCommitEditor}`,
  isMerging,
  showsGitEntries: `${mayHaveRepository} && !superproject.hidesGitEntries`,
  hidesGitEntries: 'superproject.hidesGitEntries',
};

export interface Place {
  readonly menus: readonly string[];
  readonly when: string | undefined;
  /** The editor hands a view's title buttons its focused row. Here a twin of the command stands in, which ignores it. */
  readonly usesTwin?: boolean;
}

const at = (menu: string, ...clauses: string[]): Place => ({
  menus: [menu],
  when: clauses.join(' && ') || undefined,
});
const title = (view: string, ...clauses: string[]): Place =>
  at('view/title', `view == superproject.${view}`, ...clauses);
const row = (test: string, view = 'tree'): Place =>
  at('view/item/context', `view == superproject.${view}`, `viewItem ${test}`);
const rowOfAnyView = (test: string): Place =>
  at('view/item/context', 'view =~ /^superproject/', `viewItem ${test}`);
const scm = (menu: string, ...clauses: string[]): Place =>
  at(`scm/${menu}`, 'scmProvider == superproject', ...clauses);
const scmItem = (...clauses: string[]): Place => scm('resourceState/context', ...clauses);
const scmHeading = (group: string): Place => ({
  ...scmItem(`scmResourceGroup ${group}`),
  menus: ['scm/resourceGroup/context', 'scm/resourceFolder/context'],
});
const hunkMenu = (...clauses: string[]): Place => at('superproject.hunkMenu', ...clauses);

export const places = {
  treeTitle: { ...title('tree', hasRepository), usesTwin: true },
  treeTitleWithRow: title('tree', hasRepository),
  treeTitleAlways: title('tree'),
  treeTitleShowingClean: title('tree', hasRepository, '!superproject.hideClean'),
  treeTitleHidingClean: title('tree', hasRepository, 'superproject.hideClean'),
  historyTitle: { ...title('history'), usesTwin: true },
  pathHistoryTitle: title('history', 'superproject.historyHasPath'),
  branchTitle: title('branch'),
  healthTitle: title('health'),
  detailsTitle: title('details'),
  outdatedTitle: title('outdated'),

  // Rows, by the kind and flags that editor/views/ gives them.
  member: row('=~ /^member/'),
  repository: row('=~ /\\brepository\\b/'),
  top: row('=~ /^member root repository/'),
  submodule: row('=~ /^member submodule/'),
  checkedOutSubmodule: row('=~ /^member submodule repository/'),
  editedSubmodule: row('=~ /^member submodule.*\\bedited\\b/'),
  strandedSubmodule: row('=~ /^member submodule.*stranded/'),
  attachedSubmodule: row('=~ /^member submodule.*\\battached\\b/'),
  detachedSubmodule: row('=~ /^member submodule.*detached/'),
  mayRepin: row('=~ /^member submodule.*mayRepin/'),
  absentSubmodules: row('=~ /^absent/'),
  needsUpdate: row('=~ /\\b(uninitialised|offPin (behind|missing))\\b/'),
  detached: row('=~ /\\bdetached\\b/'),
  hasHead: row('=~ /tached/'),
  incoming: row('=~ /\\bincoming\\b/'),
  outgoing: row('=~ /\\boutgoing\\b/'),
  rewritten: row('=~ /\\brewritten\\b/'),
  waitingPin: row('=~ /\\bwaiting\\b/'),
  offPin: row('=~ /offPin|^pin unstaged/'),
  pinConflict: row('=~ /pinConflict/'),
  unstagedPin: row('=~ /^(pin) unstaged/'),
  stagedPin: row('=~ /^(pin) staged/'),
  file: row('=~ /^file/'),
  unstagedFiles: row('=~ /^(file|group) unstaged/'),
  stagedFiles: row('=~ /^(file|group) staged/'),
  hunk: row('=~ /^hunk/'),
  unstagedHunk: row('=~ /^(hunk) unstaged/'),
  stagedHunk: row('=~ /^(hunk) staged/'),
  unstagedMode: row('=~ /^(mode) unstaged/'),
  stagedMode: row('=~ /^(mode) staged/'),
  operation: row('=~ /^operation/'),
  conflict: row('=~ /^conflict/'),
  undoable: row('=~ /undoable/', 'recovery'),
  stash: row('=~ /stash/', 'recovery'),
  interrupted: row('=~ /interrupted/', 'recovery'),
  incomingCommits: row('== incoming', 'history'),
  replacedCommits: row('== replaced', 'history'),
  outgoingCommits: row('== outgoing', 'history'),
  outdated: row('== outdated', 'outdated'),
  commit: rowOfAnyView('=~ /^commit/'),
  pinnedCommit: rowOfAnyView('=~ /^commit pinned/'),
  committedFile: rowOfAnyView('== stored'),
  anyFile: rowOfAnyView('=~ /^(stored|file)/'),

  scmTitle: scm('title'),
  scmTitleIdleAlone: scm('title', '!superproject.operation', 'scm.providerCount == 1'),
  scmTitleIdleAmongOthers: scm('title', '!superproject.operation', 'scm.providerCount != 1'),
  scmTitleStopped: scm('title', 'superproject.operation'),
  scmTitleAlone: scm('title', 'scm.providerCount == 1'),
  scmTitleShowingGit: scm('title', '!superproject.hidesGitEntries', 'config.git.enabled'),
  scmTitleHidingGit: scm('title', 'superproject.hidesGitEntries'),
  scmChangesHeading: scmHeading('== changes'),
  scmUnstagedHeading: scmHeading('=~ /changes|conflicts/'),
  scmStagedHeading: scmHeading('== staged'),
  scmFile: scmItem('scmResourceState == file'),
  scmChangedFile: scmItem('scmResourceGroup == changes', 'scmResourceState == file'),
  scmChangedPin: scmItem('scmResourceGroup == changes', 'scmResourceState == pin'),
  scmUnstaged: scmItem('scmResourceGroup =~ /changes|conflicts/'),
  scmStaged: scmItem('scmResourceGroup == staged'),

  branchMenu: at('superproject.branchMenu'),
  commitMenu: at('superproject.commitMenu'),
  mergeMenu: at('superproject.mergeMenu'),
  remoteMenu: at('superproject.remoteMenu'),
  stashMenu: at('superproject.stashMenu'),
  // The editor's own "Stage Selected Ranges" is in these menus too, and does nothing there.
  changesDiff: at('editor/context', inOurDiff, 'resourceScheme == file'),
  stagedDiff: at('editor/context', inOurDiff, 'diffEditorOriginalUri =~ /isStaged%22%3Atrue/'),
  hunkMenu: hunkMenu(),
  hunkMenuOfFile: hunkMenu('resourceScheme == file'),
  hunkMenuOfFileOrDiff: hunkMenu('resourceScheme == file || isInDiffEditor'),
  hunkMenuOfIndex: hunkMenu('isInDiffEditor', 'resourceScheme != file'),
  hunkMenuOutsideDiff: hunkMenu('!isInDiffEditor'),
  editor: at('editor/context', isFile, hasRepository),
  hunkEditorTitle: at('editor/title', 'resourceLangId == superproject-hunk'),
  commitEditorTitle: at('editor/title', 'resourceLangId == superproject-commit'),
  mergeEditorTitle: at('editor/title', isMerging),
  notebookDiffTitle: at(
    'editor/title',
    'resourceExtname == .ipynb',
    'activeEditor == workbench.editor.notebookTextDiffEditor',
    hasRepository,
  ),
  explorerFile: at('explorer/context', '!explorerResourceIsFolder', 'resourceScheme == file', hasRepository),
} satisfies Record<string, Place>;

/**
 * For each place, the editor's `group@order`. `'inline@1 1_files@2'` is a button on the row and a line in its
 * menu. `'pinMenu/1_pin@1'` is a line in that submenu, while the place's condition holds.
 */
export type Menus = Readonly<Partial<Record<keyof typeof places, string>>>;

export const submenus: Readonly<Record<string, { label: string; menus: Menus }>> = {
  commitMenu: { label: 'Commit', menus: { repository: '2_jobs@1', scmTitle: '2_jobs@1' } },
  remoteMenu: { label: 'Pull, Push', menus: { repository: '2_jobs@2', scmTitle: '2_jobs@2' } },
  branchMenu: { label: 'Branch', menus: { repository: '2_jobs@3', scmTitle: '2_jobs@3' } },
  mergeMenu: { label: 'Merge, Rebase', menus: { repository: '2_jobs@4', scmTitle: '2_jobs@4' } },
  stashMenu: { label: 'Stash', menus: { repository: '2_jobs@5', scmTitle: '2_jobs@5' } },
  pinMenu: { label: 'Pin', menus: { submodule: '3_manage@1' } },
  submoduleMenu: { label: 'Submodule', menus: { member: '3_manage@2', scmTitle: '3_manage@2' } },
  openMenu: { label: 'Open, Copy', menus: { member: '8_open@1' } },
  hunkMenu: { label: 'Superproject', menus: { editor: '2_git@9' } },
};
