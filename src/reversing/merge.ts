// Taking every repository of a merge, rebase, cherry-pick or revert back to where it started.
import { basename } from 'node:path';
import { Refusal } from '../base/errors';
import { listOf } from '../base/words';
import { Branches } from '../branches/branches';
import { topOf } from '../family/member';
import { findSubmodule } from '../family/submodules';
import { isAncestor } from '../git/history';
import { readTreeEntry } from '../git/objects';
import { type Head, isAt, readHead } from '../git/refs';
import { isCheckout, locationOf, type Repository } from '../git/repository';
import { checkFinished } from '../git/unfinished';
import { isInOtherWorktree } from '../git/worktrees';
import { Mover } from '../moving/mover';
import { asPlanned } from '../moving/planned-repository';
import type { Action } from '../recovery/action';
import { branchStep, configSteps, Plan, takeSteps, unsetting, when } from '../recovery/plan';
import { hasMoved, type Participant } from '../recovery/record';
import type { RecordFile } from '../recovery/record-file';
import { pinStep } from '../recovery/steps/entries';
import { headStep, MovedOn } from '../recovery/steps/step';
import { hasConflictsOf, listEntangledEdits } from '../recovery/stop-facts';
import { StoppedMerge } from '../recovery/stopped-merge';
import { restoreEdits, restoreSweptEdits, tellOfLeftovers } from './edits';
import { putStopAside } from './stop';

/** With `action.merge`, it is an Abort, which leaves alone what others have moved. An Undo refuses then. */
export async function takeBackMerge(action: Action, target: RecordFile): Promise<void> {
  const merge = action.merge ?? (await StoppedMerge.open(target));
  if (!merge)
    throw new Refusal('The repository in which it began is not checked out. Update that, then undo.');
  const isAbort = merge === action.merge;
  const { leader } = merge;
  const involved = merge
    .list()
    .filter(({ participant }, at) => at === 0 || hasMoved(participant) || participant.git);
  for (const { repository, participant } of involved) if (!participant.git) await checkFinished(repository);
  // It may have ended in a way that nothing shows, and the submodules must not go back alone.
  if (!isAbort && !isAt(await readHead(leader), merge.find(leader)?.reached ?? {}))
    throw new MovedOn('Its HEAD has moved since.');

  const [plan, heads] = [new Plan(action), new Map<string, Head>()];
  const autostashes = new Map<Participant, string | undefined>();
  for (const { repository, participant } of involved.toReversed()) {
    const head = await readHead(repository);
    const hasGrown = isAbort && (await hasGrownFrom(repository, participant, head));
    if (participant.git && !isCheckout(repository))
      throw new Refusal(`${repository.gitDir} is stopped, but not checked out. Update it first.`);
    const entangled =
      hasGrown || isAt(head, participant.reached)
        ? await listEntangledEdits(repository, participant, head)
        : [];
    if (entangled.length > 0)
      throw new Refusal(
        `Your earlier edits of ${listOf(entangled)} in ${basename(locationOf(repository))} have been committed since, and would go with that commit. Take it back, and stash them.`,
        [
          {
            title: 'Undo Last Commit',
            command: 'uncommit',
            args: { repository: locationOf(repository) },
          },
        ],
      );
    // After `--quit`, git has forgotten the stop, but its conflicts are still there.
    const hasQuit =
      isAbort && isAt(head, participant.reached) && (await hasConflictsOf(repository, participant));
    if (isCheckout(repository) && (participant.git ?? (hasGrown || hasQuit)))
      autostashes.set(participant, await putStopAside(action, repository, participant));
    heads.set(
      repository.gitDir,
      await planWayBack(plan, repository, participant, { head, hasGrown, isAbort }),
    );
  }
  for (const { repository, participant } of merge.list())
    if (!heads.has(repository.gitDir) && isAt(await readHead(repository), participant.start))
      heads.set(repository.gitDir, participant.start);
  if (!isAbort) await planUnstaging(plan, merge);
  const { commit, branch } = heads.get(leader.gitDir) ?? (await readHead(leader));
  if (commit === undefined) throw new Refusal('There is no commit to go back to.');
  const mover = await Mover.create(action, leader, { skip: 'missing' });
  const goal = { heads, goesBack: true };
  if (!(await mover.checkOut(goal, plan, asPlanned(topOf(leader)), { commit, branch }))) return;

  // Their folders may be elsewhere now.
  for (const { repository, participant } of (await StoppedMerge.open(target))?.list() ?? []) {
    const [head, wanted] = [await readHead(repository), heads.get(repository.gitDir)];
    if (wanted && !isCheckout(repository) && !isAt(head, wanted))
      await takeSteps(action, '', [headStep(repository, head, wanted)]);
    const wasPutAside = autostashes.has(participant);
    if (isCheckout(repository) && !wasPutAside && isAt(head, participant.start))
      await restoreSweptEdits(action, repository, participant);
    if (isAbort && isCheckout(repository) && participant.conflicts && !wasPutAside && !hasMoved(participant))
      await tellOfLeftovers(action, repository, participant);
    if (isAbort && participant.changes)
      await restoreEdits(action, repository, participant, autostashes.get(participant));
  }
}

