// Attaching changes which branch HEAD names. It never changes HEAD's commit, so it never changes a file.
import { placeInFamily } from '../../family/locate';
import { type Member, requirePopulated, topOf } from '../../family/member';
import { findSubmodules } from '../../family/submodules';
import { parentsFirst, readFamily } from '../../family/walk';
import { mapLimited } from '../../git/concurrency';
import { type Fix, Refusal } from '../../git/errors';
import { distance, isAncestor, listCommitIds, listUnreferenced } from '../../git/history';
import { shortId } from '../../git/records';
import { branchNameProblem, readHead, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { placeOf, type Step } from '../../recovery/steps';
import { checkFinished } from '../checkouts/moves';
import { Plan, when } from '../plan';
import type { Report } from '../report';
import { type Context, performWrite, type Task } from '../task';
import { Branches, checkBranchName, configuredBranch, isInOtherWorktree } from './branches';

export interface Attachment {
  readonly branch: string;
  readonly steps: readonly Step[];
  readonly message: string;
  /** The branch is the expected one, and new commits would simply continue it. */
  readonly isClearCut: boolean;
}

/** The best branch for a detached HEAD at `commit`, or nothing if none fits. `chosen` is the user's own choice. */
export async function chooseAttachment(
  member: Member,
  commit: string,
  parentBranch: string | undefined,
  chosen?: string,
): Promise<Attachment | undefined> {
  const { repository, submodule } = member;
  const branches = await Branches.read(repository);
  const attachment = (branch: string, message: string, isClearCut: boolean): Attachment => ({
    branch,
    steps: branches.stepsTo(branch, commit),
    message,
    isClearCut,
  });
  const configured = submodule && configuredBranch(submodule, parentBranch);
  /** Whether bringing another branch from `tip` to the commit would take in commits of the configured one. */
  const absorbsConfigured = async (tip: string): Promise<boolean> => {
    const own =
      configured === undefined ? undefined : (branches.remote(configured) ?? branches.local(configured));
    if (!own) return false;
    const gained = (...not: string[]): Promise<string[]> =>
      listCommitIds(repository, { tips: [commit], not });
    return (await gained(tip)).length > (await gained(tip, own.id)).length;
  };
  const fit = async (name: string): Promise<Attachment | undefined> => {
    const local = branches.local(name);
    const tip = local ?? (branches.obstacleTo(name) ? undefined : branches.remote(name));
    if (!tip || isInOtherWorktree(tip)) return undefined;
    const { ahead } = await distance(repository, commit, tip.id);
    if (!ahead)
      return attachment(
        name,
        `On ${name}${local && tip.id !== commit ? ', which was fast-forwarded' : ''}.`,
        name === configured || !(await absorbsConfigured(tip.id)),
      );
    // A branch whose commits its upstream has too can step back without losing any.
    const upstream = local ? branches.byRef(local.upstream) : tip;
    const isCovered =
      upstream?.name.startsWith('refs/remotes/') && (await isAncestor(repository, tip.id, upstream.id));
    if (!upstream || !isCovered || !(await isAncestor(repository, commit, tip.id))) return undefined;
    return attachment(
      name,
      `On ${name}, which now starts here and is behind ${shortRef(upstream.name)}.`,
      false,
    );
  };
  const fresh = (name: string | undefined): Attachment | undefined =>
    name === undefined || branches.obstacleTo(name) || branches.remote(name)
      ? undefined
      : attachment(name, `On the new branch ${name}.`, false);
  if (chosen !== undefined) return (await fit(chosen)) ?? fresh(chosen);

  const expected = [parentBranch, configured, branches.remoteDefault];
  const here = branches.locals.filter(({ id }) => id === commit).map(({ name }) => shortRef(name));
  const names = [...new Set([...expected, ...(here.length === 1 ? here : [])])].flatMap((name) =>
    name && !branchNameProblem(name) ? name : [],
  );
  const fits = (await mapLimited(names, fit)).flatMap((found) => found ?? []);
  const hasStranded = async (): Promise<boolean> => (await listUnreferenced(repository, commit)).length > 0;
  return (
    fits.find(({ isClearCut }) => isClearCut) ??
    fits[0] ??
    fresh(parentBranch) ??
    ((await hasStranded()) ? fresh(`rescued-${shortId(commit)}`) : undefined)
  );
}

export function planAttachment(
  plan: Plan,
  member: Member<Checkout>,
  commit: string,
  { branch, steps, message, isClearCut }: Attachment,
): void {
  plan.add(when.first, ...steps, {
    kind: 'head',
    at: placeOf(member.repository),
    from: { commit },
    to: { commit, branch },
  });
  plan.note(member.location, 'done', message, { notable: !isClearCut });
}

export const readParentBranch = async ({ submodule }: Member): Promise<string | undefined> =>
  submodule && (await readHead(submodule.parent.repository)).branch;

const noFit =
  'No branch can take its commit without changing its files, so it stays detached. Attach it to a new branch.';
export const chooseBranchFix = ({ location }: Pick<Member, 'location'>): Fix => ({
  title: 'Choose Branch…',
  command: 'attachTo',
  args: { repository: location },
});

export async function attachIfPossible(task: Task, top: Checkout, member: Member<Checkout>): Promise<void> {
  const { commit, branch } = await readHead(member.repository);
  if (branch !== undefined || commit === undefined) return;
  const attachment = await chooseAttachment(member, commit, await readParentBranch(member));
  if (!attachment)
    return task.add(member.location, 'skipped', noFit, { notable: true, fixes: [chooseBranchFix(member)] });
  const plan = new Plan(top, `Attach to ${attachment.branch}`);
  planAttachment(plan, member, commit, attachment);
  await plan.applyAlone(task);
}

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
  return performWrite(top, context, async (task) => {
    const plan = new Plan(top, 'Attach submodules');
    const branchOf = new Map<string | undefined, Promise<string | undefined>>();
    const visit = async (member: Member<Checkout>): Promise<string | undefined> => {
      const { commit, branch } = await readHead(member.repository);
      plan.note(member.location, 'unchanged');
      if (branch !== undefined || commit === undefined) return branch;
      await checkFinished(member.repository);
      const parentBranch = await (branchOf.get(member.submodule?.parent.location) ??
        readParentBranch(member));
      const attachment = await chooseAttachment(member, commit, parentBranch);
      if (attachment) planAttachment(plan, member, commit, attachment);
      else plan.note(member.location, 'skipped', noFit, { notable: true, fixes: [chooseBranchFix(member)] });
      return attachment?.branch;
    };
    await mapLimited(await findTargets(top, paths), (member) => {
      const branch = task.attempt(member.location, () => visit(member));
      branchOf.set(member.location, branch);
      return branch;
    });
    if (task.ok) await plan.apply(task);
  });
}

