import type { Fields } from './fields';
import { type conditions, type Menus, type Place, places } from './places';

/** All that the manifest, the reference and a button know of a command. */
export interface Declaration {
  readonly title: string;
  readonly shortTitle?: string;
  /** The name of a codicon. */
  readonly icon?: string;
  readonly required?: Fields;
  readonly optional?: Fields;
  /** At least one of these optional fields is required. */
  readonly oneOf?: readonly string[];
  /** What the reference says after the command's name. */
  readonly note?: string;
  /** What the reference says after a field's name: its default first. */
  readonly notes?: Readonly<Record<string, string>>;
  /** As a button of a refusal, it only removes the obstacle. The refused command then goes on by itself. */
  readonly clearsTheWay?: boolean;
  /** Default: `mayHaveRepository`, or `never` for a variant of a job (jobs.ts). */
  readonly palette?: keyof typeof conditions;
  readonly key?: { readonly key: string; readonly mac?: string; readonly when: keyof typeof conditions };
  readonly menus?: Menus;
  /** `superproject.root.<name>` was released, so it stays although no menu has it any more. */
  readonly keepsTwin?: boolean;
}

export type Declarations = Readonly<Record<string, Declaration>>;

export const fieldsOf = ({ required, optional }: Declaration): Fields => ({ ...required, ...optional });

export const placesIn = (menus: Menus = {}): (Place & { groups: string[] })[] =>
  Object.entries(menus).map(([name, groups]) => ({
    ...places[name as keyof Menus],
    groups: groups.split(' '),
  }));

/** Whether `superproject.root.<name>` exists too. */
export const hasTwin = ({ menus, keepsTwin = false }: Declaration): boolean =>
  keepsTwin || placesIn(menus).some(({ usesTwin }) => usesTwin);

/** Whether it is itself a button in the title of a view, where a click comes without a row. */
export const isTitleButton = ({ menus }: Declaration): boolean =>
  placesIn(menus).some((place) => place.menus.includes('view/title') && !place.usesTwin);
