import { dirname } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, GitError, messageOf, Refusal, throwIfCancelled } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { listOf } from '../../base/words';
import { chooseAttachment, planAttachment, readBranchAbove } from '../../branches/attachment';
import { gitPath } from '../../disk/paths';
import { chooseBranchFix, updateFix } from '../../family/fixes';
import { requirePopulated } from '../../family/member';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, run } from '../../git/repository';
import { addToIndex } from '../../git/staging';
import { partlyStaged, readStatus } from '../../git/status';
import { checkFinished, readUnfinished } from '../../git/unfinished';
import { inPlaceMove, stageWhole } from '../../recovery/journaling';
import { journalMoves } from '../../recovery/operation';
import { resumable } from '../../recovery/pending';
import { perform, writing } from '../../recovery/perform';
import { Plan } from '../../recovery/plan';
import { newId } from '../../recovery/records';
import { deepenBetween } from '../../remotes/deepen';
import { networkFor } from '../../remotes/network';
import { checkUnpublished } from './last';
import { type CommitPart, filesIn, previewCommit } from './preview';

export interface CommitOptions {
  readonly message: string;
  readonly all?: boolean;
  readonly amend?: boolean;
  /** Amends a published commit too. */
  readonly force?: boolean;
  /** The files that a preview has listed. Any other stops the commit. */
  readonly expected?: readonly string[];
}

export const unexpectedFiles = 'Nothing was committed, as the preview did not list';

/** Commits from the leaves up. After a failure, running it again finishes the job: moved pins are staged then. */
export function commit(
  top: Checkout,
  { message, all = false, expected, ...amending }: CommitOptions,
  context: Context = {},
): Promise<Report> {
  const again: Call<'commit'> = {
    command: 'commit',
    args: { repository: top.workTree, message, all, ...amending },
  };
  const amend = amending.amend ? { message } : undefined;
  const commitAll = async (task: Task, parts: readonly CommitPart[]): Promise<void> => {
    const seen = expected && new Set(expected);
    const unseen = filesIn(parts).flatMap((file) =>
      seen?.has(file) === false ? gitPath(top.workTree, file) : [],
    );
    if (unseen.length > 0)
      throw new Refusal(`${unexpectedFiles} ${listOf(unseen)}. Check the new preview, then commit again.`);
    const committing = parts.filter(({ commits }) => commits);
    const rewritten = committing.flatMap(({ amends }) => amends ?? []);
    if (!amending.force)
      await checkUnpublished(top, rewritten, {
        ...again,
        title: 'Amend Anyway',
        args: { ...again.args, force: true },
      });
    const attaching = await check(task, top, committing);
    if (!task.ok) return;
    for (const part of parts) reportLeftOut(task, part);
    if (committing.length === 0)
      return task.add(top.workTree, 'unchanged', 'There is nothing to commit. Stage some changes first.', {
        notable: true,
      });

    await resumable(top, { title: 'Commit', again }, async () => {
      await attaching.apply(task);
      const work = (): Promise<void> => commitInTurn(task, top, parts, message, again);
      await (amend ? journalingAmend(committing, work) : work());
    });
  };
  return perform(top.workTree, context, async (task) => {
    if (message.trim() === '') throw new Refusal('The commit message is empty. Write one.');
    const unknown = await writing(top, async () => {
      const parts = await previewCommit(top, all, { amend });
      const pins = parts.flatMap((part) => part.pins).filter(({ isUnknown }) => isUnknown);
      if (pins.length === 0) await commitAll(task, parts);
      return pins;
    });
    if (unknown.length === 0) return;
    const network = await networkFor(task, top);
    await mapLimited(unknown, ({ submodule }) =>
      network.counting(() => deepenBetween(network, requirePopulated(submodule), submodule.pin, 'HEAD')),
    );
    await writing(top, async () =>
      commitAll(task, await previewCommit(top, all, { amend, mayDeepen: false })),
    );
  });
}

async function commitInTurn(
  task: Task,
  top: Checkout,
  parts: readonly CommitPart[],
  message: string,
  again: Call,
): Promise<void> {
  const [committing, journalId] = [parts.filter(({ commits }) => commits), newId()];
  const forward = new Set(
    parts.flatMap(({ pins }) =>
      pins.filter(({ kind }) => kind === 'forward').map(({ submodule }) => submodule.location),
    ),
  );
  for (const [at, part] of committing.entries()) {
    const { location, submodule } = part.member;
    try {
      task.progress(gitPath(dirname(top.workTree), location));
      await commitPart(
        task,
        part,
        part.amends?.sharesMessage === false ? part.amends.commit.message : message,
        journalId,
      );
      // At once: if a later commit fails, `ignore = all` would hide this pin from the next try.
      if (submodule && forward.has(location)) await addToIndex(submodule.parent.repository, [submodule.path]);
    } catch (error) {
      task.add(location, 'failed', `Not committed: ${messageOf(error)}`, {
        fixes: [{ title: 'Try Again', ...again }],
        output: error instanceof GitError ? error.output : undefined,
      });
      for (const { member } of committing.slice(at + 1))
        task.add(member.location, 'skipped', 'Not committed yet. Commit again to finish.');
      return;
    }
  }
}

