// Every command, declared once. `npm run generate` writes the manifest and the reference from this.
import { branchCommands } from './commands/branch';
import { changeCommands } from './commands/changes';
import { editCommitsCommands } from './commands/edit-commits';
import { historyCommands } from './commands/history';
import { hunkCommands } from './commands/hunks';
import { recoveryCommands } from './commands/recovery';
import { remoteCommands } from './commands/remote';
import { rewritingCommands } from './commands/rewriting';
import { submoduleCommands } from './commands/submodule';
import { viewCommands } from './commands/view';
import type { Declaration } from './declaration';
import type { GivenValues, ValuesOf } from './fields';

const declared = {
  ...remoteCommands,
  ...branchCommands,
  ...editCommitsCommands,
  ...changeCommands,
  ...hunkCommands,
  ...submoduleCommands,
  ...historyCommands,
  ...rewritingCommands,
  ...recoveryCommands,
  ...viewCommands,
};

/** What follows `superproject.` in a command's id. */
export type CommandName = keyof typeof declared;

export const catalog: Readonly<Record<CommandName, Declaration>> = declared;

export const commandNames = Object.keys(declared) as CommandName[];

type Declared<Name extends CommandName, Part extends 'required' | 'optional'> =
  (typeof declared)[Name] extends Record<Part, infer F> ? F : unknown;

export type RequiredArgs<Name extends CommandName, Values = GivenValues> = ValuesOf<
  Declared<Name, 'required'>,
  Values
>;

export type ArgsOf<Name extends CommandName, Values = GivenValues> = RequiredArgs<Name, Values> &
  Partial<ValuesOf<Declared<Name, 'optional'>, Values>>;

/** The commands that have this field. */
export type CommandTaking<Field extends string> = {
  [Name in CommandName]: Field extends keyof ArgsOf<Name> ? Name : never;
}[CommandName];
