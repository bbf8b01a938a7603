// The views, and what opens or copies something.
import type { Declarations } from '../declaration';
import { inRepository } from '../fields';

export const viewCommands = {
  status: { title: 'Read Status', required: inRepository, palette: 'never' },
  refresh: { title: 'Refresh', icon: 'refresh', required: inRepository, menus: { treeTitle: '5_other@0' } },
  hideClean: {
    title: 'Hide Clean Submodules',
    icon: 'filter',
    palette: 'never',
    menus: { treeTitleShowingClean: '5_other@0' },
  },
  showClean: {
    title: 'Show Clean Submodules',
    icon: 'filter-filled',
    palette: 'never',
    menus: { treeTitleHidingClean: '5_other@0' },
  },
  showOutput: {
    title: 'Show Git Output',
    icon: 'output',
    menus: { treeTitleAlways: '5_other@2' },
  },
  cancel: { title: 'Cancel Running Commands', note: 'all running commands' },
  closeBranchView: { title: 'Close', icon: 'close', palette: 'never', menus: { branchTitle: 'navigation' } },
  closeHealthView: { title: 'Close', icon: 'close', palette: 'never', menus: { healthTitle: 'navigation' } },
  closeDetailsView: {
    title: 'Close',
    icon: 'close',
    palette: 'never',
    menus: { detailsTitle: 'navigation' },
  },
  closeOutdatedView: {
    title: 'Close Outdated',
    icon: 'close',
    palette: 'never',
    menus: { outdatedTitle: 'navigation@9' },
  },
  showDetails: {
    title: 'Show Details of the Last Command',
    optional: { id: 'text' },
    notes: { id: 'the last report' },
  },
  hideGitEntries: {
    title: "Hide Git's Entries…",
    required: { parent: 'flag' },
    notes: { parent: 'whether its entry too' },
    palette: 'showsGitEntries',
    menus: { scmTitleShowingGit: '4_view@1' },
  },
  useOneList: { title: 'Use One List', palette: 'never' },
  getStarted: { title: 'Get Started', palette: 'always', menus: { treeTitleAlways: '5_other@3' } },
  showGitEntries: {
    title: "Show Git's Entries",
    palette: 'hidesGitEntries',
    menus: { scmTitleHidingGit: '4_view@1' },
  },
  openInTerminal: {
    title: 'Open in Terminal',
    icon: 'terminal',
    required: { repository: 'location' },
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { repository: 'openMenu/1_open@1' },
  },
  reveal: {
    title: 'Reveal in Explorer View',
    required: { repository: 'location' },
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { scmFile: '2_open@1', member: 'openMenu/1_open@3', file: '8_open@3' },
  },
  openInNewWindow: {
    title: 'Open in New Window',
    required: { repository: 'location' },
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { repository: 'openMenu/1_open@2' },
  },
  openFile: {
    title: 'Open File',
    icon: 'go-to-file',
    required: { repository: 'location' },
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { file: 'inline@1 2_files@1', committedFile: 'inline 2_files@1', scmFile: 'inline@1 1_change@1' },
  },
  copyPath: {
    title: 'Copy Path',
    required: { repository: 'location' },
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { scmFile: '2_open@2', member: 'openMenu/2_copy@1', file: '9_copy@1' },
  },
  copyCommitId: {
    title: 'Copy Commit ID',
    required: { repository: 'location' },
    optional: { paths: 'texts', revision: 'text' },
    notes: { revision: 'HEAD' },
    palette: 'never',
    menus: { hasHead: 'openMenu/2_copy@2', commit: '9_copy@1' },
  },
} as const satisfies Declarations;
