// What a verb asks of the planner.
import type { Fix } from '../base/errors';
import type { CommandTaking } from '../catalog';
import type { Head } from '../git/refs';
import type { CloneOptions } from '../remotes/download';

/** Submodules take the parent's new branch where they can. */
export interface SwitchGoal {
  readonly kind: 'switch';
  /** Absent for a tag or commit. */
  readonly branch?: string;
  /** Where the top goes, and the branch that it is on now. */
  readonly commit: string;
  readonly leaving?: string;
  /** The commits at which the plan makes the branch, by git directory. */
  readonly created?: ReadonlyMap<string, string>;
  /** Whether submodules without the new branch stay as they are. */
  readonly othersStay?: boolean;
}

/** Submodules go to their pins, wherever they are now. */
export interface UpdateGoal {
  readonly kind: 'update';
  /** To the tips of the branches that they follow instead. */
  readonly remote?: boolean;
  /** The named ones check out their pins whatever their update mode is, and the commits they leave are journaled. */
  readonly reset?: boolean;
  /** Initialises also those that a partial checkout has left out. */
  readonly all?: boolean;
}

/** Submodules follow the pins that move. */
export interface FollowGoal {
  readonly kind: 'follow';
  /** One whose pin stays is not even looked at, and so does not catch up with it. */
  readonly onlyMoved?: boolean;
  /** Whether a git directory has been brought to its new pin already, or beyond it. */
  readonly isSettled?: (gitDir: string) => boolean;
  /** Where these git directories go instead of their pins. Of the others, only those move whose pins do. */
  readonly heads?: ReadonlyMap<string, Head>;
  /** With `heads`: no other that is checked out moves at all. */
  readonly othersStay?: boolean;
}

export type Goal =
  | SwitchGoal
  | UpdateGoal
  | FollowGoal
  /** Submodules come, go and change places, but no HEAD moves. */
  | { readonly kind: 'shape' };

/** What to do about a repository or commit that is not here. */
export interface Sources {
  /** Without it, a clone or commit that is not here is a reason to refuse. */
  readonly downloads?: boolean;
  readonly clone?: CloneOptions;
  /** Leaves out submodules that are not cloned, or those too that lack their pin, instead of refusing. */
  readonly skip?: 'uncloned' | 'missing';
  /** The submodules, by path from the top, that take the URL which `.gitmodules` gives them there. */
  readonly useNewUrl?: readonly string[];
  /** The command that asked, for buttons. Its title is that of the button that goes on without a submodule. */
  readonly again?: MoveFix;
}

export type MoveFix = Fix<CommandTaking<'skipMissing'>>;

/** The options of a command that moves the whole family or nothing. */
export interface MoveOptions {
  readonly skipMissing?: boolean;
  readonly useNewUrl?: readonly string[];
}

export const sourcesFor = ({ skipMissing, useNewUrl }: MoveOptions, again: MoveFix): Sources => ({
  skip: skipMissing ? 'missing' : undefined,
  useNewUrl,
  again,
});

export const withoutFix = (again: MoveFix): Fix => ({ ...again, args: { ...again.args, skipMissing: true } });
