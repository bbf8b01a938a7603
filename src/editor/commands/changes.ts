// Committing and stashing a whole family.
import { count, listOf } from '../../base/words';
import { parentsFirst } from '../../family/walk';
import type { Checkout } from '../../git/repository';
import { partlyStaged } from '../../git/status';
import { commit } from '../../operations/commit';
import { chooseIdentity } from '../../operations/commit/identity';
import { filesIn, previewCommit, surveyFamily, wouldCommit } from '../../operations/commit/preview';
import { uncommit } from '../../operations/commit/uncommit';
import { stash } from '../../operations/stash';
import { listGroupsBelow } from '../../operations/stash/groups';
import { dropStashGroup, popStash } from '../../operations/stash/pop';
import type { CommitChoices } from '../documents/commit-editor';
import { settleUnsavedStaged } from '../documents/unsaved';
import type { MessageSource } from '../failed-messages';
import { commitsAllUnasked } from '../git-settings';
import { askOptional, confirm, Dismissed, pick } from '../prompts';
import { setContext } from '../settings';
import { dotted, timeAgo } from '../text';
import type { Handlers, Invocation } from './command';
import { checkProtection } from './protection';

/** Resolves to whether all changes are committed. The family is read only if the tree suggests a question. */
async function askAboutAll(
  { workspace }: Invocation,
  top: Checkout,
  all: boolean | undefined,
): Promise<boolean> {
  const node = workspace.nodeAt(top.workTree);
  const shown = node ? parentsFirst(node).flatMap(({ changes }) => changes) : undefined;
  const isPlain =
    all === undefined
      ? shown?.some(({ staged }) => staged)
      : !all || (shown && partlyStaged(shown).length === 0);
  if (isPlain) return all ?? false;
  const survey = await surveyFamily(top);
  const parts = await previewCommit(top, true, { survey });
  if (all === undefined) {
    if (!wouldCommit(parts) || wouldCommit(await previewCommit(top, false, { survey }))) return false;
    if (!commitsAllUnasked(top.workTree))
      await confirm('Nothing is staged.', 'Commit all changes, untracked files included?', 'Commit All');
  }
  const partial = parts.flatMap(({ toStage }) => partlyStaged(toStage)).map(({ path }) => path);
  if (partial.length > 0)
    await confirm(
      `Only part of ${listOf(partial)} is staged.`,
      'Committing all changes takes the rest too. The Recovery view keeps your selection.',
      'Commit All',
    );
  return true;
}

const sourceOf = (call: Invocation, top: Checkout, message: string): MessageSource | undefined =>
  call.commitEditor.sourceOf(top, message) ?? call.sourceControls.sourceOf(top, message);

async function chooseStash(top: Checkout, title: string): Promise<string | undefined> {
  const groups = (await listGroupsBelow(top)).map(({ group }) => group);
  const options = groups.map(({ id, message, time, parts }) => ({
    value: id,
    label: message,
    icon: 'archive',
    description: dotted(count(parts.length, 'repository', 'repositories'), timeAgo(time)),
  }));
  return groups.length > 0 ? pick(title, options) : undefined;
}

/** `fixed` is what a variant of Commit stands for. */
const committing = (fixed: Pick<CommitChoices, 'signOff' | 'skipHooks'>): Handlers['commit'] => ({
  progress: 'Committing',
  async ask({ repository, message, all, amend, signOff, skipHooks }, call) {
    if (message === undefined) {
      await call.commitEditor.open(repository, { all, amend, signOff, skipHooks, ...fixed });
      // The editor's own button calls this command again, with the message.
      throw new Dismissed();
    }
    const isFromButton = call.isClick && !sourceOf(call, repository, message);
    return {
      message: isFromButton ? call.failedMessages.correct(repository, message) : message,
      all: await askAboutAll(call, repository, all ?? (amend ? false : undefined)),
    };
  },
  reads: ({ repository, all }) => (all ? [repository.workTree] : []),
  resumesWith: async ({ repository, all = false, only }) => ({
    only: only ?? filesIn(await previewCommit(repository, all)),
  }),
  async run({ repository, ...options }, call) {
    const { context, commitEditor, sourceControls, failedMessages } = call;
    const { message } = options;
    await checkProtection(repository, options, call);
    await settleUnsavedStaged(repository, call.interactive, options.all);
    const source = sourceOf(call, repository, message);
    const report = await commitEditor.previewingAgain(repository, message, () =>
      commit(repository, { ...options, ...fixed }, context),
    );
    if (!report.ok && source) failedMessages.note(repository, message, source);
    if (report.ok && report.results.some(({ outcome }) => outcome === 'done')) {
      failedMessages.forget(repository);
      sourceControls.committed(repository, message);
      await commitEditor.committed(repository, message);
      setContext('hasCommitted', true);
    }
    return report;
  },
});

export const changeHandlers = {
  commit: committing({}),
  commitFamily: committing({}),
  commitSignedOff: committing({ signOff: true }),
  commitWithoutHooks: committing({ skipHooks: true }),
  chooseIdentity: { run: ({ repository, fromParent }) => chooseIdentity(repository, fromParent) },
  amend: {
    run: ({ repository }, { commitEditor }) => commitEditor.open(repository, { amend: true }),
  },
  uncommit: {
    run: ({ repository, force }, { context }) => uncommit(repository, { force }, context),
  },
  finishCommit: {
    relays: true,
    run: (_, { commitEditor }) => commitEditor.finish(),
  },
  cancelCommit: { run: (_, { commitEditor }) => commitEditor.cancel() },
  stash: {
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
  },
  popStash: {
    target: 'entry',
    progress: 'Popping the stash',
    ask: async ({ repository, id, message }) => ({
      id: id ?? (message === undefined ? await chooseStash(repository, 'Pop Stash') : undefined),
    }),
    run: ({ repository, ...choice }, { context }) => popStash(repository, choice, context),
  },
  dropStash: {
    target: 'entry',
    ask: async ({ repository, id, message }) => ({
      id: id ?? (message === undefined ? await chooseStash(repository, 'Drop Stash') : undefined),
    }),
    run: ({ repository, ...choice }) => dropStashGroup(repository, choice),
  },
} satisfies Partial<Handlers>;