/** Journals the commits that an amend replaces before it does, and where it has led afterwards. */
async function journalingAmend(parts: readonly CommitPart[], work: () => Promise<void>): Promise<void> {
  const [id, title] = [newId(), `Amend "${parts.at(-1)?.amends?.commit.subject ?? ''}"`];
  const starts = await mapLimited(parts, async ({ member: { repository } }) => ({
    repository,
    head: await readHead(repository),
  }));
  const journal = async (): Promise<void> =>
    journalMoves(
      title,
      await mapLimited(starts, async ({ repository, head }) => ({
        repository,
        item: inPlaceMove(head, (await readHead(repository)).commit),
      })),
      id,
    );
  await journal();
  await work().finally(journal);
}

/** Resolves to the plan that attaches the detached submodules among `parts`. */
async function check(task: Task, top: Checkout, parts: readonly CommitPart[]): Promise<Plan> {
  const plan = new Plan(top, 'Attach before committing');
  const attached = new Map<string | undefined, string>();
  for (const { member, head, unfinished, hasConflicts } of parts.toReversed()) {
    await task.attempt(member.location, async () => {
      if (hasConflicts) throw new Refusal('It has merge conflicts. Resolve and stage them first.');
      if (unfinished === 'rebase') await checkFinished(member.repository);
      if (head.branch !== undefined || head.commit === undefined || !member.submodule) return;
      const above = await readBranchAbove(member, (location) => attached.get(location));
      const attachment = await chooseAttachment(member, head.commit, { above, isForWork: true });
      if (!attachment?.isClearCut)
        throw new Refusal(
          'It is detached, and no branch clearly continues from its commit. Attach it to a branch first.',
          [chooseBranchFix(member.location)],
        );
      attached.set(member.location, attachment.branch);
      planAttachment(plan, member, attachment);
    });
  }
  return plan;
}

function reportLeftOut(task: Task, { pins }: CommitPart): void {
  for (const { submodule, isUnknown } of pins.filter(({ kind }) => kind === 'left-out')) {
    task.add(
      submodule.location,
      'skipped',
      isUnknown
        ? 'Its pin was left out: its shallow history does not show that it moves forward, and could not be deepened. Stage the pin if you mean it.'
        : 'Its pin was left out, as it would move backwards or sideways. Update the submodule, or stage the pin if you mean it.',
      {
        notable: true,
        fixes: [updateFix(submodule.parent.location, submodule.path, 'Update')],
      },
    );
  }
}

async function commitPart(
  task: Task,
  { member, toStage, files, pins, amends }: CommitPart,
  message: string,
  journalId: string,
): Promise<void> {
  const { repository, location } = member;
  throwIfCancelled(task.signal);
  await stageWhole(repository, toStage, 'Commit all over a partial selection', journalId);
  await addToIndex(
    repository,
    pins.filter(({ kind }) => kind === 'forward').map(({ submodule }) => submodule.path),
  );
  const staged = (await readStatus(repository)).changes.filter((change) => change.staged);
  if (staged.length === 0 && !amends && !(await readUnfinished(repository)))
    return task.add(location, 'unchanged');
  // With `ignore = all`, git would not count a staged pin as a change.
  const { stderr } = await run(
    repository,
    [
      'commit',
      '--quiet',
      '--file=-',
      ...(amends ? ['--amend'] : []),
      ...(files.length === 0 || amends ? ['--allow-empty'] : []),
    ],
    { input: message, slow: true, signal: task.signal },
  );
  const partial = partlyStaged(toStage).map(({ path }) => path);
  const lastWords = stderr.trim().split('\n').at(-1)?.slice(0, 200);
  const notes = [
    partial.length > 0 && `It took all of ${listOf(partial)}; the partial selection is in the Recovery view.`,
    lastWords && `Git or a hook said: ${lastWords}`,
  ].filter(Boolean);
  const committed = `${amends ? 'Amended, as' : 'Committed'} ${shortId((await readHead(repository)).commit ?? '')}.`;
  task.add(location, 'done', [committed, ...notes].join(' '), {
    notable: notes.length > 0,
    output: stderr || undefined,
  });
}
