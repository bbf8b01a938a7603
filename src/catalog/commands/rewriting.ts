// Changing commits that exist.
import type { Declarations } from '../declaration';
import { atPath, inRepository, ofMoves } from '../fields';

export const rewritingCommands = {
  splitCommit: {
    title: 'Split…',
    required: { ...inRepository, revision: 'text', paths: 'texts', message: 'text' },
    optional: { hunks: 'hunks', force: 'flag' },
    notes: {
      paths: 'the files and folders that go into a new commit before it; they may lead into submodules',
      message: 'of the new commit',
      hunks: 'single hunks that go there too, by their line in the commit',
      force: 'also what is published',
    },
    palette: 'never',
    menus: { commit: '3_edit@3' },
  },
  absorb: {
    title: 'Absorb Changes…',
    icon: 'magnet',
    required: inRepository,
    optional: { force: 'flag' },
    notes: { force: 'also into what is published, or on another branch' },
    keepsTwin: true,
    menus: { top: 'commitMenu/3_edit@2', scmTitle: 'commitMenu/3_edit@2' },
  },
  repin: {
    title: 'Re-pin to Upstream',
    icon: 'pin',
    required: atPath,
    optional: { revision: 'text', force: 'flag', dropWork: 'flag', choose: 'flag', ...ofMoves },
    notes: {
      revision: 'the first upstream commit that provably has the work',
      force: 'also what is published',
      dropWork: 'also if `revision` lacks the work',
      choose: 'a click asks for `revision`',
    },
    menus: { checkedOutSubmodule: 'pinMenu/2_move@3', mayRepin: 'inline@0' },
  },
} as const satisfies Declarations;
