// Puts the settings that we override in front of git's arguments.
import type { Environment } from './environment';
import { traitsOf } from './git-commands';

/** A scratch index leaves no file in the git directory, and takes no file for unchanged without looking. */
const forScratchIndex = ['core.splitIndex', 'index.sparse', 'core.ignoreStat', 'core.untrackedCache'].map(
  (key) => `${key}=false`,
);

export const commandIn = (args: readonly string[]): string =>
  args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-c') ?? '';

export const asOptions = (settings: readonly string[]): string[] =>
  settings.flatMap((setting) => ['-c', setting]);

export const withOverrides = (
  args: readonly string[],
  env: Environment = {},
  settings = traitsOf(commandIn(args)).settings ?? [],
): string[] => [
  ...asOptions(settings),
  // Before git 2.35, `false` would be the name of a hook.
  ...asOptions(env.GIT_INDEX_FILE ? [...forScratchIndex, 'core.fsmonitor='] : []),
  ...args,
];
