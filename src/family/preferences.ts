// A user's own choices for one submodule, in its parent's git config. docs/recovery.md lists the keys.
import type { Submodule } from './member';

const defaults = { keepAttached: false, pushCheck: true };
type Preference = keyof typeof defaults;

const formatVersion = '1';

/** Outside `submodule.<name>`, which deinitialising removes. Without the name, a key holds for all. */
export function preferenceOf({ parentConfig, name }: Submodule, key: Preference): boolean {
  return (
    parentConfig.boolean(`superproject.${name}.${key}`) ??
    parentConfig.boolean(`superproject.${key}`) ??
    defaults[key]
  );
}

export const preferenceSettings = (
  { name }: Submodule,
  key: Preference,
  value: boolean,
): [string, string[]][] => [
  ['superproject.formatVersion', [formatVersion]],
  [`superproject.${name}.${key}`, [String(value)]],
];
