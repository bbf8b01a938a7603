import { count } from '../base/words';
import { Branches, configuredBranch, isInOtherWorktree } from '../branches/branches';
import type { Submodule } from '../family/member';
import { distance } from '../git/history';
import { shortId } from '../git/records';
import { type Head, shortRef } from '../git/refs';
import type { Repository } from '../git/repository';
import type { Step } from '../recovery/steps';

/** Where a submodule's HEAD goes in a switch, and the steps that get its branch ready. */
export interface Landing {
  readonly to: Head & { readonly commit: string };
  readonly steps: readonly Step[];
  readonly message: string;
}

export async function chooseLanding(
  submodule: Submodule,
  repository: Repository,
  from: Head,
  name: string,
  parentBranch: string | undefined,
): Promise<Landing> {
  const { pin } = submodule;
  const branches = await Branches.read(repository);
  const attached = (branch: string, commit: string, how = ''): Landing => ({
    to: { branch, commit },
    // The checkout itself moves the current branch.
    steps: branch === from.branch && from.commit !== undefined ? [] : branches.stepsTo(branch, commit),
    message: `On ${branch}${how}.`,
  });

  let why = `it has no branch ${name}`;
  const local = branches.local(name);
  const tip = local ?? (branches.obstacleTo(name) ? undefined : branches.remote(name));
  if (local && isInOtherWorktree(local)) why = `${name} is checked out in ${local.checkedOutAt}`;
  else if (tip) {
    const { ahead, behind } = await distance(repository, pin, tip.id);
    if (local && ahead && !behind)
      return attached(name, tip.id, `, ${count(ahead, 'commit')} ahead of its pin`);
    if (!ahead || !behind) return attached(name, pin, local && behind ? ', fast-forwarded to its pin' : '');
    why = `${shortRef(tip.name)} has diverged from the pin`;
  }

  const configured = configuredBranch(submodule, parentBranch);
  if (configured !== undefined) {
    const other =
      branches.local(configured) ??
      (branches.obstacleTo(configured) ? undefined : branches.remote(configured));
    if (other?.id === pin && !isInOtherWorktree(other)) return attached(configured, pin, `, as ${why}`);
  }
  return { to: { commit: pin }, steps: [], message: `Detached at its pin ${shortId(pin)}, as ${why}.` };
}
