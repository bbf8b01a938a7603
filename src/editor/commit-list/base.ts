// How far back the list of Edit Commits goes.
import { Refusal } from '../../base/errors';
import { count } from '../../base/words';
import { placeInFamily } from '../../family/locate';
import { describeCommits, isAncestor } from '../../git/history';
import { resolveRevision } from '../../git/objects';
import { shortId, shortRevision } from '../../git/records';
import { shortRef } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { fromRoot } from '../../operations/edit-commits';
import { findBase } from '../../rewriting/branch-commits';
import { chooseRevision } from '../choose-revision';
import { pick } from '../prompts';
import { dotted, timeAgo } from '../text';

export interface Base {
  /** No name, which a fetch could move while the list is open. */
  readonly id: string;
  readonly extent: string;
}

const offeredCommits = 200;

export async function baseNamed(top: Checkout, name: string): Promise<Base> {
  return name === fromRoot
    ? { id: fromRoot, extent: 'from the very first' }
    : { id: await resolveRevision(top, name, 'commit'), extent: `since ${shortRevision(shortRef(name))}` };
}

/** Whether a commit of the branch is in the list. */
export const isAfter = async (top: Checkout, base: Base, commit: string): Promise<boolean> =>
  base.id === fromRoot || !(await isAncestor(top, commit, base.id));

/** What the branch builds on, if the list then has this commit. */
export async function findBaseBefore(top: Checkout, commit: string): Promise<Base | undefined> {
  const name = await findBase(await placeInFamily(top));
  const base = name === undefined ? undefined : await baseNamed(top, name);
  return base && (await isAfter(top, base, commit)) ? base : undefined;
}

export async function chooseBase(top: Checkout, head: string): Promise<Base> {
  const [usual, commits] = await Promise.all([
    findBaseBefore(top, head),
    describeCommits(top, { tips: [head], limit: offeredCommits, options: ['--first-parent'] }),
  ]);
  const chosen = await pick<Base | string | undefined>(
    'Edit Commits: How Far Back?',
    [
      ...(usual ? [{ value: usual, label: `All ${usual.extent}`, icon: 'git-branch' }] : []),
      ...commits.map(({ id, subject, parents: [parent = fromRoot], author, time }, at) => ({
        value: parent,
        label: subject || shortId(id),
        description: dotted(
          at > 0 && `${count(at, 'commit')} back`,
          shortId(id),
          author,
          timeAgo(time * 1000),
        ),
        icon: 'git-commit',
      })),
      { value: undefined, label: 'All since a branch or tag…', icon: 'edit' },
    ],
    'The oldest commit to edit',
  );
  const base =
    typeof chosen === 'object'
      ? chosen
      : await baseNamed(top, chosen ?? (await chooseRevision(top, 'Edit Commits Since', { isOther: true })));
  return requireCommits(top, base, head);
}

export async function requireCommits(top: Checkout, base: Base, head: string): Promise<Base> {
  if (await isAfter(top, base, head)) return base;
  throw new Refusal(`The branch has no commit ${base.extent}. Choose an older base.`);
}
