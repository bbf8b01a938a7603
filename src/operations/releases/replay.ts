// Carrying the user's own patches of a library onto another of its releases.
import { type Call, type Fix, Refusal } from '../../base/errors';
import { count, listOf } from '../../base/words';
import { gitPath } from '../../disk/paths';
import { labelOf, lineageOf, type Member } from '../../family/member';
import { type CommitDetails, describeCommits, isAncestor, newestOf } from '../../git/history';
import { hasCommit } from '../../git/objects';
import { readHead } from '../../git/refs';
import type { Checkout } from '../../git/repository';
import { checkFinished } from '../../git/unfinished';
import type { Mover } from '../../moving/mover';
import type { Action } from '../../recovery/action';
import { listPatches } from '../../rewriting/library';
import { pinAt } from '../../rewriting/pins';
import { rewriteFamily } from '../integrate';

export interface Patches {
  readonly tip: string;
  /** Newest first. */
  readonly commits: readonly CommitDetails[];
}

/** The user's commits that `target` lacks: pinned, checked out on top of the pin, or left behind by a staged bump to it. */
export async function findPatches(member: Member, target: string): Promise<Patches | undefined> {
  const { repository, submodule } = member;
  if (!submodule || !(await hasCommit(repository, submodule.pin))) return undefined;
  const { pin, parent } = submodule;
  const { commit: head = pin } = await readHead(repository);
  const tips = [...((await isAncestor(repository, pin, head)) ? [head] : []), pin];
  if (pin === target) tips.push((await pinAt(member, (await readHead(parent.repository)).commit)) ?? pin);
  for (const tip of new Set(tips)) {
    const commits =
      tip !== target && (await hasCommit(repository, tip)) ? await listPatches(member, tip, target) : [];
    if (commits.length > 0) return { tip, commits };
  }
  return undefined;
}

export const describePatches = ({ commits }: Patches): string =>
  `your ${commits.length > 1 ? 'commits' : 'commit'} ${listOf(commits.map(({ subject }) => `"${subject}"`).reverse(), 3)}`;

/** The library's commit on which the patches sit. */
async function findBase({ repository }: Member, { commits }: Patches, target: string): Promise<string> {
  const ids = new Set(commits.map(({ id }) => id));
  const below = commits.flatMap(({ parents }) => parents).filter((id) => !ids.has(id));
  const beyond = newestOf(await describeCommits(repository, { tips: below, not: [target] }));
  const [base = below[0], other] = beyond.map(({ id }) => id);
  if (base === undefined || other !== undefined)
    throw new Refusal(
      'Your commits there do not build on one commit of the library, so they cannot be told from its own. Rebase them in the submodule, and stage its pin.',
    );
  return base;
}

/** After an amend, the pin has the old version of the work. Which one is meant, only the user knows. */
async function checkNoOtherWork(member: Member, { tip }: Patches, target: string): Promise<void> {
  const { repository, submodule } = member;
  const { commit: head = tip } = await readHead(repository);
  if (!submodule || (await isAncestor(repository, head, tip))) return;
  const commits = await listPatches(member, head, target);
  if (commits.length === 0) return;
  const parent = submodule.parent.location;
  throw new Refusal(
    `What is checked out in ${labelOf(submodule)} has ${describePatches({ tip: head, commits })}, but does not build on its pin. Commit its pin, or reset it to its pin, first.`,
    [{ title: 'Commit…', command: 'commit', args: { repository: parent } }],
  );
}

interface Request {
  readonly member: Member<Checkout>;
  readonly patches: Patches;
  /** The release, and what the user calls it. */
  readonly commit: string;
  readonly name: string;
  readonly again: Call;
  readonly fixes: readonly Fix[];
}

export async function replayPatches(
  action: Action,
  mover: Mover,
  top: Checkout,
  { member, patches, commit, name, again, fixes }: Request,
): Promise<void> {
  for (const { repository } of lineageOf(member)) await checkFinished(repository);
  await checkNoOtherWork(member, patches, commit);
  const [path, base] = [gitPath(top.workTree, member.location), await findBase(member, patches, commit)];
  // A staged bump may have left them behind all the same.
  if (
    base === commit &&
    [member.submodule?.pin, (await readHead(member.repository)).commit].includes(patches.tip)
  )
    return action.add(
      member.location,
      'unchanged',
      `Your ${count(patches.commits.length, 'commit')} there ${patches.commits.length > 1 ? 'are' : 'is'} on top of ${name} already.`,
      { notable: true },
    );
  const title = `Bump ${path} to ${name}`;
  await action.begin(title, again, top);
  await rewriteFamily(action, mover, top, {
    title,
    summary: `Bumped ${path} to ${name}, replayed your work, and staged the pin.`,
    rewrite: {
      verb: 'rebase',
      inside: {
        path,
        sides: { base, ours: commit, theirs: patches.tip },
        parents: 'stage',
        staged: member.submodule?.pin,
      },
    },
    fixes,
  });
}
