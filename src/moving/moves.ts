// Planning how one repository's checkout appears, moves and goes.
import { join } from 'node:path';
import { Refusal } from '../base/errors';
import { count, listOf } from '../base/words';
import { exists } from '../disk/files';
import { type Member, memberOf, type Submodule } from '../family/member';
import { parentsFirst, readFamily } from '../family/walk';
import { listFilesInTheWay } from '../git/checkout';
import { listUnreferenced } from '../git/history';
import { emptyTree } from '../git/objects';
import { shortId } from '../git/records';
import { type Head, readHead } from '../git/refs';
import type { Checkout, Repository } from '../git/repository';
import { checkFinished } from '../git/status';
import { diffIndex } from '../git/tree-diff';
import type { Position } from '../recovery/checkout-step';
import { indexItem, undoFix } from '../recovery/journaling';
import { type Plan, when } from '../recovery/plan';
import { placeOf } from '../recovery/steps';
import { gitFileStep, readGitFileBytes, workTreeStep } from '../submodules/links';
import { listDirtyFiles } from '../submodules/losses';

/** `leaving` are folders that will be gone by then. */
export async function checkNothingInTheWay(
  checkout: Checkout,
  from: Head,
  to: Head,
  leaving: readonly string[] = [],
): Promise<void> {
  if (to.commit === undefined) return;
  const files = await listFilesInTheWay(checkout, from.commit ?? (await emptyTree(checkout)), to.commit);
  const staying = files.filter((file) => !leaving.some((folder) => file.startsWith(`${folder}/`)));
  if (staying.length === 0) return;
  throw new Refusal(
    `Local changes to ${listOf(staying)} are in the way. Commit, stash or discard them first.`,
    [{ title: 'Review Changes', command: 'reviewChanges', args: { repository: checkout.workTree } }],
  );
}

/** Journals the commits that only a detached HEAD holds, before it moves on. */
async function keepStranded(plan: Plan, member: Member, from: Head, to: Head): Promise<void> {
  const { commit, branch } = from;
  if (commit === undefined || branch !== undefined || commit === to.commit) return;
  const stranded = await listUnreferenced(member.repository, commit, to.commit);
  if (stranded.length === 0) return;
  plan.keep(member.repository, { kind: 'commit', commit, movedTo: to.commit });
  const message = `Only its detached HEAD held ${count(stranded.length, 'commit')}, up to ${shortId(commit)}. The Recovery view keeps ${stranded.length > 1 ? 'them' : 'it'}.`;
  plan.note(member.location, 'done', message, {
    notable: true,
    fixes: [{ ...undoFix(member.repository, plan.journalId), title: 'Recover' }],
  });
}

export async function planMove(
  plan: Plan,
  member: Member<Checkout>,
  from: Position,
  to: Position,
): Promise<void> {
  if (!from.empty && from.commit === to.commit && from.branch === to.branch) return;
  await keepStranded(plan, member, from, to);
  plan.add(when.entering(member), { kind: 'checkout', at: placeOf(member.repository), from, to });
}

/** Gives a git directory a work tree at the submodule's place. `gitDir` is where it will be by then. */
export async function planPopulate(
  plan: Plan,
  submodule: Submodule,
  stored: Repository,
  to: Head,
  gitDir = stored.gitDir,
): Promise<Member<Checkout>> {
  const { location: workTree } = submodule;
  const member = memberOf(submodule, { ...stored, workTree, gitDir, commonDir: gitDir });
  const from = await readHead(stored);
  await keepStaleIndex(plan, stored, from);
  await keepStranded(plan, memberOf(submodule, stored), from, to);
  plan.add(
    when.entering(member),
    gitFileStep(member.repository, undefined),
    await workTreeStep(stored, workTree, gitDir),
    {
      kind: 'checkout',
      at: placeOf(member.repository),
      from: { ...from, empty: true },
      to,
    },
  );
  return member;
}

/** An index outlives a folder that was deleted by hand, and what is staged in it is nowhere else. */
async function keepStaleIndex(plan: Plan, repository: Repository, { commit }: Head): Promise<void> {
  if (commit === undefined || !(await exists(join(repository.gitDir, 'index')))) return;
  const staged = (await diffIndex(repository, commit)).filter(({ after }) => after);
  plan.keep(
    repository,
    ...staged.map(({ path, before, after }) => indexItem({ repository, path }, after, before)),
  );
}

/** Takes a submodule's tracked files away, at any depth. Refuses if it has work. Ignored files stay. */
export async function planClear(plan: Plan, member: Member<Checkout>): Promise<void> {
  const family = await readFamily(member);
  const dirty = await listDirtyFiles(family);
  if (dirty.length > 0) {
    throw new Refusal(
      `It would be cleared away, but has changes in ${listOf(dirty)}. Commit, stash or discard them first.`,
    );
  }
  for (const leaving of parentsFirst(family)) {
    const { repository } = leaving;
    await checkFinished(repository);
    const head = await readHead(repository);
    plan.add(
      when.leaving(leaving),
      { kind: 'checkout', at: placeOf(repository), from: head, to: { ...head, empty: true } },
      await workTreeStep(repository, undefined),
      gitFileStep(repository, await readGitFileBytes(repository.workTree), false),
    );
  }
}
