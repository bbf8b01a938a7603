// How much of a family the user has chosen to check out.
import { isCheckout } from '../git/repository';
import { settingOf, type Submodule } from './member';
import { type Family, parentsFirst } from './walk';

/** Whether it has been initialised by name. `submodule.active = .` also matches what nobody has asked for yet. */
export const isRegistered = ({ parentConfig, name }: Submodule): boolean =>
  parentConfig.get(`submodule.${name}.url`) !== undefined;

/** It could be checked out like the others, but is not. */
export const isLeftOut = (submodule: Submodule): boolean =>
  !isCheckout(submodule.repository) &&
  submodule.declaration !== undefined &&
  submodule.problem === undefined &&
  settingOf(submodule, 'update') !== 'none';

export interface Coverage {
  /** Nothing is left out, at any depth. */
  readonly isFull: boolean;
  /** Some repository has some of its submodules checked out, and not others. */
  readonly isSelective: boolean;
  /** Those that were left out in other commits, by where their git directories would be. */
  readonly leftOutEarlier?: ReadonlySet<string>;
}

export function coverageOf(family: Family): Coverage {
  const partial = parentsFirst(family).filter(({ submodules }) => submodules.some(isLeftOut));
  // A linked worktree shares the config in which the first one has chosen.
  const hasChosen = ({ repository, submodules, children }: Family): boolean =>
    children.length > 0 || (repository.gitDir !== repository.commonDir && submodules.some(isRegistered));
  return { isFull: partial.length === 0, isSelective: partial.some(hasChosen) };
}
