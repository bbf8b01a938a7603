import { join, resolve } from 'node:path';
import { gitmodulesPath } from '../../family/gitmodules';
import { topOf } from '../../family/member';
import { findSubmodule } from '../../family/submodules';
import { addSubmodule } from '../../operations/submodule/add';
import { checkDestination } from '../../operations/submodule/destination';
import { findChangeable } from '../../operations/submodule/find';
import { moveSubmodule } from '../../operations/submodule/move';
import { deinitSubmodule, removeSubmodule } from '../../operations/submodule/remove';
import { configureSubmodule } from '../../operations/submodule/settings';
import { askText } from '../prompts';
import type { Handlers } from './command';
import { chooseSubmodule } from './gather';
import { askAddition, askSetting } from './submodule-prompts';

const takingAway = (
  verb: string,
  progress: string,
  operation: typeof removeSubmodule,
): Handlers['removeSubmodule'] => ({
  target: 'submodule',
  progress,
  ask: async ({ repository, path }, call) => ({
    path: path ?? (await chooseSubmodule(call, repository, `${verb} Submodule`)),
  }),
  reads: ({ repository, path }) => [resolve(repository.workTree, path)],
  run: ({ repository, ...options }, { context }) => operation(repository, options, context),
});

export const submoduleHandlers = {
  addSubmodule: {
    progress: 'Adding the submodule',
    ask: ({ repository, ...given }) => askAddition(repository, given),
    reads: ({ repository }) => [join(repository.workTree, gitmodulesPath)],
    run: ({ repository, ...options }, { context }) => addSubmodule(repository, options, context),
  },
  moveSubmodule: {
    target: 'submodule',
    progress: 'Moving the submodule',
    async ask({ repository, ...given }, call) {
      const path = given.path ?? (await chooseSubmodule(call, repository, 'Move Submodule'));
      const { parent, path: own } = await findChangeable(repository, path);
      return {
        path,
        to:
          given.to ??
          (await askText(`Move ${path}`, {
            prompt: 'Its new path. Missing folders are made.',
            value: path,
            check: (text) => checkDestination(parent, repository.workTree, text, own),
          })),
      };
    },
    reads: ({ repository, path }) => [
      resolve(repository.workTree, path),
      join(repository.workTree, gitmodulesPath),
    ],
    run: ({ repository, path, to }, { context }) => moveSubmodule(repository, path, to, context),
  },
  removeSubmodule: takingAway('Remove', 'Removing the submodule', removeSubmodule),
  deinitSubmodule: takingAway('Deinitialise', 'Deinitialising the submodule', deinitSubmodule),
  configureSubmodule: {
    target: 'submodule',
    async ask({ repository, path: given, ...settings }, call) {
      const path = given ?? (await chooseSubmodule(call, repository, 'Submodule Settings'));
      return Object.keys(settings).length > 0
        ? { path }
        : { path, ...(await askSetting(await findSubmodule(topOf(repository), path))) };
    },
    progress: 'Changing the settings',
    run: ({ repository, path, ...settings }, { context }) =>
      configureSubmodule(repository, path, settings, context),
  },
} satisfies Partial<Handlers>;
