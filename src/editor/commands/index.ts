import { branchCommands } from './branch';
import { changeCommands } from './changes';
import type { Command } from './command';
import { diffCommands } from './diffs';
import { fileCommands } from './files';
import { hunkCommands } from './hunks';
import { recoveryCommands } from './recovery';
import { remoteCommands } from './remote';
import { submoduleCommands } from './submodule';
import { viewCommands } from './view';

/** Every command, by its name after `superproject.`. A test keeps the manifest and docs/commands.md in step. */
export const commands: Readonly<Record<string, Command>> = {
  ...viewCommands,
  ...remoteCommands,
  ...branchCommands,
  ...changeCommands,
  ...submoduleCommands,
  ...diffCommands,
  ...hunkCommands,
  ...fileCommands,
  ...recoveryCommands,
};
