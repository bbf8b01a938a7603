import * as vscode from 'vscode';
import { clicked } from '../reports';
import type { Services } from '../services';
import { branchCommands } from './branch';
import { changeCommands } from './changes';
import type { Command } from './command';
import { diffCommands } from './diffs';
import { fileCommands } from './files';
import { healthCommands } from './health';
import { hunkCommands } from './hunks';
import { integrateCommands } from './integrate';
import { invoke } from './invoke';
import { pinCommands } from './pins';
import { recoveryCommands } from './recovery';
import { remoteCommands } from './remote';
import { submoduleCommands } from './submodule';
import { viewCommands } from './view';
import { worktreeCommands } from './worktree';

/** Every command, by its name after `superproject.`. A test keeps the manifest and docs/commands.md in step. */
export const commands: Readonly<Record<string, Command>> = {
  ...viewCommands,
  ...remoteCommands,
  ...branchCommands,
  ...integrateCommands,
  ...worktreeCommands,
  ...changeCommands,
  ...pinCommands,
  ...healthCommands,
  ...submoduleCommands,
  ...diffCommands,
  ...hunkCommands,
  ...fileCommands,
  ...recoveryCommands,
};

/** The editor hands a view's title buttons its focused row, so they get commands of their own, which ignore it. */
const inViewTitle = [
  'reviewChanges',
  'reviewSince',
  'refresh',
  'commit',
  'fetch',
  'fetchAll',
  'fetchRef',
  'pull',
  'push',
  'update',
  'switchBranch',
  'createBranch',
  'stash',
  'popStash',
  'addSubmodule',
  'checkHealth',
];

export function registerCommands(services: Services): vscode.Disposable {
  const registrations = Object.entries(commands).flatMap(([name, command]) => [
    vscode.commands.registerCommand(`superproject.${name}`, (first: unknown, second: unknown) =>
      invoke(services, command, first, second),
    ),
    ...(inViewTitle.includes(name)
      ? [
          vscode.commands.registerCommand(`superproject.root.${name}`, () =>
            invoke(services, command, {}, clicked),
          ),
        ]
      : []),
  ]);
  return vscode.Disposable.from(...registrations);
}
