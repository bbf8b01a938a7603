// What a verb asks of the planner.
import type { Fix } from '../base/errors';
import type { CommandTaking } from '../catalog';
import type { Head } from '../git/refs';
import type { CloneOptions } from '../remotes/download';

/** Without any of these, submodules follow the pins that move. */
export interface Goal {
  // Which submodules take part.
  /** Checks out those that are not initialised: all, or all but those that a partial checkout has left out. */
  readonly initialises?: 'all' | 'wanted';
  /** One whose pin stays is not even looked at, and so does not catch up with it. */
  readonly onlyMoved?: boolean;
  /** Whether a git directory has been brought to its new pin already, or beyond it. */
  readonly isSettled?: (gitDir: string) => boolean;
  /** One stays as it is if the user has staged a new pin for it. */
  readonly keepsStagedPins?: boolean;

  // Where their HEADs go.
  /** Nowhere: submodules only come, go and change places. */
  readonly keepsHeads?: boolean;
  /** To their pins, also where those have not moved. */
  readonly insistsOnPins?: boolean;
  /** To the tips of the branches that they follow, instead of their pins. */
  readonly toRemoteTips?: boolean;
  /** The named ones check out their pins whatever their update mode is, and the commits they leave are kept. */
  readonly resetsNamed?: boolean;
  /** Onto the parent's new branch where they can, whatever their update mode is. */
  readonly toBranch?: ParentBranch;
  /** Where these git directories go instead of their pins. */
  readonly heads?: ReadonlyMap<string, Head>;
  /** Those go back to where they were, and no other that is checked out moves. */
  readonly goesBack?: boolean;

  // What else happens on the way.
  /** One that vanishes with work in it refuses the move, instead of staying as a plain folder. */
  readonly refusesVanishingWork?: boolean;
  /** Those that are checked out are not registered in their parent's config. */
  readonly keepsConfig?: boolean;
  /** The user is told of each that was left alone for the work in it. */
  readonly tellsLeftAlone?: boolean;
}

/** Where the top goes in a switch. */
export interface ParentBranch {
  /** Absent for a tag or commit. */
  readonly branch?: string;
  readonly commit: string;
  /** The branch that it is on now. */
  readonly leaving?: string;
  /** The commits at which the plan makes the branch, by git directory. */
  readonly created?: ReadonlyMap<string, string>;
  /** Whether submodules without the new branch stay as they are. */
  readonly othersStay?: boolean;
}

export const followPins: Goal = {};

export const keepHeads: Goal = { keepsHeads: true };

export const checkOutAll: Goal = { insistsOnPins: true, initialises: 'all' };

export const takeBranch = (toBranch: ParentBranch): Goal => ({
  toBranch,
  keepsStagedPins: true,
  refusesVanishingWork: true,
  keepsConfig: true,
  tellsLeftAlone: true,
});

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

type MoveFix = Fix<CommandTaking<'skipMissing'>>;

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
