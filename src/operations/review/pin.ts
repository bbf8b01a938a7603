import { Refusal } from '../../base/errors';
import type { Member, Submodule } from '../../family/member';
import { listSubmodules, listSubmodulesAt } from '../../family/submodules';
import { resolveRevision } from '../../git/objects';
import { readHead } from '../../git/refs';
import { isCheckout } from '../../git/repository';
import type { Change } from '../../git/status';
import { pinOf } from '../../git/tree-diff';

/** From where to where the staged or unstaged change of a pin goes. */
export async function describePin(
  parent: Member,
  change: Change,
  staged: boolean,
): Promise<{ submodule: Submodule; from?: string; to?: string }> {
  const candidates = change.inIndex
    ? await listSubmodules(parent)
    : await listSubmodulesAt(parent, await resolveRevision(parent.repository, 'HEAD', 'commit'));
  const submodule = candidates.find(({ path }) => path === change.path);
  if (!submodule) throw new Refusal(`${change.path} is no longer a submodule. Refresh the view.`);
  if (staged) return { submodule, from: pinOf(change.inHead), to: pinOf(change.inIndex) };
  const to = isCheckout(submodule.repository) ? (await readHead(submodule.repository)).commit : undefined;
  return { submodule, from: pinOf(change.inIndex), to };
}
