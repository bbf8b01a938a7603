import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { attachIfPossible } from '../../branches/attachment';
import { fetchFix } from '../../family/fixes';
import { findEntryInSides, readGitmodules } from '../../family/gitmodules';
import { labelOf, type Member, populatedMember, requirePopulated, type Submodule } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import { hasCommit, modes, resolveRevision } from '../../git/objects';
import { shortId } from '../../git/records';
import { readHead } from '../../git/refs';
import { type Checkout, isCheckout } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { followPins, keepHeads } from '../../moving/goal';
import { prepareIntegration } from '../../moving/integration';
import { targetForPin } from '../../moving/head-target';
import { mergeInside } from '../../moving/merge-inside';
import { moveFamily, type Mover } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import { readHeadVersusPin } from '../../moving/head-versus-pin';
import { type Action, runSlowAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import { declarationSteps, type SectionEdit, sectionOf } from '../../submodules/entries';
import { type ConflictSides, describeConflict } from './conflict';

/** `choice` is `ours`, `theirs`, `newer`, `merge`, or a revision of the submodule. */
export function resolvePin(
  top: Checkout,
  path: string,
  choice: string,
  context: Context = {},
): Promise<Report> {
  const resolve = async (action: Action, mover: Mover): Promise<void> => {
    const sides = await describeConflict(top, path);
    const { submodule, newer } = sides;
    const mustMerge = choice === 'merge' && !newer;
    if (mustMerge && !(await action.attempt(submodule.location, () => mergeSides(action, mover, sides))))
      return;
    const member = populatedMember(submodule);
    const pin =
      mustMerge && member ? (await readHead(member.repository)).commit : await pinFor(sides, choice);
    await (pin === undefined ? remove(action, mover, submodule) : keep(action, mover, submodule, pin));
  };
  return runSlowAction(top, context, async (action) =>
    moveFamily(action, top, { downloads: true }, (mover) => resolve(action, mover)),
  );
}

async function pinFor(
  { submodule, conflict, newer }: ConflictSides,
  choice: string,
): Promise<string | undefined> {
  if (choice === 'ours' || choice === 'theirs') return conflict[choice];
  const { repository } = requirePopulated(submodule);
  if (choice !== 'newer' && choice !== 'merge') return resolveRevision(repository, choice, 'commit');
  if (!newer) throw new Refusal('Neither side contains the other. Choose one, or merge them.');
  return newer;
}

/** Resolves to whether it, and all in it, is there now. */
async function moveTo(mover: Mover, plan: Plan, member: Member<Checkout>, commit: string): Promise<boolean> {
  const { repository, location, submodule } = member;
  const head = await readHead(repository);
  if (!(await hasCommit(repository, commit)))
    throw new Refusal(`It lacks commit ${shortId(commit)}. Fetch first.`, [
      fetchFix(submodule?.parent.location ?? location),
    ]);
  const target = targetForPin(
    await readHeadVersusPin(member, { head, pin: commit, pinMoves: true }),
    'checkout',
  );
  if (target.kind === 'move') plan.note(location, 'done', target.message, { notable: target.notable });
  return mover.checkOut(
    followPins,
    plan,
    asPlanned(member),
    target.kind === 'move' ? target.to : { ...head, commit },
  );
}

async function keep(action: Action, mover: Mover, submodule: Submodule, pin: string): Promise<void> {
  const { parent, path, location } = submodule;
  const plan = new Plan(action, `Resolve the pin of ${labelOf(submodule)}`);
  const entry = await findLostEntry(submodule);
  if (entry) plan.add(when.first, ...(await declarationSteps(parent.repository, entry.name, entry.section)));
  plan.add(
    when.last,
    await indexStep(parent.repository, [{ path, entry: { mode: modes.gitlink, id: pin } }]),
  );
  const member = populatedMember(submodule);
  if (!member) await plan.apply();
  else if (!(await moveTo(mover, plan, member, pin))) return;

  action.add(
    location,
    'done',
    `Resolved: its pin is ${shortId(pin)}.${entry ? ' Its entry is back in .gitmodules.' : ''}`,
  );
}

/** The side that removed a submodule has taken its entry out of `.gitmodules`, without any conflict. */
async function findLostEntry({
  parent,
  path,
  declaration,
}: Submodule): Promise<{ name: string; section: SectionEdit } | undefined> {
  if (declaration || (await readGitmodules(parent.repository)).problem) return undefined;
  const found = await findEntryInSides(parent.repository, path);
  return found && { name: found.name, section: sectionOf(found.gitmodules, found.name) };
}

async function remove(action: Action, mover: Mover, submodule: Submodule): Promise<void> {
  const { parent, path, location, declaration, name } = submodule;
  const before = await listSubmodules(parent);
  const plan = new Plan(action, `Resolve the pin of ${labelOf(submodule)}`);
  if (declaration) plan.add(when.first, ...(await declarationSteps(parent.repository, name, 'remove')));
  await plan.add(when.last, await indexStep(parent.repository, [{ path }])).apply();
  action.add(location, 'done', 'Resolved: it is removed.');
  if (isCheckout(parent.repository))
    await mover.catchUp({ ...parent, repository: parent.repository }, { goal: keepHeads, before });
}

/** Resolves to whether the submodule's HEAD now has both sides. */
async function mergeSides(
  action: Action,
  mover: Mover,
  { submodule, conflict }: ConflictSides,
): Promise<boolean> {
  const member = requirePopulated(submodule);
  const { repository } = member;
  const { ours, theirs } = conflict;
  if (ours === undefined || theirs === undefined)
    throw new Refusal('One side removes the submodule, so there is nothing to merge. Choose a side.');
  await checkFinished(repository);
  const title = `Merge both pins of ${labelOf(submodule)}`;
  const hasMerged = await mergeInside(
    repository,
    { ours, theirs },
    {
      goTo: (commit) => moveTo(mover, new Plan(action, title), member, commit),
      run: async (integration) =>
        mover.letGitMove(
          followPins,
          title,
          member,
          await prepareIntegration(action, repository, integration),
        ),
    },
  );
  if (hasMerged) await attachIfPossible(action, member);
  return hasMerged;
}
