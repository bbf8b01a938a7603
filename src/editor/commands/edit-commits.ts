// Editing a branch's commits: the whole list, or one commit from History.
import { gitPath } from '../../disk/paths';
import { describeCommit } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import type { Checkout } from '../../git/repository';
import { editCommit, editCommits } from '../../operations/edit-commits';
import { findPin } from '../../operations/history/arrival';
import type { Start } from '../commit-list/messages';
import { choose, Dismissed } from '../prompts';
import type { Handlers, Invocation } from './command';
import { topAround } from './gather';

/** A submodule's commit that the top has pinned is better edited from there, so that the pins follow. */
async function offerTop(
  call: Invocation,
  { repository, revision, force }: { repository: Checkout; revision?: string; force?: boolean },
  action: Start['action'],
): Promise<object> {
  const top = topAround(call, repository);
  if (revision === undefined || force === true || top.workTree === repository.workTree) return {};
  const id = await resolveRevision(repository, revision, 'commit');
  const { commit } = await findPin(top, { path: gitPath(top.workTree, repository.workTree), revision: id });
  if (commit === undefined) return {};
  const [inner, outer] = await Promise.all([describeCommit(repository, id), describeCommit(top, commit)]);
  const [here, above] = [call.workspace.labelOf(repository.workTree), call.workspace.labelOf(top.workTree)];
  const inTop = `Edit in ${above}…`;
  const answer = await choose(
    `"${inner.subject}" in ${here} came with "${outer.subject}" in ${above}.`,
    `Edit that commit, and the commits that were made with it follow. If you edit only ${here}, the commits of ${above} keep their old pins.`,
    inTop,
    `Only in ${here}`,
  );
  if (answer !== inTop) return {};
  await call.commitLists.openAt(top, commit, action);
  throw new Dismissed();
}

export const editCommitsHandlers = {
  editCommits: {
    progress: 'Editing commits',
    async ask({ repository, base, steps }, { commitLists }) {
      if (steps) return {};
      await commitLists.open(repository, base);
      // Its Apply calls this command again, with the steps.
      throw new Dismissed();
    },
    run: ({ repository, ...options }, { context, commitLists }) =>
      commitLists.following(repository, options.steps, () => editCommits(repository, options, context)),
  },
  rewordCommit: {
    progress: 'Rewording',
    async ask(args, call) {
      const { repository, revision, message } = args;
      if (revision === undefined || message !== undefined) return {};
      await offerTop(call, args, 'reword');
      await call.commitLists.openAt(repository, revision, 'reword');
      throw new Dismissed();
    },
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'reword', options, context),
  },
  squashCommit: {
    progress: 'Squashing',
    ask: (args, call) => offerTop(call, args, 'squash'),
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'squash', options, context),
  },
  dropCommit: {
    progress: 'Dropping',
    ask: (args, call) => offerTop(call, args, 'drop'),
    run: ({ repository, ...options }, { context }) => editCommit(repository, 'drop', options, context),
  },
} satisfies Partial<Handlers>;
