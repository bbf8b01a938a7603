// Fetching, pulling, pushing and cloning.
import type { Declarations } from '../declaration';
import { fetchModes, inRepository, ofMerges, pushModes } from '../fields';

export const remoteCommands = {
  fetch: {
    title: 'Fetch',
    icon: 'git-fetch',
    required: inRepository,
    optional: { mode: fetchModes, remote: 'text', refspecs: 'texts', revision: 'text', useNewUrl: 'texts' },
    notes: { mode: "by default git's config", revision: 'whose pins to fetch too' },
    menus: {
      treeTitle: 'navigation@4',
      historyTitle: 'navigation@2',
      checkedOutSubmodule: 'inline@5',
      repository: '2_remote@1',
      scmTitle: '1_remote@1',
    },
  },
  fetchAll: { title: 'Fetch All Submodules', required: inRepository, menus: { treeTitle: '2_remote@4' } },
  fetchRef: {
    title: 'Fetch Ref…',
    required: { ...inRepository, ref: 'text' },
    optional: { remote: 'text' },
    menus: { treeTitle: '2_remote@5' },
  },
  pull: {
    title: 'Pull',
    icon: 'repo-pull',
    required: inRepository,
    optional: { since: 'text', ...ofMerges },
    notes: { since: 'where HEAD was before a pull that stopped after its merge' },
    menus: {
      treeTitle: 'navigation@2',
      incoming: 'inline@2',
      repository: '2_remote@2',
      incomingCommits: 'inline',
      scmTitle: 'navigation@4',
    },
  },
  update: {
    title: 'Update Submodules',
    shortTitle: 'Update',
    icon: 'desktop-download',
    required: inRepository,
    optional: { paths: 'texts', remote: 'flag', all: 'flag', useNewUrl: 'texts' },
    notes: { all: 'also what a partial checkout leaves out' },
    menus: { treeTitle: '2_remote@3', needsUpdate: 'inline@1', member: '2_remote@4', scmTitle: '1_remote@5' },
  },
  initialise: {
    title: 'Initialise Submodules…',
    icon: 'desktop-download',
    required: { ...inRepository, paths: 'texts' },
    menus: { absentSubmodules: 'inline 1_absent' },
  },
  updateToRemote: {
    title: 'Update to Remote Branch',
    required: inRepository,
    optional: { paths: 'texts' },
    menus: { submodule: '2_remote@5' },
  },
  push: {
    title: 'Push',
    icon: 'repo-push',
    required: inRepository,
    optional: {
      submodules: pushModes,
      remote: 'text',
      branch: 'text',
      anyway: 'flag',
      force: 'flag',
      withoutSpare: 'flag',
    },
    notes: {
      submodules: "by default git's config",
      branch: 'refuses if another is checked out',
      anyway: 'skips pins that cannot be verified or that only a fork has',
      force: 'with a lease',
      withoutSpare: 'forces even if a server refuses the spare branch',
    },
    menus: {
      treeTitle: 'navigation@3',
      outgoing: 'inline@3',
      repository: '2_remote@3',
      outgoingCommits: 'inline',
      scmTitle: 'navigation@5',
    },
  },
  forcePush: {
    title: 'Push (Force)…',
    required: inRepository,
    menus: { diverged: '2_remote@3', scmTitle: '1_remote@4' },
  },
  clone: {
    title: 'Clone with Submodules…',
    icon: 'repo-clone',
    required: { url: 'text', directory: 'location' },
    optional: { branch: 'text', reference: 'location', depth: 'number', filter: 'text', open: 'flag' },
    notes: { open: 'true' },
    palette: 'always',
    menus: { treeTitleAlways: '5_other@1' },
  },
} as const satisfies Declarations;
