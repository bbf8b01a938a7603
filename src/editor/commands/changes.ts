// Committing and stashing a whole family, and its pins.
import { parentsFirst } from '../../family/walk';
import type { Commit } from '../../git/history';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { count, listOf } from '../../git/words';
import { commit } from '../../operations/commit';
import { previewCommit } from '../../operations/commit/preview';
import { partlyStaged } from '../../operations/files';
import { describeConflict, resolvePin } from '../../operations/pins/conflict';
import { stagePins, unstagePins } from '../../operations/pins/stage';
import { dropStashGroup, listStashGroups, popStash, stash } from '../../operations/stash';
import { update } from '../../operations/update';
import { askOptional, confirm, Dismissed, type Option, pick } from '../prompts';
import { dotted, timeAgo } from '../text';
import { isOffPin } from '../tree/repository-look';
import { define, inRepository } from './command';
import { chooseSubmodule } from './gather';

async function warnOfPartialSelection(top: Checkout): Promise<void> {
  const partial = (await previewCommit(top, true))
    .flatMap(({ toStage }) => partlyStaged(toStage))
    .map(({ path }) => path);
  if (partial.length === 0) return;
  await confirm(
    `Only part of ${listOf(partial)} is staged.`,
    'Committing all changes takes the rest too. The Recovery view keeps your selection.',
    'Commit All',
  );
}

async function chooseStash(top: Checkout, title: string): Promise<string | undefined> {
  const groups = await listStashGroups(top);
  const options = groups.map(({ id, message, time, parts }) => ({
    value: id,
    label: message,
    icon: 'archive',
    description: dotted(count(parts.length, 'repository', 'repositories'), timeAgo(time)),
  }));
  return groups.length > 0 ? pick(title, options) : undefined;
}

async function chooseResolution(top: Checkout, path: string): Promise<string> {
  const { conflict, ours, theirs, newer, merges } = await describeConflict(top, path);
  const side = (value: 'ours' | 'theirs', label: string, commits: readonly Commit[]): Option<string> => {
    const id = conflict[value];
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
            label: `${newer === conflict.ours ? 'Ours' : 'Theirs'}, which contains the other`,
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
    side('ours', 'Ours', ours),
    side('theirs', 'Theirs', theirs),
  ]);
}

const ofPins = { target: 'submodule', required: inRepository, optional: { paths: 'texts' } } as const;
const ofStash = {
  target: 'entry',
  required: inRepository,
  optional: { message: 'text', id: 'text' },
} as const;

export const changeCommands = {
  commit: define({
    required: { ...inRepository, message: 'text' },
    optional: { all: 'flag' },
    progress: 'Committing',
    async ask({ repository, message, all }, { commitEditor }) {
      if (message === undefined) {
        await commitEditor.open(repository, all);
        // The editor's own button calls this command again, with the message.
        throw new Dismissed();
      }
      if (all) await warnOfPartialSelection(repository);
      return {};
    },
    reads: ({ repository, all }) => (all ? [repository.workTree] : []),
    async run({ repository, ...options }, { context, commitEditor }) {
      const report = await commit(repository, options, context);
      if (report.ok && report.results.some(({ outcome }) => outcome === 'done'))
        await commitEditor.committed(repository, options.message);
      return report;
    },
  }),
  finishCommit: define({
    required: {},
    run: (_, { commitEditor }) => commitEditor.finish(),
  }),
  cancelCommit: define({ required: {}, run: (_, { commitEditor }) => commitEditor.cancel() }),
  stash: define({
    required: inRepository,
    optional: { message: 'text', untracked: 'flag' },
    progress: 'Stashing',
    async ask({ repository, message, untracked }, { workspace }) {
      if (message !== undefined) return {};
      const node = workspace.nodeAt(repository.workTree);
      const hasUntracked =
        node &&
        parentsFirst(node).some(({ changes }) => changes.some(({ unstaged }) => unstaged === 'untracked'));
      const choices = [
        { value: false, label: 'Leave untracked files here' },
        { value: true, label: 'Stash untracked files too' },
      ];
      return {
        message: await askOptional('Stash', { prompt: 'A name for the stash, or nothing.' }),
        untracked: untracked ?? (hasUntracked && (await pick('Stash', choices))),
      };
    },
    reads: ({ repository }) => [repository.workTree],
    run: ({ repository, ...options }, { context }) => stash(repository, options, context),
  }),
  popStash: define({
    ...ofStash,
    progress: 'Popping the stash',
    ask: async ({ repository, id, message }) => ({
      id: id ?? (message === undefined ? await chooseStash(repository, 'Pop Stash') : undefined),
    }),
    run: ({ repository, ...choice }, { context }) => popStash(repository, choice, context),
  }),
  dropStash: define({
    ...ofStash,
    ask: async ({ repository, id, message }) => ({
      id: id ?? (message === undefined ? await chooseStash(repository, 'Drop Stash') : undefined),
    }),
    run: ({ repository, ...choice }) => dropStashGroup(repository, choice),
  }),
  stagePin: define({ ...ofPins, run: ({ repository, paths }) => stagePins(repository, paths) }),
  unstagePin: define({ ...ofPins, run: ({ repository, paths }) => unstagePins(repository, paths) }),
  resetPin: define({
    target: 'submodule',
    required: { ...inRepository, paths: 'texts' },
    progress: 'Resetting',
    ask: async ({ repository, paths }, call) => ({
      paths: paths ?? [await chooseSubmodule(call, repository, 'Reset to Pin', isOffPin)],
    }),
    run: ({ repository, paths }, { context }) => update(repository, { paths, reset: true }, context),
  }),
  resolvePin: define({
    target: 'submodule',
    required: { ...inRepository, path: 'text', choice: 'text' },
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
  }),
};
