import { basename, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import { listOf } from '../../base/words';
import type { WorkFile } from '../../family/locate';
import type { Checkout } from '../../git/repository';
import { discardFiles } from '../../operations/files/discard';
import { findUnresolved, stageFiles, unstageFiles } from '../../operations/files/stage';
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

/** Resolves to whether files with conflicts that nobody has dealt with are to be staged too. */
async function askAboutConflicts(
  repository: Checkout,
  paths: readonly string[] | undefined,
): Promise<boolean> {
  const unresolved = await findUnresolved(repository, paths);
  if (unresolved.size === 0) return false;
  const names = listOf([...unresolved.keys()].map((location) => basename(location)));
  const [what, detail] = [...unresolved.values()].includes('base')
    ? [
        'a conflict that is not handled',
        "The merge editor puts the base text in a conflict's place until you choose. Staging that drops the changes of both sides.",
      ]
    : ['conflict markers', 'Staging marks a conflict as resolved, and the markers would be committed.'];
  const message = `${names} still ${unresolved.size > 1 ? 'have' : 'has'} ${what}.`;
  return (await choose(message, detail, 'Leave Out', 'Stage Anyway')) === 'Stage Anyway';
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
      const isAgreed = force ?? (interactive && (await askAboutConflicts(repository, paths)));
      return stageFiles(repository, paths, isAgreed);
    },
  },
  unstageFile: { target: 'files', run: using(unstageFiles) },
  discardFile: { target: 'files', reads: locationsOf, run: using(discardFiles) },
  stageMode: modeCommand('stage'),
  unstageMode: modeCommand('unstage'),
  discardMode: modeCommand('discard'),
} satisfies Partial<Handlers>;
