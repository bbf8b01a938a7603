// What the user's git config says about fetching submodules.
import { availableParallelism } from 'node:os';
import type { fetchModes } from '../catalog/fields';
import { settingOf, type Submodule } from '../family/member';
import { type Config, parseBoolean } from '../git/config-values';

export type FetchMode = (typeof fetchModes)[number];

function parseMode(value: string | undefined): FetchMode | undefined {
  if (value === 'on-demand') return value;
  const isOn = parseBoolean(value);
  return isOn === undefined ? undefined : isOn ? 'all' : 'none';
}

/** The caller's choice, then the submodule's own setting, then its parent's, then what the parent was fetched with. */
export function modeFor(
  submodule: Submodule,
  chosen: FetchMode | undefined,
  inherited: FetchMode,
): FetchMode {
  const general = submodule.parentConfig.lastOf('fetch.recurseSubmodules', 'submodule.recurse');
  return (
    chosen ?? parseMode(settingOf(submodule, 'fetchRecurseSubmodules')) ?? parseMode(general) ?? inherited
  );
}

/** How many remotes to talk to at once. 0 is git's way of asking for a sensible number. */
export function jobsOf(config: Config): number {
  const jobs = Number(config.get('submodule.fetchJobs') ?? config.get('fetch.parallel') ?? 8);
  return Number.isInteger(jobs) && jobs > 0 ? jobs : Math.max(8, availableParallelism());
}