/** Attaches one repository to a branch of the user's choice, which is made if it does not exist. */
export function attachTo(checkout: Checkout, name: string): Promise<Report> {
  return performWrite(checkout, {}, async (task) => {
    checkBranchName(name);
    await checkFinished(checkout);
    const { commit, branch } = await readHead(checkout);
    if (branch !== undefined || commit === undefined)
      throw new Refusal(`It is on ${branch ?? 'a branch'} already. Use Switch Branch to change that.`);
    const attachment = await chooseAttachment(topOf(checkout), commit, undefined, name);
    if (!attachment)
      throw new Refusal(
        `${name} cannot be moved to ${shortId(commit)} without losing commits. Choose another name.`,
      );
    const plan = new Plan(checkout, `Attach to ${name}`);
    planAttachment(plan, topOf(checkout), commit, attachment);
    await plan.apply(task);
  });
}

export function detach(top: Checkout, paths?: readonly string[], context: Context = {}): Promise<Report> {
  return performWrite(top, context, async (task) => {
    const plan = new Plan(top, 'Detach submodules');
    await mapLimited(await findTargets(top, paths), ({ repository, location }) =>
      task.attempt(location, async () => {
        const { commit, branch } = await readHead(repository);
        if (branch === undefined || commit === undefined) return plan.note(location, 'unchanged');
        await checkFinished(repository);
        plan.add(when.first, {
          kind: 'head',
          at: placeOf(repository),
          from: { commit, branch },
          to: { commit },
        });
        plan.note(location, 'done', `Detached at ${shortId(commit)}.`);
      }),
    );
    if (task.ok) await plan.apply(task);
  });
}
