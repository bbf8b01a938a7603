// Editing a branch's commits.
import type { Declarations } from '../declaration';
import { inRepository, ofMoves } from '../fields';

const ofCommit = { ...inRepository, revision: 'text' } as const;
const ofRewrites = { force: 'flag', ...ofMoves } as const;
const notes = { force: 'false; true also rewrites what is published' };

export const editCommitsCommands = {
  editCommits: {
    title: 'Edit Commits…',
    icon: 'list-ordered',
    required: { ...inRepository, base: 'text', steps: 'steps' },
    optional: ofRewrites,
    notes: {
      ...notes,
      base: 'a revision, or `--root`',
      steps: 'each commit of `base..HEAD` once, oldest first',
    },
    menus: { historyTitle: 'navigation@0', commitMenu: '3_edit@1' },
  },
  rewordCommit: {
    title: 'Reword…',
    required: { ...ofCommit, message: 'text' },
    optional: ofRewrites,
    notes,
    palette: 'never',
    menus: { commit: '3_edit@1' },
  },
  squashCommit: {
    title: 'Squash with Previous',
    required: ofCommit,
    optional: { message: 'text', ...ofRewrites },
    notes: { ...notes, message: 'both messages' },
    palette: 'never',
    menus: { commit: '3_edit@2' },
  },
  dropCommit: {
    title: 'Drop',
    required: ofCommit,
    optional: ofRewrites,
    notes,
    palette: 'never',
    menus: { commit: '3_edit@4' },
  },
} as const satisfies Declarations;
