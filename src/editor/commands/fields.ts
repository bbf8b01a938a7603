// Checks what a caller gave against a command's fields.
import { isAbsolute, posix } from 'node:path';
import * as vscode from 'vscode';
import { Refusal } from '../../base/errors';
import type { Fields, GivenValues } from '../../catalog/fields';
import {
  locateFile,
  locateFolder,
  locateRepository,
  requireAbsolute,
  type WorkFile,
} from '../../family/locate';
import { pathProblem } from '../../family/safety';
import type { Checkout } from '../../git/repository';
import type { StashedPart } from '../../operations/hunks/stash';
import type { Runner } from '../../process/git';
import type { Args } from '../views/row';

/** What a handler gets for each type of field. */
export interface Values extends Omit<GivenValues, 'repository' | 'file' | 'hunks'> {
  hunks: readonly StashedPart[];
  repository: Checkout;
  file: WorkFile;
}

const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');
const isNumber = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) > 0;
const isPath = (value: unknown): boolean => isText(value) || value instanceof vscode.Uri;
const isListOf =
  (isItem: (item: unknown) => boolean) =>
  (value: unknown): boolean =>
    Array.isArray(value) && value.every(isItem);
const isHunk = (value: unknown): boolean => {
  const { path, line, hunk = '' } = (value ?? {}) as Args;
  return isText(path) && !pathProblem(`./${path.replace(/\p{Cc}/gu, '')}`) && isNumber(line) && isText(hunk);
};

const types: Record<keyof Values, readonly [description: string, fits: (value: unknown) => boolean]> = {
  repository: ['an absolute path or a Uri', isPath],
  file: ['an absolute path or a Uri', isPath],
  location: ['an absolute path or a Uri', isPath],
  text: ['a string', isText],
  flag: ['true or false', (value) => typeof value === 'boolean'],
  number: ['a whole number from 1', isNumber],
  texts: ['an array of strings', isListOf(isText)],
  numbers: ['an array of whole numbers from 1', isListOf(isNumber)],
  hunks: ['an array of { path, line }', isListOf(isHunk)],
  // The operation says what is wrong with a step.
  steps: ['an array of { revision, action }', Array.isArray],
};

export function checkTypes(fields: Fields, args: Args): void {
  for (const [name, field] of Object.entries(fields)) {
    const [description, fits] =
      typeof field === 'string'
        ? types[field]
        : [
            `one of ${field.map((word) => `'${word}'`).join(', ')}`,
            (value: unknown) => field.some((word) => word === value),
          ];
    if (args[name] !== undefined && !fits(args[name]))
      throw new Refusal(`The argument '${name}' must be ${description}.`);
  }
}

export const pathOf = (value: unknown): string | undefined =>
  value instanceof vscode.Uri ? value.fsPath : isText(value) ? value : undefined;

/** Keeps the known fields, and finds the repositories and files that they name. */
export async function readValues(
  runner: Runner,
  fields: Fields,
  args: Args,
): Promise<Record<string, unknown>> {
  const values: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(fields).filter(([key]) => args[key] !== undefined)) {
    const path = pathOf(args[name]) ?? '';
    if (field === 'repository') values[name] = await locateRepository(runner, path);
    else if (field === 'file') values[name] = await locateFile(runner, path);
    else values[name] = field === 'location' ? requireAbsolute(path) : args[name];
  }
  if (fields.repository !== 'repository' || !values.repository) return values;
  const { path: folder } = await locateFolder(runner, pathOf(args.repository) ?? '');
  return { ...values, ...fromTop(folder, values) };
}

/** `repository` may be a folder inside one. Paths then count from that folder, but operations take them from the top. */
function fromTop(folder: string, values: Args): Args {
  if (folder === '') return {};
  const { path, to, paths, hunks } = values as Partial<{
    path: string;
    to: string;
    paths: string[];
    hunks: StashedPart[];
  }>;
  const moved = (one: string): string => (one === '' || isAbsolute(one) ? one : posix.join(folder, one));
  const all = {
    path: path && moved(path),
    to: to && moved(to),
    paths: paths?.map(moved),
    hunks: hunks?.map((hunk) => ({ ...hunk, path: moved(hunk.path) })),
  };
  return Object.fromEntries(Object.entries(all).filter(([name]) => name in values));
}
