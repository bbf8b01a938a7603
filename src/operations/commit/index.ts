import { dirname } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import {
  type Call,
  type Fix,
  GitError,
  messageOf,
  Refusal,
  throwIfCancelled,
  withArgs,
} from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context, Task } from '../../base/task';
import { firstLine, listOf } from '../../base/words';
import { chooseAttachment, planAttachment, readBranchAbove } from '../../branches/attachment';
import { gitPath } from '../../disk/paths';
import { chooseBranchFix, updateFix } from '../../family/fixes';
import { requirePopulated, type Submodule } from '../../family/member';
import { modes } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import type { Checkout, Repository } from '../../git/repository';
import { partlyStaged, readStatus } from '../../git/status';
import { checkFinished, readUnfinished } from '../../git/unfinished';
import { type Action, runSlowAction } from '../../recovery/action';
import { letGit, stageFromDisk } from '../../recovery/by-git';
import { Plan, takeSteps } from '../../recovery/plan';
import { indexStep, listDiffering } from '../../recovery/steps/entries';
import { deepenBetween } from '../../remotes/deepen';
import { networkFor } from '../../remotes/network';
import { checkUnpublished } from '../../rewriting/published';
import { HookRefused, namingHook } from './hook-refusal';
import { checkIdentity } from './identity';
import { asRewritten } from './last';
import { spreadSuggestion } from './message';
import { type CommitPart, filesIn, previewCommit } from './preview';

interface CommitOptions {
  readonly message: string;
  readonly all?: boolean;
  readonly amend?: boolean;
  /** Amends a published commit too. */
  readonly force?: boolean;
  /** The files that a preview has listed. Any other stops the commit. */
  readonly expected?: readonly string[];
  /** As `expected`, but any other change that is not staged is left out instead. */
  readonly only?: readonly string[];
  /** The commit that HEAD was at when a button was made. After another, that button means something else. */
  readonly head?: string;
  readonly signOff?: boolean;
  /** As `--no-verify`: without the hooks that may refuse a commit. */
  readonly skipHooks?: boolean;
}

const unexpectedFiles = 'Nothing was committed, as the preview did not list';

/** Commits from the leaves up. After a failure, running it again finishes the job: moved pins are staged then. */
export function commit(
  top: Checkout,
  { message, all = false, only, expected = only, head, ...amending }: CommitOptions,
  context: Context = {},
): Promise<Report> {
  const again: Call<'commit'> = {
    command: 'commit',
    args: { repository: top.workTree, message, all, only, ...amending },
  };
  const amend = amending.amend ? { message } : undefined;
  const commitAll = async (action: Action, parts: readonly CommitPart[]): Promise<void> => {
    const now = parts.at(-1)?.head.commit;
    if (head !== undefined && head !== now)
      throw new Refusal(
        'There has been another commit since, so nothing was committed. Look at the changes, then commit.',
      );
    const seen = expected && new Set(expected);
    const unseen = filesIn(parts).flatMap((file) =>
      seen?.has(file) === false ? gitPath(top.workTree, file) : [],
    );
    if (unseen.length > 0)
      throw new Refusal(`${unexpectedFiles} ${listOf(unseen)}. Check the new preview, then commit again.`);
    const committing = parts.filter(({ commits }) => commits);
    const rewritten = committing.flatMap(({ amends }) => amends ?? []);
    if (!amending.force)
      await checkUnpublished(asRewritten(rewritten), {
        ...again,
        title: 'Amend Anyway',
        args: { ...again.args, force: true, head: now },
      });
    const attaching = await check(action, committing);
    if (!action.ok) return;
    for (const part of parts) reportLeftOut(action, part);
    if (committing.length === 0)
      return action.add(top.workTree, 'unchanged', 'There is nothing to commit. Stage some changes first.', {
        notable: true,
      });

    const retry = withArgs(again, { only: filesIn(parts), head: now });
    const subject = amend ? committing.at(-1)?.amends?.commit.subject : firstLine(message.trim());
    await action.begin(`${amend ? 'Amend' : 'Commit'} "${subject ?? ''}"`, retry, top, { needsCommit: true });
    // Taking such a commit back would not bring git's stop back.
    if (committing.some(({ unfinished }) => unfinished)) await action.markFinal();
    await attaching.apply();
    await commitInTurn(action, top, parts, retry);
  };
  return runSlowAction(top, context, async (action) => {
    if (message.trim() === '') throw new Refusal('The commit message is empty. Write one.');
    if (amending.skipHooks && top.git.wishesAt(top.workTree).forbidsSkippingHooks)
      throw new Refusal(
        'The setting git.allowNoVerifyCommit forbids skipping hooks. Commit with them, or change it.',
      );
    const unknown = await action.locked(async () => {
      const parts = await previewCommit(top, all, { amend, only });
      const pins = parts.flatMap((part) => part.pins).filter(({ isUnknown }) => isUnknown);
      if (pins.length === 0) await commitAll(action, parts);
      return pins;
    });
    if (unknown.length === 0) return;
    const network = await networkFor(action, top);
    await mapLimited(unknown, ({ submodule }) =>
      network.counting(() => deepenBetween(network, requirePopulated(submodule), submodule.pin, 'HEAD')),
    );
    await action.locked(async () =>
      commitAll(action, await previewCommit(top, all, { amend, only, mayDeepen: false })),
    );
  });
}

