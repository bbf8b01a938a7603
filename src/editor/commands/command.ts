import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import type { RepositoryState } from '../../family/state';
import type { Services } from '../services';
import type { Target } from '../views/row';
import type { Fields, ValuesOf } from './fields';

export interface Call extends Services {
  /** A person clicked, or left a required field out, so questions are welcome. */
  readonly interactive: boolean;
  readonly context: Context;
}

type All<R extends Fields, O extends Fields> = ValuesOf<R> & Partial<ValuesOf<O>>;

/** The fields that a click or the active editor always supplies before `ask` runs. */
type Known<R extends Fields, O extends Fields> = Partial<All<R, O>> &
  Pick<ValuesOf<R>, keyof R & ('repository' | 'file')>;

interface Definition<R extends Fields, O extends Fields> {
  /** What it takes from a clicked row or the active editor. */
  readonly target?: Target;
  readonly required: R;
  readonly optional?: O;
  /** At least one of these optional fields is required. */
  readonly oneOf?: readonly (keyof O & string)[];
  /** The title of its progress notification, which has a Cancel button. */
  readonly progress?: string;
  /** What it shows is its answer, so a plain success needs no word. */
  readonly isSilent?: boolean;
  /** It is over at once, without a question, and the lenses wait for it. */
  readonly changesHunks?: boolean;
  /** It is also in the title of a view, where a click comes without a row. */
  readonly isTitleButton?: boolean;
  /** It ends by running another command, which shows the report. */
  readonly relays?: boolean;
  /** Asks a person for what is missing. */
  ask?(args: Known<R, O>, call: Call): Promise<Partial<All<R, O>>>;
  /** The files or folders whose unsaved edits it would miss or overwrite. */
  reads?(args: All<R, O>, call: Call): Promise<string[]> | string[];
  /** No report stands for a success that there is nothing to say about. */
  run(args: All<R, O>, call: Call): Promise<Report | RepositoryState | undefined> | Promise<void> | undefined;
}

export type Command = Definition<Fields, Fields>;

/** Ties the types of `ask`, `reads` and `run` to the fields. */
export const define = <const R extends Fields, const O extends Fields = { readonly none: never }>(
  definition: Definition<R, O>,
): Command => definition as unknown as Command;

export const inRepository = { repository: 'repository' } as const;

export const ofMoves = { skipMissing: 'flag', useNewUrl: 'texts' } as const;
