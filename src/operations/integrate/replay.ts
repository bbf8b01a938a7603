// A submodule's part in its parent's rebase: what is replayed, and which new commit stands for an old pin. It only reads.
import { ignoreGitError } from '../../base/errors';
import type { Member } from '../../family/member';
import { listSubmodulesAt } from '../../family/submodules';
import { findAbsorbed, matchReplayed } from '../../git/equivalence';
import { isAncestor, listCommitIds } from '../../git/history';
import type { Repository } from '../../git/repository';
import { readOrigHead } from '../../git/unfinished';
import type { Integration } from '../../moving/integration';

/** The pin at the end of the branch that its parent rebases. */
export async function findLastPin(
  { repository, submodule }: Member,
  first: string,
  onto: string,
): Promise<string> {
  const origin = submodule && (await readOrigHead(submodule.parent.repository)).commit;
  const then = submodule && origin ? await listSubmodulesAt(submodule.parent, origin) : [];
  const last = then.find(({ name }) => name === submodule?.name)?.pin ?? first;
  const continues =
    (await isAncestor(repository, first, last).catch(ignoreGitError)) ||
    (await matchReplayed(repository, first, last, onto)).has(first);
  return continues ? last : first;
}

/** The rebase that takes the commits up to `tip` onto `onto`. `base` is the pin that the parent's branch began with. */
export async function rebaseFor(
  repository: Repository,
  range: Record<'base' | 'tip' | 'onto', string>,
): Promise<Integration> {
  const [cut, { onto }] = [await findCut(repository, range), range];
  return { args: cut ? ['rebase', `--onto=${onto}`, cut] : ['rebase', '--force-rebase', onto], commit: onto };
}

/** The newest commit that is not replayed although `onto` lacks it: upstream has its work, or the parent has left it behind. */
async function findCut(
  repository: Repository,
  { base, tip, onto }: Record<'base' | 'tip' | 'onto', string>,
): Promise<string | undefined> {
  const absorbed = await findAbsorbed(repository, tip, onto);
  if (absorbed && !(await isAncestor(repository, absorbed, base))) return absorbed;
  return (await isAncestor(repository, base, onto)) ? undefined : base;
}

/** What has become of `pin`, now that rebasing `tip` onto `onto` has given `result`. */
export async function findCounterpart(
  repository: Repository,
  pin: string,
  { tip, onto, result }: Record<'tip' | 'onto' | 'result', string>,
): Promise<string | undefined> {
  if (await isAncestor(repository, pin, onto)) return onto;
  // It was amended after it had been pinned.
  if (!(await isAncestor(repository, pin, tip)))
    return (await matchReplayed(repository, pin, result, onto)).get(pin);
  const matches = await matchReplayed(repository, tip, result, onto);
  // A commit that was dropped stands where the newest one before it does.
  const needed = new Set(await listCommitIds(repository, { tips: [pin], not: [onto] }));
  return [...matches].findLast(([old]) => needed.has(old))?.[1] ?? onto;
}
