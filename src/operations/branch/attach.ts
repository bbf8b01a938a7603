import { mapLimited } from '../../base/concurrency';
import { Refusal } from '../../base/errors';
import type { Report } from '../../base/report';
import type { Context } from '../../base/task';
import { chooseAttachment, planAttachment, readBranchAbove } from '../../branches/attachment';
import { checkBranchName } from '../../branches/branches';
import { placeInFamily } from '../../family/locate';
import { type Member, requirePopulated, topOf } from '../../family/member';
import { findSubmodules } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { shortId } from '../../git/records';
import { listRefs, readHead, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import { runAction } from '../../recovery/action';
import { Plan, when } from '../../recovery/plan';
import { headStep } from '../../recovery/steps/step';

/** The named submodules alone; else all below `top`, and `top` too if it is a submodule. Parents come first. */
async function findTargets(top: Checkout, paths: readonly string[] | undefined): Promise<Member<Checkout>[]> {
  const self = await placeInFamily(top);
  if (!paths)
    return parentsFirst(await readFamily(self, ({ activation }) => activation !== 'inactive')).filter(
      ({ submodule }) => submodule,
    );
  const submodules = await findSubmodules(self, paths);
  const members = new Map(submodules.map((submodule) => [submodule.location, requirePopulated(submodule)]));
  return [...members.values()].sort((a, b) => a.location.length - b.location.length);
}

export function attach(top: Checkout, paths?: readonly string[], context: Context = {}): Promise<Report> {
  return runAction(top, context, async (action) => {
    const plan = new Plan(action, 'Attach submodules');
    const branchOf = new Map<string | undefined, Promise<string | undefined>>();
    const visit = async (member: Member<Checkout>): Promise<string | undefined> => {
      const { commit, branch } = await readHead(member.repository);
      plan.note(member.location, 'unchanged');
      if (branch !== undefined || commit === undefined) return branch;
      await checkFinished(member.repository);
      const above = await readBranchAbove(member, (location) => branchOf.get(location));
      const attachment = await chooseAttachment(member, commit, { above });
      planAttachment(plan, member, attachment);
      return attachment?.branch;
    };
    await mapLimited(await findTargets(top, paths), (member) => {
      const branch = action.attempt(member.location, () => visit(member));
      branchOf.set(member.location, branch);
      return branch;
    });
    if (action.ok) await plan.apply();
  });
}

/** The branches that could take a detached HEAD's commit, each with what would happen. The best comes first. */
export async function listAttachments(checkout: Checkout): Promise<{ branch: string; message: string }[]> {
  const [member, { commit }] = [await placeInFamily(checkout), await readHead(checkout)];
  if (commit === undefined) return [];
  const above = await readBranchAbove(member);
  const best = await chooseAttachment(member, commit, { above, isForWork: true });
  const recent = await listRefs(checkout, '--sort=-committerdate', '--count=20', 'refs/heads');
  const names = [
    best?.branch,
    above?.name,
    ...recent.map(({ name }) => shortRef(name)),
    `work-${shortId(commit)}`,
  ];
  const fitting = await mapLimited([...new Set(names)], async (chosen) =>
    chosen === undefined ? undefined : chooseAttachment(topOf(checkout), commit, { chosen }),
  );
  return fitting.flatMap((one) => one ?? []);
}

/** Attaches one repository to a branch of the user's choice, which is made if it does not exist. */
export function attachTo(checkout: Checkout, name: string): Promise<Report> {
  return runAction(checkout, {}, async (action) => {
    checkBranchName(name);
    await checkFinished(checkout);
    const { commit, branch } = await readHead(checkout);
    if (branch !== undefined || commit === undefined)
      throw new Refusal(`It is on ${branch ?? 'a branch'} already. Use Switch Branch to change that.`);
    const attachment = await chooseAttachment(topOf(checkout), commit, { chosen: name });
    if (!attachment)
      throw new Refusal(
        `${name} cannot be moved to ${shortId(commit)} without losing commits. Choose another name.`,
      );
    const plan = new Plan(action, `Attach to ${name}`);
    planAttachment(plan, topOf(checkout), attachment);
    await plan.apply();
  });
}

export function detach(top: Checkout, paths?: readonly string[], context: Context = {}): Promise<Report> {
  return runAction(top, context, async (action) => {
    const plan = new Plan(action, 'Detach submodules');
    await mapLimited(await findTargets(top, paths), ({ repository, location }) =>
      action.attempt(location, async () => {
        const { commit, branch } = await readHead(repository);
        if (branch === undefined || commit === undefined) return plan.note(location, 'unchanged');
        await checkFinished(repository);
        plan.add(when.first, headStep(repository, { commit, branch }, { commit }));
        plan.note(location, 'done', `Detached at ${shortId(commit)}.`);
      }),
    );
    if (action.ok) await plan.apply();
  });
}