async function commitInTurn(
  action: Action,
  top: Checkout,
  parts: readonly CommitPart[],
  again: Call<'commit'>,
): Promise<void> {
  const { message = '', signOff, skipHooks, amend } = again.args;
  const committing = parts.filter(({ commits }) => commits);
  const ownMessages = amend ? undefined : await spreadSuggestion(parts, message);
  const signsOff = signOff ?? top.git.wishesAt(top.workTree).signsOff;
  const flags = [...(signsOff ? ['--signoff'] : []), ...(skipHooks ? ['--no-verify'] : [])];
  const forward = new Set(
    parts.flatMap(({ pins }) =>
      pins.filter(({ kind }) => kind === 'forward').map(({ submodule }) => submodule.location),
    ),
  );
  for (const [at, part] of committing.entries()) {
    const { location, submodule } = part.member;
    try {
      action.progress(gitPath(dirname(top.workTree), location));
      await commitPart(action, part, part.amends?.newMessage ?? ownMessages?.get(part) ?? message, flags);
      // At once: if a later commit fails, `ignore = all` would hide this pin from the next try.
      if (submodule && forward.has(location))
        await stagePins(action, submodule.parent.repository, [submodule]);
    } catch (error) {
      const done = committing.slice(0, at).map(({ member }) => gitPath(top.workTree, member.location));
      const state = at > 0 ? ` here, but in ${listOf(done, 2)} already` : '';
      const fixes: Fix[] = [{ title: 'Try Again', ...again }];
      if (error instanceof HookRefused) {
        fixes.unshift({ title: 'Show Its Output', command: 'showDetails', args: {} });
        if (error.canBeSkipped && !top.git.wishesAt(top.workTree).forbidsSkippingHooks)
          fixes.push({ ...withArgs(again, { skipHooks: true }), title: 'Skip Hooks' });
      }
      action.add(location, 'failed', `Not committed${state}: ${messageOf(error)}`, {
        fixes,
        output: error instanceof GitError || error instanceof HookRefused ? error.output : undefined,
      });
      if (at === 0) await action.describe('Stage changes for a commit that failed');
      for (const { member } of committing.slice(at + 1))
        action.add(member.location, 'skipped', 'Not committed yet. Commit again to finish.');
      return;
    }
  }
}

/** Sets these pins to the HEADs of their submodules. */
async function stagePins(
  action: Action,
  parent: Repository,
  submodules: readonly Submodule[],
): Promise<void> {
  const edits = await mapLimited(submodules, async (submodule) => {
    const { commit: id = submodule.pin } = await readHead(requirePopulated(submodule).repository);
    return { path: submodule.path, entry: { mode: modes.gitlink, id } };
  });
  const step = await indexStep(parent, edits);
  if (listDiffering(step.from, step.to).length > 0) await takeSteps(action, '', [step]);
}

/** Resolves to the plan that attaches the detached submodules among `parts`. */
async function check(action: Action, parts: readonly CommitPart[]): Promise<Plan> {
  const plan = new Plan(action, 'Attach before committing');
  const attached = new Map<string | undefined, string>();
  for (const { member, head, unfinished, hasConflicts } of parts.toReversed()) {
    await action.attempt(member.location, async () => {
      if (hasConflicts) throw new Refusal('It has merge conflicts. Resolve and stage them first.');
      if (unfinished === 'rebase') await checkFinished(member.repository);
      await checkIdentity(member);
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
  action: Action,
  { member, toStage, files, pins, amends }: CommitPart,
  message: string,
  flags: readonly string[],
): Promise<void> {
  const { repository, location } = member;
  throwIfCancelled(action.signal);
  await stageFromDisk(action, repository, toStage);
  await stagePins(
    action,
    repository,
    pins.flatMap(({ kind, submodule }) => (kind === 'forward' ? submodule : [])),
  );
  const staged = (await readStatus(repository)).changes.filter((change) => change.staged);
  if (staged.length === 0 && !amends && !(await readUnfinished(repository)))
    return action.add(location, 'unchanged');
  // With `ignore = all`, git would not count a staged pin as a change.
  const args = [
    'commit',
    '--quiet',
    '--file=-',
    ...flags,
    ...(amends ? ['--amend'] : []),
    ...(files.length === 0 || amends ? ['--allow-empty'] : []),
  ];
  const options = { input: message, slow: true, signal: action.signal };
  const { stderr } = await letGit(
    action,
    repository,
    { kind: 'head', rewrites: amends !== undefined, staged: staged.map(({ path }) => path) },
    (git) => namingHook(repository, flags.includes('--no-verify'), () => git(args, options)),
  );
  if (amends) action.markDestructive();
  const partial = partlyStaged(toStage).map(({ path }) => path);
  const lastWords = stderr.trim().split('\n').at(-1)?.slice(0, 200);
  const notes = [
    partial.length > 0 && `It took all of ${listOf(partial)}; the partial selection is in the Recovery view.`,
    lastWords && `Git or a hook said: ${lastWords}`,
  ].filter(Boolean);
  const committed = `${amends ? 'Amended, as' : 'Committed'} ${shortId((await readHead(repository)).commit ?? '')}.`;
  action.add(location, 'done', [committed, ...notes].join(' '), {
    gist: notes.length > 0 ? undefined : `${amends ? 'Amended' : 'Committed'} in %.`,
    notable: notes.length > 0,
    output: stderr || undefined,
  });
}
