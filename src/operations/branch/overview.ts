import { mapLimited } from '../../base/concurrency';
import { Branches, checkBranchName } from '../../branches/branches';
import { type Member, memberOf, topOf } from '../../family/member';
import { type PinState, readPinState } from '../../family/pin-state';
import { atTodaysPath, listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { isActive, parentsFirst, readFamily } from '../../family/walk';
import { type Distance, distance } from '../../git/history';
import { listRefs, type Ref, shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';

export interface BranchSummary {
  readonly name: string;
  /** The top has it only on a remote. */
  readonly isRemote: boolean;
  readonly isCurrent: boolean;
  readonly isInTop: boolean;
  /** How many repositories have it, locally or on a remote. */
  readonly repositories: number;
  /** How many have it as a branch of their own. */
  readonly locals: number;
}

export async function listBranches(top: Checkout): Promise<{ branches: BranchSummary[]; total: number }> {
  const lists = await mapLimited(parentsFirst(await readFamily(topOf(top), isActive)), ({ repository }) =>
    listRefs(repository, 'refs/heads', 'refs/remotes'),
  );
  const nameOf = (ref: Ref): string => ref.name.replace(/^refs\/(heads|remotes\/[^/]+)\//, '');
  const counts = new Map<string, number>();
  for (const refs of lists) {
    for (const name of new Set(refs.filter(({ target }) => !target).map(nameOf)))
      counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const locals = new Map<string, number>();
  for (const name of lists.flat().flatMap((ref) => (ref.name.startsWith('refs/heads/') ? nameOf(ref) : [])))
    locals.set(name, (locals.get(name) ?? 0) + 1);
  const inTop = new Map((lists[0] ?? []).toReversed().map((ref) => [nameOf(ref), ref]));
  const branches = [...counts].map(([name, repositories]) => {
    const ref = inTop.get(name);
    return {
      name,
      repositories,
      locals: locals.get(name) ?? 0,
      isInTop: ref !== undefined,
      isCurrent: ref?.isHead ?? false,
      isRemote: ref?.name.startsWith('refs/remotes/') ?? false,
    };
  });
  return { branches, total: lists.length };
}

/** One repository's side of a branch. */
export interface BranchPart {
  readonly repository: string;
  /** Absent where the branch does not exist. */
  readonly tip?: string;
  readonly isRemote: boolean;
  readonly upstream?: Distance & { readonly name: string };
  /** Where the tip is, seen from the pin on the parent's branch. */
  readonly pinState?: PinState;
}

export async function describeBranch(top: Checkout, name: string): Promise<BranchPart[]> {
  const visit = async (member: Member, pin?: string): Promise<BranchPart[]> => {
    const { repository, location } = member;
    const branches = await Branches.read(repository);
    const local = branches.local(name);
    const tip = (local ?? branches.remote(name))?.id;
    const upstream = local && branches.byRef(local.upstream);
    const part = {
      repository: location,
      tip,
      isRemote: tip !== undefined && !local,
      upstream: upstream && {
        name: shortRef(upstream.name),
        ...(await distance(repository, upstream.id, local.id)),
      },
      pinState: pin === undefined || tip === undefined ? undefined : await readPinState(repository, pin, tip),
    };
    const current = await listSubmodules(member);
    const submodules =
      tip === undefined ? current : (await listSubmodulesAt(member, tip)).map(atTodaysPath(current));
    const below = await mapLimited(submodules, async (submodule) =>
      submodule.repository
        ? visit(memberOf(submodule, submodule.repository), tip && submodule.pin)
        : [{ repository: submodule.location, isRemote: false }],
    );
    return [part, ...below.flat()];
  };
  checkBranchName(name);
  return visit(topOf(top));
}
