import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import type { ArgsOf, CommandName, RequiredArgs } from '../../catalog';
import type { Declaration } from '../../catalog/declaration';
import type { RepositoryState } from '../../family/state';
import type { Services } from '../services';
import type { Args, Target } from '../views/row';
import type { Values } from './fields';

/** One run of a command. */
export interface Invocation extends Services {
  /** A person clicked, or left a required field out, so questions are welcome. */
  readonly interactive: boolean;
  /** It comes from a row, a menu or a button. */
  readonly isClick: boolean;
  readonly context: Context;
}

/** `Known` is what there is before `ask` runs. */
interface Behaviour<All, Known> {
  /** What it takes from a clicked row or the active editor. */
  readonly target?: Target;
  /** The title of its progress notification, which has a Cancel button. */
  readonly progress?: string;
  /** What it shows is its answer, so a plain success needs no word. */
  readonly isSilent?: boolean;
  /** It is over at once, without a question, and the lenses wait for it. */
  readonly changesHunks?: boolean;
  /** It ends by running another command, which shows the report. */
  readonly relays?: boolean;
  /** What to add to its arguments when it goes on after an obstacle, so that it does no more than it would have. */
  resumesWith?(args: All): Promise<Partial<All>>;
  /** Asks a person for what is missing. */
  ask?(args: Known, call: Invocation): Promise<Partial<All>>;
  /** The files or folders whose unsaved edits it would miss or overwrite. */
  reads?(args: All, call: Invocation): Promise<string[]> | string[];
  /** No report stands for a success that there is nothing to say about. */
  run(args: All, call: Invocation): Promise<Report | RepositoryState | undefined> | Promise<void> | undefined;
}

/** A click or the active editor always supplies these. */
type Supplied<Required> = Pick<Required, keyof Required & ('repository' | 'file')>;

/** What each command does in the editor, typed by the fields that the catalog declares for it. */
export type Handlers = {
  readonly [Name in CommandName]: Behaviour<
    ArgsOf<Name, Values>,
    Partial<ArgsOf<Name, Values>> & Supplied<RequiredArgs<Name, Values>>
  >;
};

/** A declaration with its handler, for code that serves all commands alike. */
export type Command = Declaration & Behaviour<Args, Args>;
