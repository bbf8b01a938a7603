// A submodule that one side has replaced with a folder, a file or another repository, while the other has moved its
// pin. Git cannot have a pin and files at one path, and puts one of them at a path of its own making, such as `lib~HEAD`.
import { join } from 'node:path';
import { mapLimited } from '../../base/concurrency';
import { type Call, type Fix, withArgs } from '../../base/errors';
import { readContent } from '../../disk/content';
import { exists, removeEmptyFolders } from '../../disk/files';
import { gitPath } from '../../disk/paths';
import { gitmodulesPath, readGitmodulesAt } from '../../family/gitmodules';
import { type Member, populatedMember, topLocationOf } from '../../family/member';
import { findSubmodule, listSubmodules } from '../../family/submodules';
import { readFamily } from '../../family/walk';
import type { IndexEntry } from '../../git/index-file';
import type { ThreeWay } from '../../git/merge';
import { isBlob, isGitlink, modes, readTreePins } from '../../git/objects';
import { shortId } from '../../git/records';
import { type Checkout, isCheckout } from '../../git/repository';
import { listIndexEntries, readIndexEntries } from '../../git/staging';
import { diffTrees } from '../../git/tree-diff';
import { settlingFixes, type Unfinished } from '../../git/unfinished';
import { checkCanClear } from '../../moving/clearing';
import { followPins, keepHeads } from '../../moving/goal';
import type { GitMove } from '../../moving/integration';
import type { Mover } from '../../moving/mover';
import { asPlanned } from '../../moving/planned-repository';
import type { Action } from '../../recovery/action';
import { takeSteps } from '../../recovery/plan';
import { indexStep } from '../../recovery/steps/entries';
import { areOtherRepositories, isPinMove } from '../../rewriting/pins';

export interface ReplacedOptions {
  /** The replaced submodules, by path from the top, whose moved pins the user gives up. */
  readonly dropPins?: readonly string[];
}

const keepTitles = {
  folder: 'Keep the Folder',
  file: 'Keep the File',
  'new repository': 'Keep the New Repository',
};

interface Replaced {
  readonly path: string;
  readonly by: keyof typeof keepTitles;
  /** The side, as git names it, that moves the pin. */
  readonly mover: 'ours' | 'theirs';
  readonly from: string;
  readonly to: string;
}

/** One at which git has stopped. `kept` is the pin of a new repository. */
type Stop = Replaced & { readonly entries: IndexEntry[]; readonly kept?: string };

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
  title: keepTitles[by],
});

/** Refuses ahead, unless the user has chosen. `commits` are the sides of the parent's merge. */
export async function checkNoneReplaced(
  action: Action,
  member: Member<Checkout>,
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
      const isSwapped =
        other.some((change) => change.path === path && isGitlink(change.after)) &&
        (await areOtherRepositories(repository, path, [commits.ours, commits.theirs])) &&
        !(await areOtherRepositories(repository, path, [commits.base, commits[mover]]));
      if (!file && !isSwapped) continue;
      const label = labelIn(member, path);
      if (listAgreed(action).includes(label)) {
        await checkCanMakeWay(action, member, path);
        continue;
      }
      const by = !file ? 'new repository' : file.path === path ? 'file' : 'folder';
      const replaced = { path, by, mover, from: before.id, to: after.id } as const;
      action.add(location, 'failed', explain(verb, label, replaced), {
        fixes: call ? [keepFix(action, call, label, replaced)] : [],
      });
    }
}

/** Git's foreseen result still has the pin, so the planner does not know yet that this checkout has to go. */
async function checkCanMakeWay(action: Action, parent: Member<Checkout>, path: string): Promise<void> {
  const submodule = (await listSubmodules(parent)).find((one) => one.path === path);
  const member = submodule && populatedMember(submodule);
  if (member)
    await action.attempt(member.location, async () =>
      checkCanClear(asPlanned(parent), await readFamily(member)),
    );
}

const theirCommits = {
  merge: 'MERGE_HEAD',
  rebase: 'REBASE_HEAD',
  'cherry-pick': 'CHERRY_PICK_HEAD',
  revert: 'REVERT_HEAD^',
};

/** Whether the sides of git's stop have different repositories there. */
export const isSwappedAt = (checkout: Checkout, path: string, verb: Unfinished): Promise<boolean> =>
  areOtherRepositories(checkout, path, ['HEAD', theirCommits[verb]]);

/** At a conflict, git's foreseen result keeps HEAD's pin. Where `commit` brings a new repository, that lacks it. */
export async function foreseeSwapped(checkout: Checkout, commit: string, move: GitMove): Promise<GitMove> {
  if (!move.changes.some(({ path }) => path === gitmodulesPath)) return move;
  const moves = (await diffTrees(checkout, 'HEAD', commit)).filter(
    (change) => isPinMove(change) && !move.changes.some(({ path }) => path === change.path),
  );
  const swapped = await mapLimited(moves, async (change) =>
    (await areOtherRepositories(checkout, change.path, ['HEAD', move.tree])) ? [change] : [],
  );
  return { ...move, changes: [...move.changes, ...swapped.flat()] };
}

/** The conflicts between pins of two repositories. The merged `.gitmodules` has the entry of the new one. */
async function listSwapped(member: Member<Checkout>, verb: Unfinished): Promise<Stop[]> {
  const { repository } = member;
  const lists = await mapLimited(
    await listSubmodules(member),
    async ({ path, declaration, conflict }): Promise<Stop[]> => {
      const { base, ours, theirs } = conflict ?? {};
      if (!base || !ours || !theirs || !declaration) return [];
      if (!(await isSwappedAt(repository, path, verb))) return [];
      const isOursNew =
        (await readGitmodulesAt(repository, 'HEAD')).byPath.get(path)?.name === declaration.name;
      const [mover, to, kept] = isOursNew
        ? (['theirs', theirs, ours] as const)
        : (['ours', ours, theirs] as const);
      return [
        {
          path,
          by: 'new repository',
          mover,
          from: base,
          to,
          kept,
          entries: await readIndexEntries(repository, [path]),
        },
      ];
    },
  );
  return lists.flat();
}

/** Those at which git has stopped, each with its entries under whatever paths. */
async function listReplaced(checkout: Checkout): Promise<Stop[]> {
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
  const all = [...(await listReplaced(repository)), ...(await listSwapped(member, verb))];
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

async function keepRepository(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  path: string,
  pin: string,
): Promise<void> {
  await takeSteps(action, '', [
    await indexStep(member.repository, [{ path, entry: { mode: modes.gitlink, id: pin } }]),
  ]);
  // The old checkout went before git began, so nothing shows any more that the user wants one there.
  const { repository } = await findSubmodule(member, path);
  if (repository && !isCheckout(repository))
    await mover.catchUp(member, { goal: followPins, paths: new Set([path]), request: 'named' });
}

async function keepReplacement(
  action: Action,
  mover: Mover,
  member: Member<Checkout>,
  { path, entries, kept }: Stop,
): Promise<void> {
  const { repository } = member;
  if (kept !== undefined) return keepRepository(action, mover, member, path, kept);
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
