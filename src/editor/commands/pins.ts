import { listOf } from '../../base/words';
import type { Commit } from '../../git/history';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { nameSides } from '../../git/unfinished';
import { describeConflict } from '../../operations/pins/conflict';
import { resolvePin } from '../../operations/pins/resolve';
import { stagePins, unstagePins } from '../../operations/pins/stage';
import { update } from '../../operations/update';
import { type Option, pick } from '../prompts';
import { isOffPin } from '../views/repository-look';
import type { Handlers } from './command';
import { chooseSubmodule } from './gather';

async function chooseResolution(top: Checkout, path: string): Promise<string> {
  const { submodule, conflict, ours, theirs, newer, merges } = await describeConflict(top, path);
  const names = await nameSides(submodule.parent.repository);
  const side = (value: 'ours' | 'theirs', commits: readonly Commit[]): Option<string> => {
    const [id, label] = [conflict[value], names[value]];
    const detail =
      commits.length > 0 ? `Only here: ${listOf(commits.map(({ subject }) => `"${subject}"`))}` : undefined;
    return { value, label, detail, description: id === undefined ? 'removes the submodule' : shortId(id) };
  };
  const canMerge = !newer && conflict.ours !== undefined && conflict.theirs !== undefined;
  return pick(`Resolve the Pin of ${path}`, [
    ...(newer
      ? [
          {
            value: 'newer',
            label: `${names[newer === conflict.ours ? 'ours' : 'theirs']}: it contains the other`,
            description: shortId(newer),
            icon: 'star',
          },
        ]
      : []),
    ...merges.map(({ id, subject }) => ({
      value: id,
      label: 'An existing merge of both',
      description: shortId(id),
      detail: subject,
      icon: 'star',
    })),
    ...(canMerge ? [{ value: 'merge', label: 'Merge both inside the submodule', icon: 'git-merge' }] : []),
    side('ours', ours),
    side('theirs', theirs),
  ]);
}

export const pinHandlers = {
  stagePin: { target: 'submodule', run: ({ repository, paths }) => stagePins(repository, paths) },
  unstagePin: { target: 'submodule', run: ({ repository, paths }) => unstagePins(repository, paths) },
  resetPin: {
    target: 'submodule',
    progress: 'Resetting',
    ask: async ({ repository, paths }, call) => ({
      paths: paths ?? [await chooseSubmodule(call, repository, 'Reset to Pin', isOffPin)],
    }),
    run: ({ repository, paths }, { context }) => update(repository, { paths, reset: true }, context),
  },
  resolvePin: {
    target: 'submodule',
    progress: 'Resolving the pin',
    async ask({ repository, ...given }, call) {
      const path =
        given.path ??
        (await chooseSubmodule(
          call,
          repository,
          'Resolve Pin Conflict',
          ({ submodule }) => submodule?.conflict,
        ));
      return { path, choice: given.choice ?? (await chooseResolution(repository, path)) };
    },
    run: ({ repository, path, choice }, { context }) => resolvePin(repository, path, choice, context),
  },
} satisfies Partial<Handlers>;
