import { basename, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { listOf } from '../../base/words';
import type { WorkFile } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { discardFiles } from '../../operations/files/discard';
import { findMarked, stageFiles, unstageFiles } from '../../operations/files/stage';
import { changeMode } from '../../operations/hunks/mode';
import { choose } from '../prompts';
import type { Handlers } from './command';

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

function locationsOf(place: Place): string[] {
  const { repository, paths = [''] } = filesOf(place);
  return paths.map((path) => resolve(repository.workTree, path));
}

const using =
  (operation: typeof discardFiles) =>
  (place: Place): Promise<Report> => {
    const { repository, paths } = filesOf(place);
    return operation(repository, paths);
  };

/** Resolves to whether files that still have conflict markers are to be staged too. */
async function askAboutMarkers(repository: Checkout, paths: readonly string[] | undefined): Promise<boolean> {
  const marked = (await findMarked(repository, paths)).map((location) => basename(location));
  if (marked.length === 0) return false;
  const message = `${listOf(marked)} still ${marked.length > 1 ? 'have' : 'has'} conflict markers.`;
  return (
    (await choose(
      message,
      'Staging marks a conflict as resolved, and the markers would be committed.',
      'Leave Out',
      'Stage Anyway',
    )) === 'Stage Anyway'
  );
}

const modeCommand = (action: 'stage' | 'unstage' | 'discard'): Handlers['stageMode'] => ({
  target: 'hunk',
  run: ({ file }) => changeMode(file, action),
});

export const fileHandlers = {
  stageFile: {
    target: 'files',
    reads: locationsOf,
    async run({ force, ...place }, { interactive }) {
      const { repository, paths } = filesOf(place);
      const isAgreed = force ?? (interactive && (await askAboutMarkers(repository, paths)));
      return stageFiles(repository, paths, isAgreed);
    },
  },
  unstageFile: { target: 'files', run: using(unstageFiles) },
  discardFile: { target: 'files', reads: locationsOf, run: using(discardFiles) },
  stageMode: modeCommand('stage'),
  unstageMode: modeCommand('unstage'),
  discardMode: modeCommand('discard'),
} satisfies Partial<Handlers>;
