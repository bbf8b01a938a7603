import { resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { WorkFile } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { discardFiles, stageFiles, unstageFiles } from '../../operations/files';
import { changeMode } from '../../operations/hunks/mode';
import { type Command, define } from './command';

interface Place {
  readonly file?: WorkFile;
  readonly repository?: Checkout;
  readonly paths?: readonly string[];
}

/** One file, some files of a repository, or all of them. */
export function filesOf({ file, repository = file?.repository, paths }: Place): {
  repository: Checkout;
  paths?: readonly string[];
} {
  if (!repository) throw new Refusal("The argument 'file' or 'repository' is required.");
  return file ? { repository: file.repository, paths: [file.path] } : { repository, paths };
}

const ofFiles = {
  target: 'files',
  required: {},
  optional: { file: 'file', repository: 'repository', paths: 'texts' },
  oneOf: ['file', 'repository'],
} as const;

function locationsOf(place: Place): string[] {
  const { repository, paths = [''] } = filesOf(place);
  return paths.map((path) => resolve(repository.workTree, path));
}

const using =
  (operation: typeof stageFiles) =>
  (place: Place): Promise<Report> => {
    const { repository, paths } = filesOf(place);
    return operation(repository, paths);
  };

const modeCommand = (action: 'stage' | 'unstage' | 'discard'): Command =>
  define({ target: 'hunk', required: { file: 'file' }, run: ({ file }) => changeMode(file, action) });

export const fileCommands = {
  stageFile: define({ ...ofFiles, reads: locationsOf, run: using(stageFiles) }),
  unstageFile: define({ ...ofFiles, run: using(unstageFiles) }),
  discardFile: define({ ...ofFiles, reads: locationsOf, run: using(discardFiles) }),
  stageMode: modeCommand('stage'),
  unstageMode: modeCommand('unstage'),
  discardMode: modeCommand('discard'),
};
