// Attaching changes which branch HEAD names. It never changes HEAD's commit, so it never changes a file.
import { mapLimited } from '../base/concurrency';
import { chooseBranchFix } from '../family/fixes';
import type { Member } from '../family/member';
import { distance, isAncestor, listCommitIds, listUnreferenced } from '../git/history';
import { shortId } from '../git/records';
import { branchNameProblem, readHead, shortRef } from '../git/refs';
import type { Checkout } from '../git/repository';
import { readUnfinished } from '../git/unfinished';
import { isInOtherWorktree } from '../git/worktrees';
import type { Action } from '../recovery/action';
import { Plan, when } from '../recovery/plan';
import { headStep, type Step } from '../recovery/steps/step';
import { Branches, configuredBranch, isTopic } from './branches';

interface Attachment {
  readonly commit: string;
  readonly branch: string;
  readonly steps: readonly Step[];
  readonly message: string;
  /** The branch is the expected one, and new commits would simply continue it. */
  readonly isClearCut: boolean;
  readonly stepsBack?: boolean;
}

interface Wishes {
  /** The branch of the nearest repository above it that has one, or will have. */
  readonly above?: BranchAbove;
  /** The user's own choice. */
  readonly chosen?: string;
  /** A commit is about to be made on it. */
  readonly isForWork?: boolean;
}

interface BranchAbove {
  readonly name: string;
  /** It is not that repository's default branch. */
  readonly isTopic: boolean;
  /** The topic of the outermost repository that is on one, if that has another name. */
  readonly outerTopic?: string;
}

/** The best branch for a detached HEAD at `commit`, or nothing if none fits. */
export async function chooseAttachment(
  member: Member,
  commit: string,
  { above, chosen, isForWork }: Wishes,
): Promise<Attachment | undefined> {
  const { repository, submodule } = member;
  const branches = await Branches.read(repository);
  const attachment = (branch: string, message: string, isClearCut: boolean): Attachment => ({
    commit,
    branch,
    steps: branches.stepsTo(branch, commit),
    message,
    isClearCut,
  });
  const parentBranch = above?.name;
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
    const [local, tip] = [branches.local(name), branches.usable(name)];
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
    return {
      ...attachment(
        name,
        `On ${name}, which now starts here and is behind ${shortRef(upstream.name)}.`,
        false,
      ),
      stepsBack: true,
    };
  };
  const fresh = (name: string | undefined): Attachment | undefined =>
    name === undefined || branches.obstacleTo(name) || branches.remote(name)
      ? undefined
      : attachment(name, `On the new branch ${name}.`, false);
  if (chosen !== undefined) return (await fit(chosen)) ?? fresh(chosen);

  const hasStranded = async (): Promise<boolean> => (await listUnreferenced(repository, commit)).length > 0;
  const isWork = async (): Promise<boolean> => isForWork === true || hasStranded();
  const here = branches.locals.filter(({ id }) => id === commit).map(({ name }) => shortRef(name));
  // A topic that merely ends here may be an earlier one, so the one that is checked out further up goes first.
  const hasTopicHere = here.some((name) => !branches.isMainline(name, submodule));
  const topic = above?.isTopic ? above.name : hasTopicHere ? above?.outerTopic : undefined;
  // Work reaches a branch that everybody shares only from the parent's own default branch.
  if (topic !== undefined && (await isWork())) {
    const [existing, created] = [await fit(topic), fresh(topic)];
    // The parent may have been left behind on an earlier topic too.
    const isInDoubt = (above?.outerTopic ?? topic) !== topic;
    const found = existing
      ? { ...existing, isClearCut: !existing.stepsBack && !isInDoubt }
      : created && { ...created, isClearCut: true };
    return found ?? ((await hasStranded()) ? fresh(`rescued-${shortId(commit)}`) : undefined);
  }

  const expected = [parentBranch, configured, branches.remoteDefault];
  const names = [...new Set([...expected, ...(here.length === 1 ? here : [])])].flatMap((name) =>
    name && !branchNameProblem(name) ? name : [],
  );
  const isUnasked = !above && (await isWork());
  const fits = (await mapLimited(names, fit)).flatMap((found) =>
    found && isUnasked && branches.isMainline(found.branch, submodule)
      ? { ...found, isClearCut: false }
      : (found ?? []),
  );
  return (
    fits.find(({ isClearCut }) => isClearCut) ??
    fits[0] ??
    fresh(parentBranch) ??
    ((await hasStranded()) ? fresh(`rescued-${shortId(commit)}`) : undefined)
  );
}

export function planAttachment(
  plan: Plan,
  { repository, location }: Member,
  attachment: Attachment | undefined,
): void {
  if (!attachment) {
    const message =
      'No branch can take its commit without changing its files, so it stays detached. Attach it to a new branch.';
    return plan.note(location, 'skipped', message, { notable: true, fixes: [chooseBranchFix(location)] });
  }
  const { commit, branch, steps, message, isClearCut } = attachment;
  plan.add(when.first, ...steps, headStep(repository, { commit }, { commit, branch }));
  plan.note(location, 'done', message, { notable: !isClearCut });
}

/** Resolves to whether it was detached, and no longer is. With `onlyClearCut`, a doubtful case is passed over in silence. */
export async function attachIfPossible(
  action: Action,
  member: Member<Checkout>,
  { onlyClearCut = false, isForWork = onlyClearCut }: { onlyClearCut?: boolean; isForWork?: boolean } = {},
): Promise<boolean> {
  const { commit, branch } = await readHead(member.repository);
  if (branch !== undefined || commit === undefined || (await readUnfinished(member.repository))) return false;
  const attachment = await chooseAttachment(member, commit, {
    above: await readBranchAbove(member),
    isForWork,
  });
  if (onlyClearCut && !attachment?.isClearCut) return false;
  const plan = new Plan(action, 'Attach to a branch');
  planAttachment(plan, member, attachment);
  await plan.applyAlone();
  return attachment !== undefined;
}

/** `planned` yields the branch that a repository is about to be attached to, by its location. */
export async function readBranchAbove(
  { submodule }: Member,
  planned?: (location: string) => Promise<string | undefined> | string | undefined,
): Promise<BranchAbove | undefined> {
  if (!submodule) return undefined;
  const { parent } = submodule;
  const name = (await planned?.(parent.location)) ?? (await readHead(parent.repository)).branch;
  const outer = await readBranchAbove(parent, planned);
  if (name === undefined) return outer;
  const topic = outer?.outerTopic ?? (outer?.isTopic ? outer.name : undefined);
  return { name, isTopic: await isTopic(parent, name), outerTopic: topic === name ? undefined : topic };
}