/** A bump has ended by staging a pin, which no HEAD takes back. */
async function planUnstaging(plan: Plan, merge: StoppedMerge): Promise<void> {
  const { path = '', staged } = merge.details.rewrite?.inside ?? {};
  if (staged === undefined) return;
  const submodule = await findSubmodule(topOf(merge.leader), path);
  const { parent, pin, repository } = submodule;
  if (!repository || pin === staged || pin !== merge.find(repository)?.reached.commit) return;
  if (pin === (await readTreeEntry(parent.repository, 'HEAD', submodule.path))?.id)
    throw new MovedOn('Its pin has been committed since.');
  plan.add(when.last, pinStep(parent.repository, submodule.path, pin, staged));
}

/** Whether somebody has committed on top of the merge's own commits. Those cannot go back without them. */
const hasGrownFrom = async (
  repository: Repository,
  { git, start, reached }: Participant,
  head: Head,
): Promise<boolean> =>
  !git &&
  !isAt(head, reached) &&
  head.branch === reached.branch &&
  reached.commit !== start.commit &&
  isAncestor(repository, reached.commit ?? '', head.commit ?? '');

/** Plans the branches of one repository, and resolves to where its HEAD goes. */
async function planWayBack(
  plan: Plan,
  repository: Repository,
  participant: Participant,
  { head, hasGrown, isAbort }: { head: Head; hasGrown: boolean; isAbort: boolean },
): Promise<Head> {
  const { start, reached, git } = participant;

  const tell = (message: string): void => {
    if (!isAbort) throw new MovedOn(message);
    plan.note(locationOf(repository), 'done', message, { notable: true });
  };
  const goesBack = git !== undefined || hasGrown || isAt(head, reached);
  if (hasGrown) tell('It had commits on top of the aborted ones, which Undo brings back.');
  else if (!goesBack && !isAt(head, start)) tell('Its HEAD has been moved since, and was left where it is.');

  // No checkout is going to move one that is not checked out, so its branch has to be free.
  if (goesBack && !isCheckout(repository) && head.branch !== undefined)
    await takeSteps(plan.action, '', [headStep(repository, head, { commit: head.commit })]);
  const [{ branch: current }, branches] = await Promise.all([
    readHead(repository),
    Branches.read(repository),
  ]);
  const tips = new Map<string | undefined, string | undefined>();
  for (const [name, { from, to }] of Object.entries(participant.branches)) {
    const [ref, isCurrent] = [branches.local(name), name === current];
    if (ref?.id === from || from === to || (isCurrent && !goesBack)) continue;
    if (!ref || isInOtherWorktree(ref) || (ref.id !== to && !(name === head.branch && hasGrown))) {
      tell(`${name} has been moved or checked out elsewhere since, and was left as it is.`);
      continue;
    }
    tips.set(name, from);
    // A checkout moves the branch that it stays on.
    if (isCurrent && name === start.branch) continue;
    plan.add(isCurrent ? when.last : when.first, branchStep(repository, name, ref.id, from));
    if (from === undefined)
      plan.add(
        when.last,
        ...configSteps(
          repository,
          branches.config,
          unsetting(branches.config.local.section(`branch.${name}`)),
        ),
      );
  }
  if (!goesBack) return head;
  if (start.branch === undefined) return start;

  const own = branches.local(start.branch);
  if (!own) plan.add(when.first, branchStep(repository, start.branch, undefined, start.commit));
  if (own && isInOtherWorktree(own)) {
    tell(`${start.branch} is checked out in ${own.checkedOutAt} now, so HEAD is detached.`);
    return { commit: start.commit };
  }
  const commit = tips.get(start.branch) ?? own?.id ?? start.commit;
  if (commit !== start.commit) tell(`${start.branch} has moved since, and was left as it is.`);
  return { branch: start.branch, commit };
}
