// Pins, submodules and their health.
import type { Declarations } from '../declaration';
import { atPath, ignoreModes, inRepository, ofMoves, problemKinds, updateModes } from '../fields';

export const submoduleCommands = {
  stagePin: {
    title: 'Stage Pin',
    icon: 'add',
    required: inRepository,
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { unstagedPin: 'inline@2', offPin: 'pinMenu/1_pin@1' },
  },
  unstagePin: {
    title: 'Unstage Pin',
    icon: 'remove',
    required: inRepository,
    optional: { paths: 'texts' },
    palette: 'never',
    menus: { stagedPin: 'inline@1 4_pin@3' },
  },
  resetPin: {
    title: 'Reset to Pin',
    icon: 'discard',
    required: { ...inRepository, paths: 'texts' },
    menus: { unstagedPin: 'inline@1', offPin: 'pinMenu/1_pin@2', scmChangedPin: 'inline@2 1_change@2' },
  },
  resolvePin: {
    title: 'Resolve Pin Conflict…',
    icon: 'git-merge',
    required: { ...atPath, choice: 'text' },
    notes: { choice: '`ours`, `theirs`, `newer`, `merge` or a revision' },
    menus: { pinConflict: 'inline@1 4_pin@4' },
  },
  addSubmodule: {
    title: 'Add Submodule…',
    required: { ...atPath, url: 'text' },
    optional: { name: 'text', branch: 'text', depth: 'number', ...ofMoves },
    keepsTwin: true,
    menus: { repository: 'submoduleMenu/1_add@1', scmTitle: 'submoduleMenu/1_add@1' },
  },
  moveSubmodule: {
    title: 'Move Submodule…',
    required: { ...atPath, to: 'text' },
    menus: { submodule: 'submoduleMenu/2_change@2' },
  },
  removeSubmodule: {
    title: 'Remove Submodule',
    required: atPath,
    optional: { force: 'flag' },
    menus: { submodule: 'submoduleMenu/2_change@4' },
  },
  deinitSubmodule: {
    title: 'Deinitialise Submodule',
    required: atPath,
    optional: { force: 'flag' },
    menus: { checkedOutSubmodule: 'submoduleMenu/2_change@3' },
  },
  configureSubmodule: {
    title: 'Submodule Settings…',
    icon: 'gear',
    required: atPath,
    optional: {
      url: 'text',
      branch: 'text',
      update: [...updateModes, ''],
      ignore: [...ignoreModes, ''],
      active: 'flag',
      keepAttached: 'flag',
      pushCheck: 'flag',
      unchecked: 'flag',
    },
    notes: {
      branch: 'an empty string unsets it, as it does `update` and `ignore`',
      active: 'unchanged',
      keepAttached: 'unchanged',
      pushCheck: 'unchanged',
      unchecked: 'does not ask the server about `url` and `branch`',
    },
    menus: { submodule: 'submoduleMenu/2_change@1' },
  },
  checkHealth: {
    title: 'Check Health',
    icon: 'pulse',
    required: inRepository,
    keepsTwin: true,
    menus: { top: 'submoduleMenu/3_health@1', scmTitle: 'submoduleMenu/3_health@1' },
  },
  repair: {
    title: 'Repair',
    required: { ...inRepository, kind: problemKinds, subject: 'text' },
    notes: { subject: 'as in a problem' },
    palette: 'never',
  },
} as const satisfies Declarations;
