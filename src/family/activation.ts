import type { Config } from '../git/config-values';
import { emptyTree, modes } from '../git/objects';
import { asRecords, recordsOf } from '../git/records';
import { type Repository, run } from '../git/repository';
import { withScratchIndex } from '../git/staging';

/** `unset` is inactive too, but only because nobody has initialised the submodule yet. */
export type Activation = 'active' | 'inactive' | 'unset';

interface Candidate {
  readonly name: string;
  readonly path: string;
  readonly pin: string;
}

/** Git's rule: `submodule.<name>.active`, then the pathspecs in `submodule.active`, then a URL in the config. */
export async function readActivation(
  repository: Repository,
  config: Config,
  candidates: readonly Candidate[],
): Promise<(candidate: Candidate) => Activation> {
  const pathspecs = config.getAll('submodule.active');
  const matched = goesByPath(config) ? await matchPaths(repository, pathspecs, candidates) : undefined;
  return ({ name, path }) => {
    const byPath = pathspecs.length > 0 ? (matched?.has(path) ?? true) : undefined;
    const isActive = config.boolean(`submodule.${name}.active`) ?? byPath;
    if (isActive !== undefined) return isActive ? 'active' : 'inactive';
    return config.get(`submodule.${name}.url`) === undefined ? 'unset' : 'active';
  };
}

/** Only git knows all pathspec magic. The paths need not be in the real index, so it gets one of its own. */
function matchPaths(
  repository: Repository,
  pathspecs: readonly string[],
  candidates: readonly Candidate[],
): Promise<Set<string>> {
  const edits = candidates.map(({ path, pin }) => ({ path, entry: { mode: modes.gitlink, id: pin } }));
  return withScratchIndex(repository, { edits }, async (env) => {
    // Unlike ls-files, reset reads any number of pathspecs from its input. It drops the entries that match.
    const reset = [
      'reset',
      '--quiet',
      '--pathspec-from-file=-',
      '--pathspec-file-nul',
      await emptyTree(repository),
    ];
    await run({ ...repository, withoutHooks: true }, reset, { env, input: asRecords(pathspecs) });
    const others = new Set(recordsOf((await run(repository, ['ls-files', '-z'], { env })).stdout));
    return new Set(candidates.map(({ path }) => path).filter((path) => !others.has(path)));
  });
}

/** Whether `submodule.active` picks submodules by their paths, rather than all of them. */
export const goesByPath = (config: Config): boolean =>
  config.getAll('submodule.active').some((pathspec) => pathspec !== '.');
