// Whether a submodule that is not checked out is going to be. Pure.
import type { Activation } from '../family/activation';
import type { Coverage } from '../family/coverage';
import type { Goal } from './goal';

export interface AbsentSubmodule {
  readonly activation: Activation;
  readonly isDeclared: boolean;
  readonly updateMode?: string;
  /** `named`: the user asked for this one. `inside`: for one that holds it. */
  readonly request?: 'named' | 'inside';
  /** The parent did not have it before it moved. */
  readonly isNew: boolean;
  /** It was checked out before the parent moved, or takes the place of one that was. */
  readonly wasCheckedOut: boolean;
  readonly isCloned: boolean;
  readonly isRegistered: boolean;
  /** `submodule.active` lists paths, and so says which submodules the user wants. */
  readonly goesByPath: boolean;
}

export type Selection = 'check out' | 'offer' | 'uninitialised' | { readonly skip: string };

export const notInitialised = 'It is not initialised.';

export function select(
  absent: AbsentSubmodule,
  goal: Pick<Goal, 'initialises'>,
  coverage: Coverage,
): Selection {
  const { activation, request, isNew, isCloned } = absent;
  if (request === 'named') return 'check out';
  if (activation === 'inactive') return { skip: 'It is inactive.' };
  const returns = isNew && isCloned && (absent.isRegistered || !absent.isDeclared);
  if (returns || absent.wasCheckedOut) return 'check out';
  if (absent.updateMode === 'none') return { skip: 'Its update mode is none.' };
  if (goal.initialises) {
    const isWanted =
      goal.initialises === 'all' || request === 'inside' || activation === 'active' || !coverage.isSelective;
    return isWanted ? 'check out' : 'uninitialised';
  }
  if (!absent.isDeclared) return { skip: 'It is not in .gitmodules.' };
  if (!isNew) return 'uninitialised';
  return coverage.isFull || (absent.goesByPath && activation === 'active') ? 'check out' : 'offer';
}
