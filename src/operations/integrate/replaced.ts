// A submodule that one side has replaced with a folder or a file, while the other has moved its pin. Git cannot have
// both at one path, and puts one of them at a path of its own making, such as `lib~HEAD`.
import { join } from 'node:path';
import { type Call, type Fix, withArgs } from '../../base/errors';
import { readContent } from '../../disk/content';
import { exists, removeEmptyFolders } from '../../disk/files';
import { gitPath } from '../../disk/paths';
import { type Member, topLocationOf } from '../../family/member';
import { listSubmodules } from '../../family/submodules';
import type { IndexEntry } from '../../git/index-file';
import type { ThreeWay } from '../../git/merge';
import { isBlob, isGitlink, readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import type { Checkout } from '../../git/repository';
import { listIndexEntries } from '../../git/staging';
import { diffTrees } from '../../git/tree-diff';
import { settlingFixes, type Unfinished } from '../../git/unfinished';
import { keepHeads } from '../../moving/goal';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';

export interface ReplacedOptions {
  /** The replaced submodules, by path from the top, whose moved pins the user gives up. */
  readonly dropPins?: readonly string[];
}

interface Replaced {
  readonly path: string;
  readonly by: 'folder' | 'file';
  /** The side, as git names it, that moves the pin. */
  readonly mover: 'ours' | 'theirs';
  readonly from: string;
  readonly to: string;
}

const labelIn = (member: Member, path: string): string =>
  gitPath(topLocationOf(member), join(member.location, path));

/** What the command that runs now has agreed to, and the one that began the merge. */
const listAgreed = ({ file, merge }: Action): string[] =>
  [file, merge?.file].flatMap(
    (one) => (one?.record.call?.args as ReplacedOptions | undefined)?.dropPins ?? [],
  );

function explain(verb: Unfinished, label: string, { by, mover, from, to }: Replaced): string {
  const isYours = (mover === 'ours') !== (verb === 'rebase');
  const [one, other] = isYours ? ['The other side', 'yours'] : ['Your side', 'the other'];
  return `${one} has replaced the submodule ${label} with a ${by}, and ${other} moves its pin from ${shortId(from)} to ${shortId(to)}. Git cannot carry that over. Keep the ${by} to go on without those changes, and bring them in by hand.`;
}

const keepFix = (action: Action, call: Call, label: string, { by }: Replaced): Fix => ({
  ...withArgs(call, { dropPins: [...new Set([...listAgreed(action), label])] }),
  title: by === 'file' ? 'Keep the File' : 'Keep the Folder',
});

/** Refuses ahead, unless the user has chosen. `commits` are the sides of the parent's merge. */
export async function checkNoneReplaced(
  action: Action,
  member: Member,
  verb: Unfinished,
  commits: ThreeWay,
): Promise<void> {
  const { repository, location } = member;
  const { call } = action.file.record;
  if ((await readTreePins(repository, commits.base)).size === 0) return;
  const [ours, theirs] = await Promise.all([
    diffTrees(repository, commits.base, commits.ours),
    diffTrees(repository, commits.base, commits.theirs),
  ]);
  for (const [mover, own, other] of [
    ['ours', ours, theirs],
    ['theirs', theirs, ours],
  ] as const)
    for (const { path, before, after } of own) {
      if (!before || !after || !isGitlink(before) || !isGitlink(after)) continue;
      const file = other.find((change) => isBlob(change.after) && `${change.path}/`.startsWith(`${path}/`));
      const label = labelIn(member, path);
      if (!file || listAgreed(action).includes(label)) continue;
      const by = file.path === path ? 'file' : 'folder';
      const replaced = { path, by, mover, from: before.id, to: after.id } as const;
      action.add(location, 'failed', explain(verb, label, replaced), {
        fixes: call ? [keepFix(action, call, label, replaced)] : [],
      });
    }
}

/** Those at which git has stopped, each with its entries under whatever paths. */
async function listReplaced(checkout: Checkout): Promise<(Replaced & { entries: IndexEntry[] })[]> {
  const all = await listIndexEntries(checkout);
  const unmerged = all.filter(({ stage }) => stage > 0);
  return unmerged.flatMap((pin) => {
    const base = unmerged.find((one) => one.path === pin.path && one.stage === 1);
    if (pin.stage === 1 || !isGitlink(pin) || !base || !isGitlink(base)) return [];
    // Both the submodule's name and git's suffix may have a tilde.
    const prefixes = [...pin.path.matchAll(/~(?=[^/]*$)/g)].map(({ index }) => pin.path.slice(0, index));
    for (const path of [pin.path, ...prefixes]) {
      const file = unmerged.find(
        (one) =>
          isBlob(one) &&
          one.stage === 5 - pin.stage &&
          one.path.startsWith(`${path}~`) &&
          unmerged.every((other) => other === one || other.path !== one.path),
      );
      if (!file && !all.some((one) => one.path.startsWith(`${path}/`))) continue;
      const sides = { mover: pin.stage === 2 ? 'ours' : 'theirs', from: base.id, to: pin.id } as const;
      return { path, by: file ? 'file' : 'folder', ...sides, entries: [base, pin, ...(file ? [file] : [])] };
    }
    return [];
  });
}

/** Git makes an empty folder for the pin that it has put aside, and never removes it. */
export async function removeAsideFolders(checkout: Checkout): Promise<void> {
  for (const { path, entries } of await listReplaced(checkout))
    for (const entry of entries)
      if (isGitlink(entry) && entry.path !== path) await removeEmptyFolders(checkout.workTree, entry.path);
}

/** Keeps the folder or file where the user has chosen so, and asks about the others, whose paths are `waiting`. */
export async function settleReplaced(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  verb: Unfinished,
): Promise<{ resolved: number; waiting: string[] }> {
  const { repository, location } = member;
  const all = await listReplaced(repository);
  if (all.length > 0) await removeAsideFolders(repository);
  const open = all.filter(({ path }) => !listAgreed(action).includes(labelIn(member, path)));
  const leader = (action.merge?.leader ?? repository).workTree;
  for (const replaced of all) {
    const label = labelIn(member, replaced.path);
    const again: Call = { command: 'continue', args: { repository: leader } };
    if (!open.includes(replaced)) await keepReplacement(action, mover, member, replaced);
    else
      action.add(location, 'failed', explain(verb, label, replaced), {
        fixes: [
          keepFix(action, again, label, replaced),
          ...settlingFixes(leader).filter(({ command }) => command === 'abort'),
        ],
      });
  }
  return {
    resolved: all.length - open.length,
    waiting: open.flatMap(({ entries }) => entries.map(({ path }) => path)),
  };
}

async function keepReplacement(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  { path, entries }: Replaced & { entries: IndexEntry[] },
): Promise<void> {
  const { repository } = member;
  const file = entries.find(isBlob);
  const content = file && (await readContent(repository.workTree, file.path));
  const before = await listSubmodules(member);
  const unlisting = await indexStep(
    repository,
    entries.map((entry) => ({ path: entry.path })),
  );
  await takeSteps(action, '', [unlisting]);
  if (!file && (await exists(join(member.location, path, '.git'))))
    action.add(
      member.location,
      'done',
      `Git has written the folder into the checkout of ${path}, whose .git and other files are still there, untracked. Move them away when you have what you need.`,
      { notable: true },
    );
  if (!file) return;
  try {
    // The checkout has to go before the file can take its place.
    await mover.catchUp(member, { goal: { ...keepHeads, refusesVanishingWork: true }, before });
    await removeEmptyFolders(repository.workTree, path);
    await takeSteps(action, '', [
      await action.fileStep(repository, path, undefined, content),
      await action.fileStep(repository, file.path, content, undefined),
      await indexStep(repository, [{ path, entry: file }]),
    ]);
  } catch (error) {
    // The conflict comes back, or Continue would commit neither side.
    await takeSteps(action, '', [{ ...unlisting, from: unlisting.to, to: unlisting.from }]);
    throw error;
  }
}
